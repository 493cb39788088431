"""Builds for other machines: the cross-compiled extension, and packages that bring their own Python."""
