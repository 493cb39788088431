"""The service: the engine without a window, and the control channel through which clients reach it."""
