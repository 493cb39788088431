"""The systems that move audio to and from devices, one folder for each."""
