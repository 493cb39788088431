"""Writes a tap to mic.wav, ref.wav and out.wav, which are whole files at every moment."""

import errno
import itertools
import logging
import threading
import wave
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from unecho._core.config import Config
from unecho._core.errors import UnechoError
from unecho._core.samples import from_float32
from unecho._live.tap import Take, Tap

_WRITE_EVERY_S = 0.25
_SAMPLE_BYTES = 3  # 16 bits would round away what is left of the echo
_WAV_LIMIT_BYTES = 2**32 - 2**24  # the header counts in 32 bits; the rest is room for one more write

_log = logging.getLogger(__name__)


class Recorder:
    """Has a thread of its own, so that a slow or full disk holds up nothing else. `out.wav` is aligned with the mic."""

    def __init__(self, tap: Tap, folder: Path, config: Config, latency_frames: int) -> None:
        self.failure = ""
        self._tap = tap
        self._folder = folder
        self._early_frames = latency_frames
        self._files = ExitStack()
        self._files.callback(tap.close)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _keep_earlier_take(folder)
            channels = zip(Take._fields, (1, config.ref_channels, 1), strict=True)
            self._waves = [self._open(name, count, config.sample_rate) for name, count in channels]
        except OSError as error:
            self._close()
            raise UnechoError(f'cannot record in "{folder}": {error.strerror}. Choose another folder.') from error
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="unecho recorder", daemon=True)
        self._thread.start()

    @property
    def active(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _open(self, name: str, channels: int, sample_rate: int) -> wave.Wave_write:
        file = self._files.enter_context((self._folder / f"{name}.wav").open("wb"))
        writer = self._files.enter_context(wave.Wave_write(file))
        writer.setparams((channels, _SAMPLE_BYTES, sample_rate, 0, "NONE", ""))
        writer.writeframes(b"")
        file.flush()
        return writer

    def _run(self) -> None:
        mic, _, out = self._waves
        try:
            while not self._stopping.wait(_WRITE_EVERY_S):
                self._write(self._tap.read())
            self._write(self._tap.read())
            _append(out, np.zeros(mic.tell() - out.tell(), np.float32))
        except OSError as error:
            self.failure = f'recording in "{self._folder}" has stopped: {error.strerror}. What was written is kept.'
            _log.warning("%s", self.failure)
        finally:
            self._close()

    def _write(self, take: Take) -> None:
        aligned = take._replace(out=take.out[self._early_frames :])
        self._early_frames -= len(take.out) - len(aligned.out)
        for writer, samples in zip(self._waves, aligned, strict=True):
            _append(writer, samples)

    def _close(self) -> None:
        with suppress(OSError):  # a write that failed fails again on closing
            self._files.close()


def _append(writer: wave.Wave_write, samples: NDArray[np.float32]) -> None:
    """`wave` renews the header after the samples are out, so it never promises more than there is."""
    if writer.tell() * writer.getnchannels() * _SAMPLE_BYTES > _WAV_LIMIT_BYTES:
        raise OSError(errno.EFBIG, "A WAV file holds only 4 GB")
    words = from_float32(np.nan_to_num(samples.ravel()), np.dtype("<i4"))
    writer.writeframes(words.view(np.uint8).reshape(-1, 4)[:, -_SAMPLE_BYTES:].tobytes())


def _keep_earlier_take(folder: Path) -> None:
    """Its files become mic.1.wav and so on, with the first number that is free."""
    number = next(n for n in itertools.count(1) if not any((folder / f"{x}.{n}.wav").exists() for x in Take._fields))
    for name in Take._fields:
        with suppress(FileNotFoundError):
            (folder / f"{name}.wav").rename(folder / f"{name}.{number}.wav")
