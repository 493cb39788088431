"""The result of a check, in figures and in words."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from unecho._check.probe import Signal
from unecho._core.atomic import cannot_write
from unecho._core.config import LIMITS, Config
from unecho._files.formats import Encoding
from unecho._files.sink import open_sink

SILENT_DBFS = -100  # below any working microphone's own noise
_NOISY_DBFS = -45
_CLIPPING_SHARE = 1e-4
_LOUD_ECHO_DB = 6
_LONG_DELAY_MS = 300  # from here on, talkers interrupt each other
_LARGE_DRIFT_PPM = 200
_POOR_ERLE_DB = 20
_TAIL_SHARE = 0.5  # of the reverberation time: a tail that long leaves an echo 30 dB down


@dataclass(frozen=True)
class Report:
    """A figure is None where it could not be measured."""

    config: Config = field(repr=False)
    before: Signal = field(repr=False)
    """The microphone during the speech."""
    after: Signal = field(repr=False)
    """The same with the echo removed."""
    noise_dbfs: float
    peak_dbfs: float
    clipped_share: float
    delay_ms: float | None = None
    delay_jump_ms: float | None = None
    """Set instead of the drift, where the delay changed by more than clocks explain."""
    drift_ppm: float | None = None
    echo_db: float | None = None
    """The microphone's level over the loudspeaker signal's."""
    reverberation_s: float | None = None
    erle_db: float | None = None

    def figures(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self) if item.repr}

    def rows(self) -> list[tuple[str, str]]:
        """`(label, text)`."""
        clipping = f"{self.clipped_share:.2%} of the samples" if self._clips else "none"
        return [
            ("Delay", _shown(self.delay_ms, "{:.1f} ms")),
            ("Drift", _shown(self.drift_ppm, "{:+z.0f} ppm")),
            ("Echo level", _shown(self.echo_db, "{:+z.1f} dB")),
            ("Reverberation time", _shown(self.reverberation_s, "{:.2f} s")),
            ("Background noise", f"{self.noise_dbfs:.0f} dBFS"),
            ("Clipping", f"{clipping} (peak {self.peak_dbfs:z.0f} dBFS)"),
            ("Echo removed (ERLE)", _shown(self.erle_db, "{:z.0f} dB")),
        ]

    def advice(self) -> list[str]:
        """The most urgent first; never empty."""
        if self.peak_dbfs <= SILENT_DBFS:
            return ["The microphone is silent. Check that it is not muted and that unecho has permission to use it."]
        return [*self._level_advice(), *self._timing_advice()] or self._verdict()

    def save(self, folder: Path) -> tuple[Path, Path]:
        """Writes before.wav and after.wav."""
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise cannot_write(folder, error.strerror or str(error)) from error
        paths = folder / "before.wav", folder / "after.wav"
        for path, signal in zip(paths, (self.before, self.after), strict=True):
            with open_sink(path, Encoding(self.config.sample_rate, 1, "WAV", "PCM_16")) as write:
                write(signal[:, None])
        return paths

    @property
    def _clips(self) -> bool:
        return self.clipped_share > _CLIPPING_SHARE

    def _level_advice(self) -> Iterator[str]:
        if self._clips:
            yield "The microphone clips, which no filter can undo. Turn the microphone or the loudspeaker down."
        if self.echo_db is None:
            yield (
                "No echo was heard. With headphones that is as it should be; "
                "otherwise turn the loudspeaker up, and check that the right devices are chosen."
            )
        elif self.echo_db > _LOUD_ECHO_DB and not self._clips:
            yield "The echo is very loud. Turn the loudspeaker down, or move it away from the microphone."
        if self.noise_dbfs > _NOISY_DBFS:
            yield "The room is noisy, which slows the canceller's learning. Quieten it, and do not talk during a check."

    def _timing_advice(self) -> Iterator[str]:
        if self.delay_jump_ms:
            yield (
                f"The delay jumped by {self.delay_jump_ms:+.0f} ms, so audio is being lost on the way. "
                "Close busy programs, and keep the devices still."
            )
        if self.delay_ms and self.delay_ms > self.config.max_delay_ms:
            yield f"The echo comes later than the canceller looks. Raise --max-delay-ms above {self.delay_ms:.0f}."
        elif self.delay_ms and self.delay_ms > _LONG_DELAY_MS:
            yield "The delay is long. unecho follows it, but a wired loudspeaker would make talking easier."
        if abs(self.drift_ppm or 0) > _LARGE_DRIFT_PPM:
            yield "The devices' clocks differ. unecho corrects that, but one device for both would do better."
        tail_ms = min(round(1000 * _TAIL_SHARE * (self.reverberation_s or 0), -1), LIMITS["tail_ms"][1])
        if tail_ms > self.config.tail_ms:
            yield f"The room rings for longer than the filter reaches. Raise --tail-ms to {tail_ms:.0f}."

    def _verdict(self) -> list[str]:
        if (self.erle_db or 0) >= _POOR_ERLE_DB:
            return ["This set-up works well."]
        return [
            "Little echo could be removed. If the echo is faint, that is no fault. "
            "Otherwise turn off the system's sound effects and automatic gain, and turn the loudspeaker down."
        ]


def _shown(value: float | None, layout: str) -> str:
    return "not measurable" if value is None else layout.format(value)
