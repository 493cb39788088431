"""Reads a short sound whole."""

from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from unecho._errors import UnechoError


def read_clip(path: Path, sample_rate: int, max_duration_s: float) -> NDArray[np.float32]:
    """The start of a file as `(frames, channels)` at `sample_rate`."""
    try:
        with soundfile.SoundFile(path) as file:
            samples = file.read(round(max_duration_s * file.samplerate), "float32", always_2d=True)
            return np.asarray(soxr.resample(np.nan_to_num(samples), file.samplerate, sample_rate))
    except soundfile.LibsndfileError as error:
        raise UnechoError(f'cannot read "{path}": {error.error_string} Choose a WAV or FLAC file.') from error
