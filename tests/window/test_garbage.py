"""Qt holds a lock while it asks Python about a disconnected signal. A widget collected just then waits for that lock
forever, so garbage may be collected only straight from the event loop."""

import subprocess
import sys

# Prints the module that is running as each collection starts.
WATCHED_WINDOW = """
import gc, sys
from unecho._live.options import RunOptions
from unecho._live.settings import Settings
from unecho._window import app

def print_module(phase, _):
    if phase == "start":
        print(sys._getframe(1).f_globals["__name__"])

def open_watched(*arguments, open_window=app.open_window):
    gc.callbacks.append(print_module)
    presenter = open_window(*arguments)
    presenter.ended.connect(gc.callbacks.clear)
    return presenter

app.open_window = open_watched
sys.exit(app.run_window(Settings(), RunOptions(loopback=True, duration_s=2.5)))
"""


def test_an_open_window_collects_garbage_only_from_its_event_loop():
    modules = subprocess.check_output([sys.executable, "-c", WATCHED_WINDOW], text=True, timeout=60).split()
    assert set(modules) == {"unecho._window.garbage"}
