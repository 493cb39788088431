"""Predicted ratings of real recordings, by AECMOS."""

import numpy as np
from speechmos import aecmos

from tools.benchmark.clips import RATE, Clip, latency_frames, power_db
from tools.benchmark.peers import Audio, Engine

# A clip's talk type, and its scores by name.
Scores = tuple[str, dict[str, float]]
# Heading: the talk type, and the score.
_COLUMNS = {
    "Echo, far end alone": ("st", "echo_mos"),
    "Echo, both talk": ("dt", "echo_mos"),
    "Voice, both talk": ("dt", "deg_mos"),
    "Voice, near end alone": ("nst", "deg_mos"),
    "ERLE, far end alone": ("st", "erle_db"),
}


def score_clips(engine: Engine, clips: list[Clip]) -> list[Scores]:
    """A mere delay moves AECMOS by up to 0.2 either way, so the engine's latency is taken out first."""
    outs = [engine(clip.mic, clip.ref, RATE) for clip in clips]
    lag = latency_frames(clips, outs)
    return [(clip.talk_type, _score(clip, np.pad(out[lag:], (0, lag)))) for clip, out in zip(clips, outs, strict=True)]


def summary(scores: list[Scores]) -> dict[str, str]:
    columns = {name: [score[key] for each, score in scores if each == kind] for name, (kind, key) in _COLUMNS.items()}
    return {heading: f"{np.mean(values):.2f}" if values else "" for heading, values in columns.items()}


def _score(clip: Clip, out: Audio) -> dict[str, float]:
    signals = {"lpb": clip.ref, "mic": clip.mic, "enh": out}
    rated = {name: np.clip(audio[_rated_from(clip) :], -1, 1) for name, audio in signals.items()}
    erle_db = power_db(rated["mic"]) - power_db(rated["enh"])
    return {**aecmos.run(rated, RATE, talk_type=clip.talk_type), "erle_db": erle_db}


def _rated_from(clip: Clip) -> int:
    """As in the AEC Challenge, the rating starts once a canceller has had time to converge."""
    frames = len(clip.mic)
    if clip.talk_type == "st":
        return frames // 2
    return (frames + 15 * RATE) // 2 if clip.talk_type == "dt" and frames > 20 * RATE else 0
