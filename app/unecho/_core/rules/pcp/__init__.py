"""The part of Grant's PCP that runs off the audio thread: finding a room's principal components, and keeping them."""
