"""Trains the network whose weights are in assets/suppressor.npy. No other part of the training imports this one."""
