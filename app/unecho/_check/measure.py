"""Runs a check on a session's devices."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol

import numpy as np

from unecho._check.analysis import analyse
from unecho._check.probe import DURATION_S, Probe, Signal
from unecho._check.report import Report
from unecho._check.response import cross_correlation
from unecho._core.config import Config
from unecho._core.errors import UnechoError
from unecho._live.tap import Take

_POLL_S = 0.1
_START_S = 0.3  # recorded beyond the probe's length, since playing starts a moment after recording
_TIMEOUT_S = 5


class Reader(Protocol):
    def read(self) -> Take: ...


class Session(Protocol):
    """What a check needs of a session, which is either in this process or the service's."""

    @property
    def config(self) -> Config: ...

    def tap(self) -> AbstractContextManager[Reader]: ...

    def play(self, samples: Signal) -> None: ...

    def stop_playing(self) -> None: ...


def run_check(session: Session, on_progress: Callable[[float], None] = lambda share: None) -> Report:
    """Blocks for about DURATION_S on a running session, so a window calls it on a worker thread.

    `on_progress` is told the share that is done, and ends the check if it raises.
    """
    probe = Probe(session.config.sample_rate)
    mic, ref = _record(session, probe, on_progress)
    return analyse(probe, mic[_start_of(probe, ref) :][: len(probe.signal)], session.config)


def _record(session: Session, probe: Probe, on_progress: Callable[[float], None]) -> tuple[Signal, Signal]:
    takes, frames, wanted = [], 0, len(probe.signal) + probe.frames(_START_S)
    deadline = time.monotonic() + DURATION_S + _TIMEOUT_S
    with session.tap() as tap:
        session.play(probe.signal)
        try:
            while frames < wanted:
                if time.monotonic() > deadline:
                    raise UnechoError("the sound devices stopped during the check. Reconnect them and check again.")
                time.sleep(_POLL_S)
                takes.append(tap.read())
                frames += len(takes[-1].mic)
                on_progress(min(frames / wanted, 1))
        finally:
            session.stop_playing()
    return np.concatenate([take.mic for take in takes]), np.concatenate([take.ref[:, 0] for take in takes])


def _start_of(probe: Probe, ref: Signal) -> int:
    """Where the probe begins in what went to the loudspeaker."""
    correlation = cross_correlation(ref, probe.signal)
    return int(np.argmax(correlation[: len(ref) - probe.sweep_starts[1] - len(probe.sweep)]))
