"""Simulated calls with a known echo, and a target for each, shared by tests/scenes and the benchmarks.

They use only the speech in assets/, and sounds and rooms that are synthesised from a seed.
"""
