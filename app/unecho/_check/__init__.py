"""The acoustic loopback test: plays a test signal through the loudspeaker and measures what comes back."""
