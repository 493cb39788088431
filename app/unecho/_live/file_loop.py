"""A sound file as an endless run of blocks, read as they are needed."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from unecho._core.errors import UnechoError
from unecho._files.clip import read_clip

_BLOCK_S = 0.5

_log = logging.getLogger(__name__)


def loop_file(path: Path, sample_rate: int) -> Iterator[NDArray[np.float32]]:
    """Raises UnechoError at once if the file cannot be played."""
    if not len(read_clip(path, sample_rate, _BLOCK_S)):
        raise UnechoError(f'"{path}" holds no sound. Choose another file.')
    return _repeat(soundfile.SoundFile(path), sample_rate)


def _repeat(file: soundfile.SoundFile, sample_rate: int) -> Iterator[NDArray[np.float32]]:
    resampler = soxr.ResampleStream(file.samplerate, sample_rate, file.channels)
    frames = round(_BLOCK_S * file.samplerate)
    with file:
        try:
            while len(block := file.read(frames, "float32", always_2d=True)) or file.tell():
                yield resampler.resample_chunk(np.nan_to_num(block))
                if len(block) < frames:
                    file.seek(0)
        except soundfile.LibsndfileError as error:
            _log.warning('cannot play the rest of "%s": %s', file.name, error.error_string)
