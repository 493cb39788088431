import numpy as np
import pytest
import soundfile

from tests.chain.calls import RATE, music, noise, speech
from tools.training.simulation import corpus, debian


@pytest.fixture(scope="session")
def recordings(tmp_path_factory):
    """A folder with three of each kind."""
    folder = tmp_path_factory.mktemp("recordings")
    response = noise(1)[:4000] * np.exp(-np.arange(4000) / 400)
    kinds = {"speech": speech(6), "speech48": speech(6, "near"), "noise": noise(3), "music": music(3), "rirs": response}
    for kind, audio in kinds.items():
        (folder / kind).mkdir()
        for name in ("a", "b", "c", *["singing"] * (kind == "speech")):
            soundfile.write(folder / kind / f"{name}.wav", audio, RATE, "FLOAT")
    return folder


@pytest.fixture(scope="session")
def corpus_folder(recordings, tmp_path_factory):
    """With stand-ins for Debian's packages."""
    cache = tmp_path_factory.mktemp("cache") / "corpus"
    with pytest.MonkeyPatch.context() as patch:
        for name in ("speech", "music", "notes"):
            patch.setattr(debian, name, lambda: [music(1).astype(np.float32)] * 2)
        corpus.build(recordings, cache)
    return cache
