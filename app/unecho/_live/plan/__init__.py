"""What should be true of the desktop, as a pure function of the settings and of what the machine shows.

Nothing here waits, reads a clock or talks to a server. `make_plan` in plan.py is the place to start.
"""
