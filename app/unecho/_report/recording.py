"""Some seconds of a running session, with all that it takes to replay them."""

import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import soundfile
from numpy.typing import NDArray

from unecho._core.errors import UnechoError
from unecho._core.rules.algorithms import find_algorithm
from unecho._core.trace import TRACE_INTERVAL_S, TraceWriter
from unecho._daemon.remote import RemoteSession
from unecho._live.overload import fallback_for
from unecho._live.session import Session
from unecho._live.snapshot import Snapshot
from unecho._report import archive

_STALL_S = 5
_ANSWER_S = 0.025  # two or three blocks
_AUDIBLE_PEAK = 0.001  # -60 dBFS


@dataclass(frozen=True)
class Recording:
    facts: dict[str, Any]
    """For the manifest. `canceller` holds the fields of Config."""
    warnings: list[str]


def record(
    session: Session | RemoteSession, duration_s: float, folder: Path, on_progress: Callable[[float], None]
) -> Recording:
    """Writes into `folder`. `on_progress` is told the share that is done, and ends the recording if it raises."""
    before = session.snapshot()
    config = fallback_for(session.config) if before.overloaded else session.config
    session.save_room(folder / archive.ROOM)
    latency_frames, frames = session.latency_frames, max(round(duration_s * config.sample_rate), 1)
    with (folder / archive.TRACE).open("w", encoding="utf-8", newline="") as file:
        mic, ref, out = _read(session, frames + latency_frames, file, on_progress)
    frames = min(frames, len(mic) - latency_frames)
    if frames <= 0:
        cause = before.message or "Check the devices, or make the report without sound."
        raise UnechoError(f"no sound could be recorded: the microphone delivers nothing. {cause}")
    signals = {archive.MIC: mic[:frames], archive.REF: ref[:frames], archive.OUT: out[latency_frames:][:frames]}
    for name, samples in signals.items():  # 16 bits would round away what is left of the echo
        soundfile.write(folder / name, np.nan_to_num(samples).clip(-1, 1), config.sample_rate, "PCM_24")

    recorded_s = frames / config.sample_rate
    warnings = {
        f"the sound stopped after {recorded_s:.1f} s.": recorded_s < duration_s - TRACE_INTERVAL_S,
        "the microphone was muted or silent, so the recording shows no echo.": not mic.any(),
        "the loudspeaker was quiet, so the recording shows no echo.": np.abs(ref).max() < _AUDIBLE_PEAK,
        "unecho was stopped, so the recorded output is the bare microphone.": before.bypass,
    }
    parameters = find_algorithm(config.algorithm).without_files(config.parameters)
    facts = {"duration_s": recorded_s, "canceller": asdict(config) | {"parameters": parameters}}
    return Recording(facts, [warning for warning, applies in warnings.items() if applies])


def _fresh_snapshot(session: Session | RemoteSession) -> Snapshot:
    """A snapshot is the audio thread's answer to the request before it."""
    session.levels()
    time.sleep(_ANSWER_S)
    return session.snapshot(with_sparseness=False)


def _read(
    session: Session | RemoteSession, frames: int, trace_file: TextIO, on_progress: Callable[[float], None]
) -> list[NDArray[np.float32]]:
    """Microphone, reference and output. They are shorter if the sound stops."""
    trace, rate = TraceWriter(trace_file, _fresh_snapshot(session).event_counts), session.config.sample_rate
    with session.tap() as tap:
        takes, started_s = [tap.read()], time.monotonic()
        done, deadline = len(takes[0].mic), started_s + _STALL_S
        while done < frames and time.monotonic() < deadline:
            on_progress(done / frames)
            time.sleep(TRACE_INTERVAL_S - (time.monotonic() - started_s) % TRACE_INTERVAL_S)
            snapshot = _fresh_snapshot(session)
            takes.append(take := tap.read())
            if len(take.mic):
                done, deadline = done + len(take.mic), time.monotonic() + _STALL_S
                trace.add(done / rate, snapshot.stats, snapshot.event_counts)
    return [np.concatenate(column) for column in zip(*takes, strict=True)]
