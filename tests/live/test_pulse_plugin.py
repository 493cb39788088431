"""The host sounddevice on a sound server, which it reaches through ALSA's pulse plugin."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

from unecho._live.hosts.portaudio.backlog import Backlog

POLL_S = 0.2

PREAMBLE = """
import math, os, subprocess, time
from unecho._core.config import Config
from unecho._live.engine import Engine
from unecho._live.hosts.device import Device
from unecho._live.hosts.portaudio.host import PortAudioHost
from unecho._live.hosts.stream import Route

host = PortAudioHost(Engine(Config(48000)))
mic, speaker = Device("mic", "mic", "input", on_server=True), Device("speaker", "speaker", "output", on_server=True)
"""
OPEN_OFTEN = """
for route in 8 * [Route(mic, loudspeaker=speaker), Route(mic), Route(loudspeaker=speaker)]:
    stream = host.open(route)
    time.sleep(0.1)
    stream.close()
"""
SHOW_PRIORITIES = """
stream = host.open(Route(mic, loudspeaker=speaker))
print(*(os.sched_getparam(each).sched_priority for each in stream.plugin_thread_ids))
stream.close()
"""
STALL_BRIEFLY = """
stream = host.open(Route(mic, loudspeaker=speaker))
stream.longest_stall_s = math.inf
for poll in range(50):
    if fault := stream.fault():
        break
    if poll == 15:
        subprocess.run("kill -STOP $PPID; sleep 0.08; kill -CONT $PPID", shell=True)
    time.sleep(0.1)
print(fault)
stream.close()
"""


def run_script(script):
    return subprocess.run([sys.executable, "-c", PREAMBLE + script], capture_output=True, text=True, timeout=60)


def test_streams_start_while_the_session_manager_is_short_of_cpu(pipewire_room):
    core = {min(os.sched_getaffinity(0))}
    busy_loop = pipewire_room.spawn("sh", "-c", "while :; do :; done")
    for pid in (busy_loop.pid, pipewire_room.server_pids[1]):
        os.sched_setaffinity(pid, core)
    done = run_script(OPEN_OFTEN)
    assert done.returncode == 0, done.stderr


def test_the_plugins_threads_go_ahead_of_the_audio_thread_that_waits_for_them(pipewire_room):
    if subprocess.run(["chrt", "6", "true"], capture_output=True).returncode:
        pytest.skip("needs the right to real-time priority")
    done = run_script(SHOW_PRIORITIES)
    assert done.stdout.split() == ["6", "6"], done.stderr


def test_the_delay_that_an_underrun_leaves_is_a_fault_however_short_its_gap(pipewire_room):
    done = run_script(STALL_BRIEFLY)
    assert re.fullmatch(r"fell \S+ s behind\n", done.stdout), done.stderr


def backlog_of(lag_s, lost_blocks=lambda _: 0, previous=None):
    """After a minute, or as soon as it is excessive. The first two are functions of the time."""
    backlog, jitter = Backlog(previous), np.random.default_rng(0)
    for time_s in np.arange(0, 60, POLL_S):
        backlog.update(time_s, 100 + lag_s(time_s) + jitter.uniform(0, 0.002), lost_blocks(time_s))
        if backlog.is_excessive:
            break
    return backlog


@pytest.mark.parametrize("report_delay_s", [0, 0.2])
def test_underruns_add_up_to_a_backlog(report_delay_s):
    backlog = backlog_of(lambda t: 0.02 * (t // 10), lambda t: max(t - report_delay_s, 0) // 10)
    assert backlog.is_excessive and backlog.duration_s == pytest.approx(0.04, abs=0.005)


def test_drift_and_skipped_cycles_are_no_backlog():
    assert not backlog_of(lambda t: 0.001 * t + 0.05 * (t // 10)).is_excessive


def test_a_slow_start_is_a_backlog_unless_it_is_the_devices_habit():
    def slow_start(time_s):
        return 0.2 * (time_s > 0)

    first = backlog_of(slow_start)
    second = backlog_of(slow_start, previous=first)
    assert first.is_excessive and not second.is_excessive
    assert backlog_of(lambda t: 0.05 * (t > 10), lambda t: t > 10, previous=second).is_excessive
