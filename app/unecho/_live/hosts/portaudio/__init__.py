"""PortAudio through sounddevice: every system's host."""
