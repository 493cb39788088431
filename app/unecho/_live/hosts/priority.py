"""Real-time priority for an audio thread on Linux: by the user's own right, or else through rtkit."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from unecho._native import lib

_PRIORITY = 5  # ahead of ordinary programs, and behind the sound server
HELPER_PRIORITY = _PRIORITY + 1  # for a thread that an audio thread waits for, perhaps by spinning
# How long a real-time thread may run without a pause. rtkit serves only a process that accepts the second as its end.
_WARNING_US, _KILL_US = 100_000, 200_000
_RTKIT = "org.freedesktop.RealtimeKit1"
_TIMEOUT_S = 1


def is_real_time(thread_id: int) -> bool:
    if sys.platform != "linux" or not thread_id:
        return False
    try:
        return os.sched_getscheduler(thread_id) & ~os.SCHED_RESET_ON_FORK in (os.SCHED_RR, os.SCHED_FIFO)
    except OSError:
        return False


def threads_named(name: str) -> set[int]:
    """Of this process, on Linux."""
    found = set()
    for task in Path("/proc/self/task").glob("*"):
        with suppress(OSError):  # it has ended
            if (task / "comm").read_bytes().strip() == name.encode():
                found.add(int(task.name))
    return found


def promote(thread_id: int, priority: int = _PRIORITY) -> None:
    """Where it is refused, the thread runs as it did."""
    if sys.platform != "linux":
        return
    is_protected = lib.ue_priority_protect(thread_id)
    with suppress(OSError):
        if not is_real_time(thread_id):  # the host may have seen to it
            os.sched_setscheduler(thread_id, os.SCHED_RR | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
    needs_rtkit = not is_real_time(thread_id)
    if is_protected:
        _limit_running_time(with_end=needs_rtkit)
        if needs_rtkit:
            _ask_rtkit(thread_id, priority)


def _limit_running_time(*, with_end: bool) -> None:
    """The warning has to come well before the end, which PipeWire's own limits do not see to.

    It also frees a thread that spins while it waits for an ordinary one, as PortAudio's does on ALSA's pulse plugin.
    """
    import resource

    _, kill_us = resource.getrlimit(resource.RLIMIT_RTTIME)
    if kill_us != resource.RLIM_INFINITY:
        kill_us = min(kill_us, _KILL_US)
    elif with_end:
        kill_us = _KILL_US
    warning_us = _WARNING_US if kill_us == resource.RLIM_INFINITY else min(_WARNING_US, kill_us // 2)
    resource.setrlimit(resource.RLIMIT_RTTIME, (warning_us, kill_us))


def _ask_rtkit(thread_id: int, priority: int) -> None:
    from jeepney import DBusAddress, new_method_call
    from jeepney.io.blocking import open_dbus_connection

    rtkit = DBusAddress(f"/{_RTKIT.replace('.', '/')}", _RTKIT, _RTKIT)
    # jeepney raises these for a bus that is absent, silent or switched off.
    with suppress(OSError, ValueError, RuntimeError), open_dbus_connection("SYSTEM", auth_timeout=_TIMEOUT_S) as bus:
        request = new_method_call(rtkit, "MakeThreadRealtime", "tu", (thread_id, priority))
        bus.send_and_get_reply(request, timeout=_TIMEOUT_S)
