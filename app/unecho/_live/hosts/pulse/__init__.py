"""The PulseAudio protocol: PulseAudio's streams, and the devices, defaults and apps of either sound server."""
