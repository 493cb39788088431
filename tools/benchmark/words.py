"""What a recogniser and STOI make of a talker who interrupts real echo. The echo is real, and the voice is known."""

import itertools
import re

import numpy as np
from faster_whisper import WhisperModel
from pystoi import stoi

from tools.benchmark.clips import LONGEST_LAG, RATE, Clip, at_level, lined_up, power_db
from tools.benchmark.peers import Audio, Engine

_TALK_FRAMES = 5 * RATE
_LONGEST_CALL_FRAMES = 24 * RATE
_VOICE_OVER_ECHO_DB = (0, -10)


class Interruptions:
    """Each clip of the far end alone is interrupted twice. The truth is what Whisper hears in the clean voice."""

    def __init__(self, clips: list[Clip], talkers: list[Audio], recogniser: str) -> None:
        self._model = WhisperModel(recogniser, device="cpu", compute_type="int8")
        long_enough = [clip for clip in clips if clip.talk_type == "st" and len(clip.mic) > 1.8 * _TALK_FRAMES]
        turns = zip(itertools.product(long_enough, (0, _TALK_FRAMES)), itertools.cycle(talkers))
        self._cases = [(clip, talker[start:][:_TALK_FRAMES]) for (clip, start), talker in turns]
        self._truths = [self._hear(voice) for _, voice in self._cases]

    def score(self, engine: Engine) -> dict[str, str]:
        row: dict[str, str] = {}
        for over_db in _VOICE_OVER_ECHO_DB:
            outs = [_interrupted(engine, clip, voice, over_db) for clip, voice in self._cases]
            wrong = sum(map(_word_errors, self._truths, map(self._hear, outs))) / sum(map(len, self._truths))
            understood = np.mean([stoi(voice, out, RATE) for (_, voice), out in zip(self._cases, outs, strict=True)])
            row |= {f"Words wrong at {over_db} dB": f"{wrong:.1%}", f"STOI at {over_db} dB": f"{understood:.3f}"}
        return row

    def _hear(self, audio: Audio) -> list[str]:
        options = {"beam_size": 1, "temperature": 0.0, "without_timestamps": True, "max_new_tokens": 60}
        text = " ".join(part.text for part in self._model.transcribe(at_level(audio), **options)[0])
        return re.findall(r"[a-z0-9']+", text.lower())


def _interrupted(engine: Engine, clip: Clip, voice: Audio, over_db: float) -> Audio:
    mic, ref = clip.mic[:_LONGEST_CALL_FRAMES].copy(), clip.ref[:_LONGEST_CALL_FRAMES]
    start = min(len(mic) // 2, len(mic) - len(voice) - LONGEST_LAG)
    under = mic[start : start + len(voice)]
    under += at_level(voice, power_db(under) + over_db)
    return lined_up(engine(mic / max(np.abs(mic).max(), 1), ref, RATE)[start:], voice)


def _word_errors(truth: list[str], heard: list[str]) -> int:
    """The edit distance, but no more than was said: a recogniser that loops is no worse than a deaf one."""
    distances = list(range(len(heard) + 1))
    for said in truth:
        before, distances = distances, [distances[0] + 1]
        for place, word in enumerate(heard):
            distances.append(min(before[place] + (word != said), before[place + 1] + 1, distances[place] + 1))
    return min(distances[-1], len(truth))
