"""Recordings for the quality benchmark, all at one rate."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import soundfile
import soxr
from scipy.signal import correlate

from tools.benchmark.peers import Audio

RATE = 16000
# No canceller under comparison is later than this.
LONGEST_LAG = RATE * 40 // 1000


def read(path: Path) -> Audio:
    audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
    resampled: Audio = soxr.resample(audio.mean(axis=1), rate, RATE)
    return resampled


def read_folder(folder: Path) -> list[Audio]:
    if not (paths := sorted(path for path in folder.glob("*") if path.suffix.lower() in (".flac", ".ogg", ".wav"))):
        raise SystemExit(f"{folder} holds no .flac, .ogg or .wav file.")
    return [read(path) for path in paths]


def power_db(audio: Audio) -> float:
    return float(10 * np.log10(np.mean(np.square(audio, dtype=np.float64)) + 1e-14))


def at_level(audio: Audio, dbfs: float = -26) -> Audio:
    return audio * np.float32(10 ** ((dbfs - power_db(audio)) / 20))


def lined_up(out: Audio, voice: Audio) -> Audio:
    """The stretch of a slightly longer output that holds the voice."""
    lag = int(np.argmax(np.abs(correlate(out[: len(voice) + LONGEST_LAG], voice, mode="valid"))))
    return out[lag : lag + len(voice)]


@dataclass(frozen=True)
class Clip:
    name: str
    talk_type: str
    """As AECMOS names them: "st" for the far end alone, "nst" for the near end alone, "dt" for both."""
    mic: Audio
    ref: Audio

    @classmethod
    def read(cls, mic_path: Path) -> Self:
        name = mic_path.stem.removesuffix("_mic")
        ref_path = mic_path.with_stem(f"{name}_ref")
        if not ref_path.exists():
            raise SystemExit(f"{mic_path} has no {ref_path.name} beside it.")
        mic, ref = read(mic_path), read(ref_path)
        frames = min(len(mic), len(ref)) // 160 * 160
        return cls(name, {"fe_": "st", "ne_": "nst"}.get(name[:3], "dt"), mic[:frames], ref[:frames])


def read_clips(folder: Path) -> list[Clip]:
    if not (clips := [Clip.read(path) for path in sorted(folder.glob("*_mic.*"))]):
        raise SystemExit(f"{folder} holds no file named NAME_mic.EXT.")
    return clips


def latency_frames(clips: list[Clip], outs: list[Audio]) -> int:
    """The median over the clips with a near voice, or over all if none has one. Differences sharpen the peak."""
    pairs = list(zip(clips, outs, strict=True))
    spoken = [(clip, out) for clip, out in pairs if clip.talk_type != "st"] or pairs
    peaks = [correlate(np.diff(out), np.diff(clip.mic)[:-LONGEST_LAG], mode="valid").argmax() for clip, out in spoken]
    return int(np.median(peaks))
