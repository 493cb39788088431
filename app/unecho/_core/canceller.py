"""The whole chain behind one call."""

import os
import threading
from pathlib import Path
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from unecho._core.config import Config
from unecho._core.echo_path import EchoPath, SparsenessGauge
from unecho._core.learned_room import LearnedRoom
from unecho._core.pushed_reference import PushedReference
from unecho._core.rules.pcp.learner import save_room
from unecho._core.samples import (
    FORMATS,
    RawSamples,
    Samples,
    check_same_length,
    check_scale,
    checked_samples,
    is_raw,
)
from unecho._core.stats import Stats
from unecho._core.usual_block import UsualBlock, can_recur, forms_of
from unecho._native import ffi, lib


class EchoCanceller:
    """Removes the loudspeaker's sound from the microphone, and keeps the person talking.

    `tail_ms` is how long the room rings and `max_delay_ms` how late its echo may start. `suppressor` is "off",
    "classic", "neural" or "auto", and `strength` runs from 0 (spare the voice) to 1 (remove every trace of echo).
    `noise_reduction` and `gain_control` can also be set during a call. Gain control brings the talker to
    `gain_target_dbfs`, and lifts by `max_gain_db` at most. Further keywords are the parameters of `algorithm`.
    """

    def __init__(
        self,
        sample_rate: int,
        *,
        algorithm: str = "auto",
        tail_ms: float = 256,
        max_delay_ms: float = 1000,
        mic_channels: int = 1,
        ref_channels: int = 1,
        suppressor: str = "auto",
        strength: float = 0.5,
        noise_reduction: float = 0,
        gain_control: bool = False,
        gain_target_dbfs: float = -23,
        max_gain_db: float = 30,
        **parameters: Any,
    ) -> None:
        self._config = Config(
            sample_rate,
            algorithm,
            tail_ms,
            max_delay_ms,
            mic_channels,
            ref_channels,
            suppressor,
            strength,
            parameters,
            noise_reduction,
            gain_control,
            gain_target_dbfs,
            max_gain_db,
        )
        self._native, self._learner = self._config.create_with_learner()
        # The C runs without the GIL. It allows one thread in `process` and one in `push_reference` at a time.
        self._capture_lock = threading.Lock()
        self._pushed = PushedReference(self._native, self._config)
        self._sparseness = SparsenessGauge(self._config.sample_rate)
        self._processed_frames = 0
        self._usual_block: UsualBlock | None = None
        self._native_stats = ffi.new("UeStats *")

    @property
    def latency_samples(self) -> int:
        """How much later than the microphone the output is."""
        return int(lib.ue_canceller_latency_frames(self._native))

    @property
    def noise_reduction(self) -> float:
        """From 0, which leaves the background alone, to 1, which removes all of it that it can."""
        return self._config.noise_reduction

    @noise_reduction.setter
    def noise_reduction(self, amount: float) -> None:
        self._enhance(noise_reduction=amount)

    @property
    def gain_control(self) -> bool:
        """Whether the near voice is brought to a steady level."""
        return self._config.gain_control

    @gain_control.setter
    def gain_control(self, on: bool) -> None:
        self._enhance(gain_control=on)

    @overload
    def process(self, mic: Samples, ref: Samples | RawSamples | None = None) -> Samples: ...
    @overload
    def process(self, mic: RawSamples, ref: Samples | RawSamples | None = None) -> bytes: ...
    def process(self, mic: Samples | RawSamples, ref: Samples | RawSamples | None = None) -> Samples | bytes:
        """The microphone without the echo of `ref`, or of the pushed reference, in `mic`'s shape and type."""
        usual = self._usual_block
        if usual and usual.forms == forms_of(mic, ref):
            with self._capture_lock:
                if ref is None and self._pushed.falls_short(usual.frames):
                    if isinstance(mic, np.ndarray) and mic.dtype.kind == "f":
                        check_scale("mic", np.ascontiguousarray(mic))
                    self._pushed.supply(usual.frames)
                if (out := usual.process(self._native, mic, ref)) is not None:
                    self._processed_frames += usual.frames
                    return out
        return self._check_and_process(mic, ref)

    def push_reference(self, ref: Samples | RawSamples, sample_rate: int | None = None) -> None:
        """Queues what goes to the loudspeaker, up to 30 s ahead, for `process(mic)`. Any thread may call it.

        `sample_rate` is that of `ref`, if it is not the microphone's. It may change from one call to the next.
        """
        self._pushed.push(ref, sample_rate)

    def drop_reference(self) -> None:
        """Forgets the reference that is still queued, for when playback is cut short. Any thread may call it."""
        with self._capture_lock:
            self._pushed.drop()

    def stats(self) -> Stats:
        sparseness = self._sparseness.read(self._processed_frames, self._echo_path)
        with self._capture_lock:
            lib.ue_canceller_stats(self._native, self._native_stats)
            return Stats._from_native(self._native_stats, sparseness)

    def coefficients(self) -> NDArray[np.float32]:
        """The echo path as an impulse response, delay included.

        Its shape is `(taps,)`, or `(mic_channels, ref_channels, taps)` where there are several of either.
        """
        mics, refs = self._config.mic_channels, self._config.ref_channels
        with self._capture_lock:
            paths = [self._copy_path(mic, ref) for mic in range(mics) for ref in range(refs)]
        unpadded = [path.impulse_response() for path in paths]  # each microphone has its own delay
        taps = max(map(len, unpadded))
        responses = np.array([np.pad(response, (0, taps - len(response))) for response in unpadded])
        return responses.ravel() if len(paths) == 1 else responses.reshape(mics, refs, -1)

    def save_room(self, path: str | os.PathLike[str]) -> None:
        """Writes what `auto` or PCP has learned of the room. The parameter `room` reads it."""
        if self._config.algorithm != "auto":
            save_room(self._learner, path)
            return
        with self._capture_lock:
            room = LearnedRoom.copied_from(self._native, self._config.sample_rate)
        room.write(Path(path).expanduser())

    def reset(self) -> None:
        """Forgets everything, queued reference included."""
        with self._capture_lock:
            self._native, self._learner = self._config.create_with_learner()
            self._pushed = PushedReference(self._native, self._config)
            self._sparseness = SparsenessGauge(self._config.sample_rate)

    def _enhance(self, **changes: Any) -> None:
        with self._capture_lock:
            self._config = self._config.enhanced(**changes)
            lib.ue_canceller_enhance(self._native, self._config.enhancement)

    def _check_and_process(self, mic: Samples | RawSamples, ref: Samples | RawSamples | None) -> Samples | bytes:
        mic_samples = checked_samples("mic", mic, self._config.mic_channels)
        ref_samples = None if ref is None else checked_samples("ref", ref, self._config.ref_channels)
        if ref_samples is not None:
            check_same_length(mic_samples, ref_samples)
        out = np.empty_like(mic_samples)
        with self._capture_lock:
            if ref is None and self._pushed.falls_short(len(out)):
                check_scale("mic", mic_samples)
                self._pushed.supply(len(out))
            process = self._process_in_pieces if self._learner else self._process_into
            process(mic_samples, ref_samples, out)
            self._processed_frames += len(out)
        if can_recur(mic, mic_samples) and can_recur(ref, ref_samples) and not self._learner:
            self._usual_block = UsualBlock(forms_of(mic, ref), mic_samples, ref_samples)
        return out.astype("<i2").tobytes() if is_raw(mic) else out

    def _process_into(self, mic: Samples, ref: Samples | None, out: Samples) -> None:
        ref_buffer, ref_format = (ffi.NULL, 0) if ref is None else (ffi.from_buffer(ref), FORMATS[ref.dtype])
        if not lib.ue_canceller_process_samples(
            self._native,
            ffi.from_buffer(mic),
            FORMATS[mic.dtype],
            ref_buffer,
            ref_format,
            ffi.from_buffer(out),
            len(out),
        ):
            _check_scales(mic, ref)

    def _process_in_pieces(self, mic: Samples, ref: Samples | None, out: Samples) -> None:
        assert self._learner
        _check_scales(mic, ref)  # first, so that a refused call changes nothing
        for piece in self._learner.pieces(len(out)):
            self._process_into(mic[piece], None if ref is None else ref[piece], out[piece])

    def _event_counts(self) -> tuple[int, ...]:
        """See unecho._core.trace."""
        with self._capture_lock:
            lib.ue_canceller_stats(self._native, self._native_stats)
            return tuple(self._native_stats.event_counts)

    def _echo_path(self) -> EchoPath:
        """From the first loudspeaker to the first microphone."""
        with self._capture_lock:
            return self._copy_path(0, 0)

    def _copy_path(self, mic_channel: int, ref_channel: int) -> EchoPath:
        floats = np.empty(lib.ue_canceller_path_floats(self._native), np.float32)
        layout = lib.ue_canceller_copy_path(self._native, mic_channel, ref_channel, ffi.from_buffer("float[]", floats))
        return EchoPath.from_native(layout, floats, self._config.sample_rate)


def _check_scales(mic: Samples, ref: Samples | None) -> None:
    check_scale("mic", mic)
    if ref is not None:
        check_scale("ref", ref)
