"""PipeWire's own streams, which run in its graph's cycle and vanish with their process."""
