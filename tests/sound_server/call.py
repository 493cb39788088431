"""What a call app would hear, measured with the sound server's own clients."""

import itertools
import os
import subprocess
import threading
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from tests.sound_server.configs import RATE
from tests.sound_server.room import RAW_MONO, Room, wait_for

PROBE_S = 0.15
_PROBE_RATE = 6000  # short and low, so that it is still recognised after slight resampling
_LONGEST_TRANSIT_S = 0.25
_PROBE_LEVEL = 0.1
_CLEAR_PEAK = 15
_AUDIBLE_DB = -50
_seeds = itertools.count()  # a repeated probe would look like an echo


def level_db(samples: NDArray[np.floating]) -> float:
    return float(10 * np.log10(np.mean(np.square(samples, dtype=np.float64)) + 1e-20))


class Heard(NamedTuple):
    samples: NDArray[np.float32]
    start_s: float
    """On the monotonic clock."""

    def time_of(self, probe: NDArray[np.float64]) -> float:
        """NaN if it is not there."""
        size = len(self.samples) + len(probe)
        correlation = np.fft.irfft(np.fft.rfft(self.samples, size) * np.fft.rfft(probe, size).conj())
        arrived = correlation.max() > _CLEAR_PEAK * correlation.std()
        return self.start_s + int(np.argmax(correlation)) / RATE if arrived else np.nan


class Listener:
    """Records a source, or the default for "", with `parec`, and dates the samples by the block that came soonest."""

    def __init__(self, room: Room, source: str, app: str = "parec") -> None:
        device = ("-d", source) if source else ()
        command = ("parec", *device, f"--client-name={app}", "--latency-msec=10", *RAW_MONO)
        self._process = room.spawn(*command, stdout=subprocess.PIPE)
        assert self._process.stdout
        self._pipe = os.fdopen(os.dup(self._process.stdout.fileno()), "rb")  # the room may close its own first
        self._bytes = bytearray()
        self._start_s = float("inf")
        self._thread = threading.Thread(target=self._read, daemon=True)
        self._thread.start()

    def wait_until_it_hears(self) -> None:
        wait_for("parec", lambda: self._bytes)

    @property
    def frames(self) -> int:
        return len(self._bytes) // 4

    def since(self, frame: int) -> NDArray[np.float32]:
        return np.frombuffer(self._bytes[4 * frame : 4 * self.frames], "<f4")

    def level_db(self, duration_s: float = 0.3) -> float:
        """Of what comes next. No audio at all is silence."""
        start = self.frames
        time.sleep(duration_s)
        return level_db(np.append(self.since(start), 0))

    def finish(self) -> Heard:
        self._process.kill()
        self._thread.join()
        return Heard(np.frombuffer(self._bytes, "<f4", len(self._bytes) // 4), self._start_s)

    def _read(self) -> None:
        while block := os.read(self._pipe.fileno(), 1 << 16):
            self._bytes += block
            self._start_s = min(self._start_s, time.monotonic() - len(self._bytes) / 4 / RATE)


def play(room: Room, sink: str, sound: Path, app: str = "paplay") -> subprocess.Popen[bytes]:
    return room.spawn("paplay", "-d", sink, f"--client-name={app}", "--latency-msec=200", sound)


def hum(room: Room, sink: str) -> subprocess.Popen[bytes]:
    """A steady tone at -23 dBFS, for a minute."""
    path = room.home / "hum.wav"
    if not path.exists():
        soundfile.write(path, 0.1 * np.sin(2 * np.pi * 440 * np.arange(60 * 8000) / 8000), 8000)
    return play(room, sink, path)


def hiss(room: Room, sink: str) -> subprocess.Popen[bytes]:
    """Steady noise at -23 dBFS, for a minute."""
    soundfile.write(room.home / "hiss.wav", np.random.default_rng(0).normal(0, 0.07, 60 * 8000), 8000)
    return play(room, sink, room.home / "hiss.wav")


def level_of(room: Room, source: str) -> float:
    """Once it has had time to wake."""
    return level_db(listen(room, (source,), 0.9)[0].samples[-RATE // 4 :])


def listen(room: Room, sources: tuple[str, ...], duration_s: float) -> list[Heard]:
    listeners = [Listener(room, source) for source in sources]
    for listener in listeners:
        listener.wait_until_it_hears()
    time.sleep(duration_s)
    return [listener.finish() for listener in listeners]


def loss_db(room: Room, duration_s: float, raw: str = "mic", cleaned: str = "unecho_mic") -> float:
    """How much quieter the cleaned microphone is than the raw one; 0 if there is nothing to hear in that."""
    before, after = (level_db(heard.samples) for heard in listen(room, (raw, cleaned), duration_s))
    print(f"{raw} at {before:.0f} dBFS, {cleaned} at {after:.0f}")  # shown with a failure
    return before - after if before > _AUDIBLE_DB else 0


def make_probe() -> NDArray[np.float64]:
    noise = np.random.default_rng(next(_seeds)).normal(0, _PROBE_LEVEL, round(PROBE_S * _PROBE_RATE))
    return np.asarray(soxr.resample(noise, _PROBE_RATE, RATE))


def transit_ms(room: Room, sink: str, before: str, after: str) -> float:
    """How much later a burst of noise played to `sink` reaches the source `after` than the source `before`."""
    probe = make_probe()
    soundfile.write(room.home / "probe.wav", probe, RATE)
    listeners = [Listener(room, source) for source in (before, after)]
    for listener in listeners:
        listener.wait_until_it_hears()
    play(room, sink, room.home / "probe.wav").wait()
    time.sleep(_LONGEST_TRANSIT_S)
    early, late = (listener.finish().time_of(probe) for listener in listeners)
    return 1000 * (late - early)


def transits_ms(room: Room) -> tuple[float, float]:
    """From the virtual speaker to the real one, and from the real microphone to the virtual one."""
    return (
        transit_ms(room, "unecho_speaker", "unecho_speaker.monitor", "speaker.monitor"),
        transit_ms(room, "air", "mic", "unecho_mic"),
    )
