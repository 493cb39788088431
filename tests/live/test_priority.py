"""An audio thread's priority, in a process that has no right to it."""

import subprocess
import sys

import pytest

from tests.sound_server.bus import start_bus

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Linux's scheduler")

ASKER = """
import os, resource, threading
from unecho._live.hosts import priority
def refuse(*_): raise PermissionError
os.sched_setscheduler = refuse
priority.promote(threading.get_native_id())
print(threading.get_native_id(), *resource.getrlimit(resource.RLIMIT_RTTIME))
"""
SPINNER = """
import resource, threading, time
from unecho._live.hosts import priority
resource.setrlimit(resource.RLIMIT_RTTIME, (200_000, 200_000))
priority.promote(thread := threading.get_native_id())
for _ in range(40):  # those of other streams come and go
    (other := threading.Thread(target=lambda: priority.promote(threading.get_native_id()))).start()
    other.join()
print(priority.is_real_time(thread))
while time.thread_time() < 1: pass
print(priority.is_real_time(thread))
"""


def test_rtkit_is_asked_with_the_limit_that_it_requires(pipewire_room):
    from jeepney import MessageType, new_method_return
    from jeepney.bus_messages import message_bus
    from jeepney.io.blocking import open_dbus_connection

    with open_dbus_connection(address := start_bus(pipewire_room)) as rtkit:
        rtkit.send_and_get_reply(message_bus.RequestName("org.freedesktop.RealtimeKit1"))
        asker = pipewire_room.spawn(
            sys.executable, "-c", ASKER, stdout=subprocess.PIPE, env={"DBUS_SYSTEM_BUS_ADDRESS": address}
        )
        while (request := rtkit.receive(timeout=20)).header.message_type != MessageType.method_call:
            pass
        rtkit.send(new_method_return(request))
    thread_id, warning_us, kill_us = map(int, asker.communicate()[0].split())
    assert "MakeThreadRealtime" in request.header.fields.values()
    assert request.body == (thread_id, 5) and warning_us < kill_us <= 200_000


def test_without_rtkit_the_thread_runs_on():
    assert subprocess.run([sys.executable, "-c", ASKER], capture_output=True).stderr == b""


def test_a_thread_that_never_pauses_loses_its_priority_and_not_its_process():
    result = subprocess.run([sys.executable, "-c", SPINNER], capture_output=True, text=True)
    if result.stdout.startswith("False"):
        pytest.skip("needs the right to real-time priority")
    assert (result.returncode, result.stdout.split()) == (0, ["True", "False"])
