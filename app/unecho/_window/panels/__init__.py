"""The parts of the window, each a group of controls or figures."""
