"""Recordings: reading them, lining them up, and writing the result."""
