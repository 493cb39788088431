"""Checks and resamples what `push_reference` is given, and writes it to the canceller's queue."""

import threading
from typing import Any

from unecho._core.config import Config, checked_rate
from unecho._core.rate_converter import RateConverter
from unecho._core.samples import FORMATS, RawSamples, Samples, check_scale, checked_samples
from unecho._native import lib


class PushedReference:
    """Any thread may push. `supply` and `drop` belong to the thread that processes."""

    def __init__(self, native: Any, config: Config) -> None:
        self._native, self._config = native, config
        self._converter = RateConverter(config.sample_rate, config.ref_channels)
        self._lock = threading.Lock()

    @property
    def queued_frames(self) -> int:
        return int(lib.ue_canceller_queued_frames(self._native))

    @property
    def unprocessed_frames(self) -> int:
        """The queued frames, and those that the rate converter still holds."""
        return self.queued_frames + self._converter.held_frames

    def push(self, ref: Samples | RawSamples, sample_rate: int | None) -> None:
        rate = checked_rate(sample_rate, self._config.sample_rate)
        samples = checked_samples("ref", ref, self._config.ref_channels)
        check_scale("ref", samples)
        with self._lock:
            frames = self._converter.held_frames + len(samples) * self._config.sample_rate / rate
            if frames > lib.ue_canceller_free_frames(self._native):
                raise ValueError(
                    f"ref would be more than {lib.UE_MAX_REFERENCE_LEAD_S} s ahead of the microphone, and was not "
                    "queued. Push it once process() has caught up, or call drop_reference()."
                )
            is_ready = rate == self._config.sample_rate and not self._converter.is_converting
            self._queue(samples if is_ready else self._converter.convert(samples, rate))

    def falls_short(self, frames: int) -> bool:
        """Whether processing that many needs frames that the converter still holds back."""
        return self._converter.is_converting and self.queued_frames < frames

    def supply(self, frames: int) -> None:
        """Queues those frames. It cannot be undone, so call it only once the microphone's block has been accepted."""
        with self._lock:
            lacking, held = frames - self.queued_frames, self._converter.held_frames
            self._queue(self._converter.release(min(lacking, held)))
            if lacking > held:
                self._converter.reset()

    def drop(self) -> None:
        with self._lock:
            self._converter.reset()
            lib.ue_canceller_drop_reference(self._native)

    def _queue(self, samples: Samples) -> None:
        lib.ue_canceller_push_reference(self._native, samples.tobytes(), FORMATS[samples.dtype], len(samples))
