"""Predicted ratings (AECMOS) of a folder of recordings, beside AEC3, SpeexDSP and the untouched microphone.

A pair is NAME_mic.EXT and NAME_ref.EXT. NAME starts with fe_ where only the far end talks, with ne_ where only the near
end does, and with anything else where both do.
"""

import argparse
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import soundfile
import soxr
from speechmos import aecmos
from tqdm import tqdm

from tools.benchmark.peers import PEERS, Audio, Engine, unecho

RATE = 16000
ENGINES: dict[str, Engine] = {
    "unecho": unecho(),
    "unecho, classic": unecho(suppressor="classic"),
    "unecho, linear stage": unecho(suppressor="off"),
    **PEERS,
    "Untouched": lambda mic, ref, rate: mic,
}
# Heading: AECMOS's talk type, and the score.
COLUMNS = {
    "Echo, far end alone": ("st", "echo_mos"),
    "Echo, both talk": ("dt", "echo_mos"),
    "Voice, both talk": ("dt", "deg_mos"),
    "Voice, near end alone": ("nst", "deg_mos"),
    "ERLE, far end alone": ("st", "erle_db"),
}


@dataclass(frozen=True)
class Clip:
    name: str
    talk_type: str
    mic: Audio
    ref: Audio

    @classmethod
    def read(cls, mic_path: Path) -> Self:
        name = mic_path.stem.removesuffix("_mic")
        ref_path = mic_path.with_stem(f"{name}_ref")
        if not ref_path.exists():
            raise SystemExit(f"{mic_path} has no {ref_path.name} beside it.")
        files = (soundfile.read(path, dtype="float32", always_2d=True) for path in (mic_path, ref_path))
        mic, ref = (soxr.resample(audio.mean(axis=1), rate, RATE) for audio, rate in files)
        frames = min(len(mic), len(ref)) // 160 * 160
        return cls(name, {"fe_": "st", "ne_": "nst"}.get(name[:3], "dt"), mic[:frames], ref[:frames])

    def score(self, engine: Engine) -> dict[str, float]:
        signals = {"lpb": self.ref, "mic": self.mic, "enh": engine(self.mic, self.ref, RATE)}
        rated = {name: np.clip(audio[self._rated_from() :], -1, 1) for name, audio in signals.items()}
        mic_power, out_power = (np.mean(np.square(rated[name])) + 1e-14 for name in ("mic", "enh"))
        return {**aecmos.run(rated, RATE, talk_type=self.talk_type), "erle_db": 10 * np.log10(mic_power / out_power)}

    def _rated_from(self) -> int:
        """As in the AEC Challenge, the rating starts once a canceller has had time to converge."""
        frames = len(self.mic)
        if self.talk_type == "st":
            return frames // 2
        return (frames + 15 * RATE) // 2 if self.talk_type == "dt" and frames > 20 * RATE else 0


def _row(name: str, scores: list[tuple[Clip, dict[str, float]]]) -> str:
    columns = ([score[key] for clip, score in scores if clip.talk_type == kind] for kind, key in COLUMNS.values())
    return f"{name:24}" + "".join(f"{np.mean(values):23.2f}" if values else f"{'':23}" for values in columns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--each", action="store_true", help="print every clip's scores too")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if not (clips := [Clip.read(path) for path in sorted(arguments.folder.glob("*_mic.*"))]):
        raise SystemExit(f"{arguments.folder} holds no file named NAME_mic.EXT.")
    print(f"{'':24}" + "".join(f"{heading:>23}" for heading in COLUMNS))
    for name, engine in ENGINES.items():
        scores = [(clip, clip.score(engine)) for clip in tqdm(clips, name, leave=False, disable=None)]
        print(_row(name, scores), flush=True)
        for scored in scores if arguments.each else []:
            print(_row(f"  {scored[0].name}", [scored]))


if __name__ == "__main__":
    main()
