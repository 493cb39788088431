"""The engine without a window, and the channel through which it is asked and ended."""
