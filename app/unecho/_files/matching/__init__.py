"""Finds the echo of one recording in another.

The canceller's own delay search is causal, and looks at most 10 s one way. Recordings can start minutes apart in either
order, be cut, or be swapped, so this searches both ways through the whole take and lines the two up beforehand.
"""
