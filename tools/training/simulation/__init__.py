"""Simulated calls, and the recordings that they are made of."""
