"""Makes a microphone and its reference out of the files that people bring."""
