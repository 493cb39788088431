"""Decides which tracks and channels of the input files are the microphone and the reference."""
