"""Live audio: a Session runs the engine on a driver, which is a sound card or a simulation."""
