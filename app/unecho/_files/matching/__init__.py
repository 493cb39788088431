"""Finds the echo of one recording in another."""
