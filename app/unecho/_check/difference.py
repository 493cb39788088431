"""A few seconds of the microphone before and after cancelling, to listen to."""

import time
from collections.abc import Callable

import numpy as np

from unecho._check.measure import Session
from unecho._check.probe import Signal
from unecho._core.assets import asset_path
from unecho._core.errors import UnechoError
from unecho._files.clip import read_clip

TAKE_S = 5

_POLL_S = 0.1
_LOOK_S = 0.6  # longer than a pause between words
_TIMEOUT_S = 5
_SOUNDING_PEAK = 0.003  # -50 dBFS
_PLAYBACK_PEAK, _MAX_GAIN = 0.5, 30


def record_difference(session: Session, on_progress: Callable[[float], None]) -> tuple[Signal, Signal]:
    """Both are made louder by the same amount. If nothing is playing, it plays speech itself.

    `on_progress` is told the share that is done, and ends the recording if it raises.
    """
    rate, deadline = session.config.sample_rate, time.monotonic() + _LOOK_S + TAKE_S + _TIMEOUT_S
    with session.tap() as tap:

        def record(seconds: float, report: Callable[[float], None]) -> list[Signal]:
            takes = [tap.read()]
            while (frames := sum(len(take.mic) for take in takes)) < seconds * rate:
                if time.monotonic() > deadline:
                    raise UnechoError("the microphone delivers nothing. Check the devices, and try again.")
                report(frames / rate / seconds)
                time.sleep(_POLL_S)
                takes.append(tap.read())
            return [np.concatenate(column)[: round(seconds * rate)] for column in zip(*takes, strict=True)]

        _, ref, _ = record(_LOOK_S, lambda _: on_progress(0))
        is_quiet = np.abs(ref).max() < _SOUNDING_PEAK
        try:
            if is_quiet:
                session.play(read_clip(asset_path("speech_far.flac"), rate, TAKE_S))
            before, _, after = record(TAKE_S, on_progress)
        finally:
            if is_quiet:
                session.stop_playing()
    if not before.any():
        raise UnechoError("the microphone is silent. Unmute it, and try again.")
    gain = min(_PLAYBACK_PEAK / float(np.abs(before).max()), _MAX_GAIN)
    return gain * before, gain * after
