"""What should be true of the desktop, as a pure function of the settings and of what the machine shows.

Nothing here waits, reads a clock or talks to a server. `make_plan` in plan.py is the place to start. Its terms:

- view: a snapshot of the sound server's devices, streams and defaults, which `Catalog.look` takes
- orders: the changes on the server that would make the plan true
- ours, own: unecho's virtual microphone and speaker, as opposed to the real devices
- stray: an app's stream that was on a virtual device which has gone or been recreated
- landing: the input to which the server has moved a stray
- fallback: a real microphone that unecho mutes with a call, since a crash could move the call there
- fixed default: one that was set explicitly, which overrides the server's automatic choice
"""
