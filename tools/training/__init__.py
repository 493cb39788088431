"""Trains the neural suppressor: `python -m tools.training FOLDER`."""
