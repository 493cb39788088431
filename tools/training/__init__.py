"""Trains the suppressor's networks: `python -m tools.training FOLDER`."""
