"""Finds the echo of one recording in another.

The canceller's own delay search is causal, and looks at most 10 s one way. Recordings can start minutes apart in either
order, be cut, or be swapped, so this searches both ways through the whole take and lines the two up beforehand.

Both are reduced to 8 kHz (narrowband.py) and then to spectral flux in hops of 16 ms (flux.py). The correlation of the
two over a step of about 1 s is a score (scores.py). A step with a high score is a detection of the echo at some lag
(tracker.py), and the detections between two jumps of the lag are a run (match.py).
"""
