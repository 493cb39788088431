"""Speech in noise with no echo: predicted ratings by DNSMOS, and STOI."""

import numpy as np
from pystoi import stoi
from speechmos import dnsmos

from tools.benchmark.clips import LONGEST_LAG, RATE, at_level, lined_up
from tools.benchmark.peers import Audio, Engine

_FRAMES = 10 * RATE
_VOICE_DBFS = -26
_VOICE_OVER_NOISE_DB = (0, 5, 10, 15)
_COLUMNS = {"Speech": "sig_mos", "Background": "bak_mos", "Overall": "ovrl_mos", "STOI": "stoi"}


def score_in_noise(engine: Engine, talkers: list[Audio], noises: list[Audio]) -> dict[str, str]:
    scores = []
    for turn, talker in enumerate(talkers):
        lap, place = divmod(turn, len(noises))
        over_db = _VOICE_OVER_NOISE_DB[(turn + lap) % len(_VOICE_OVER_NOISE_DB)]
        voice = at_level(np.resize(talker, _FRAMES), _VOICE_DBFS)
        mic = np.clip(voice + at_level(np.resize(noises[place], _FRAMES), _VOICE_DBFS - over_db), -1, 1)
        out, said = np.clip(engine(mic, np.zeros_like(mic), RATE), -1, 1), voice[:-LONGEST_LAG]
        scores.append({**dnsmos.run(out, RATE), "stoi": stoi(said, lined_up(out, said), RATE)})
    return {heading: f"{np.mean([score[key] for score in scores]):.3f}" for heading, key in _COLUMNS.items()}
