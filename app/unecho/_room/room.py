"""Plays a far end into a room and gives what a microphone there would hear."""

import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import soxr
from numpy.typing import NDArray

from unecho._core.echo_path import EchoPath
from unecho._room.acoustics import LOOKAHEAD_FRAMES, Convolver, DelayLine, overdrive, partition
from unecho._room.responses import Response, make_response
from unecho._room.scene import SCENE_LIMITS, Scene
from unecho._room.signals import Loop, make_far_end, make_near_talker

_BLOCK_S = 0.016  # how soon a change is heard; shorter blocks cost more
_SLIP_S = 0.02  # a driver whose buffer drift has emptied or filled jumps by about this much
_PASSBAND = 0.9  # of the spectrum; above it resamplers roll off
_NEAR_GAIN = 0.6  # about as loud as the echo


@dataclass(frozen=True)
class _Setup:
    """A scene with all that was loaded for it, so that one assignment changes everything."""

    scene: Scene
    far_end: Loop
    response: Response
    partitions: NDArray[np.complex128]


class SimulatedRoom:
    """One thread calls `read`; any other may change the scene and look at the true path meanwhile."""

    def __init__(self, sample_rate: int, scene: Scene | None = None, *, seed: int = 0) -> None:
        self.sample_rate = sample_rate
        self._seed = seed
        self._block_frames = 1 << round(np.log2(_BLOCK_S * sample_rate))
        self._max_delay_frames = int(np.ceil(SCENE_LIMITS["delay_ms"][1] / 1000 * sample_rate))
        self._setup = self._prepare(scene or Scene(), None)
        self._change_lock = threading.Lock()
        self._near_talker = make_near_talker(sample_rate)
        self._noise = np.random.default_rng([seed, sample_rate])
        self._delay_line = DelayLine(self._max_delay_frames, self._block_frames)
        self._convolver = Convolver(self._block_frames)
        self._drifted_frames = 0.0
        self._far_ahead = np.zeros(LOOKAHEAD_FRAMES, np.float32)
        self._unread = np.zeros((2, 0), np.float32)

    @property
    def scene(self) -> Scene:
        return self._setup.scene

    def change(self, **changes: Any) -> None:
        """Sets fields of the scene. A bad value or file raises UnechoError and changes nothing."""
        with self._change_lock:
            self._setup = self._prepare(replace(self.scene, **changes), self._setup)

    def move_microphone(self) -> None:
        self.change(mic_position=self.scene.mic_position + 1)

    def read(self, frames: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """The next `frames` of `(mic, ref)`, which do not depend on how they are cut into calls."""
        missing = range(self._unread.shape[1], frames, self._block_frames)
        signals = np.hstack([self._unread, *(self._simulate_block() for _ in missing)])
        self._unread = signals[:, frames:]
        return signals[0, :frames], signals[1, :frames]

    def true_path(self, sample_rate: int | None = None) -> EchoPath:
        """The room's response and the present delay, drift included, as a canceller at `sample_rate` would see them."""
        setup = self._setup
        delay_frames = float(np.clip(self._delay_frames(setup.scene), 0, self._max_delay_frames))
        lead = min(int(delay_frames), self._block_frames)  # for the ringing of a fractional delay or of resampling
        taps, rate = np.pad(setup.response, lead), sample_rate or self.sample_rate
        ratio = rate / self.sample_rate
        if ratio != 1:
            taps = soxr.resample(taps, self.sample_rate, rate) / ratio
        return EchoPath(taps, (delay_frames - lead) * ratio, rate)

    def misalignment_db(self, estimate: EchoPath) -> float:
        """‖h − ĥ‖² / ‖h‖² over the frequencies that the far end fills: 0 dB where nothing is learned yet."""
        paths = [self.true_path(estimate.sample_rate), estimate]
        start = max(min(path.start_frames for path in paths), 0)
        responses = [path.impulse_response()[start:] for path in paths]
        size = 1 << max(map(len, responses)).bit_length()
        frequencies = np.fft.rfftfreq(size, self.sample_rate / estimate.sample_rate)
        excited = self._setup.far_end.excited(frequencies) & (frequencies <= _PASSBAND * frequencies[-1])
        true, learned = (np.fft.rfft(response, size)[excited] for response in responses)
        return float(20 * np.log10(max(float(np.linalg.norm(true - learned) / np.linalg.norm(true)), 1e-6)))

    def _prepare(self, scene: Scene, old: _Setup | None) -> _Setup:
        if old and old.scene.far_end == scene.far_end:
            far_end = old.far_end
        else:
            far_end = make_far_end(scene.far_end, self.sample_rate, self._seed)
        if old and (old.scene.room, old.scene.mic_position) == (scene.room, scene.mic_position):
            return replace(old, scene=scene, far_end=far_end)
        response = make_response(scene.room, scene.mic_position, self.sample_rate, self._seed)
        return _Setup(scene, far_end, response, partition(response, self._block_frames))

    def _simulate_block(self) -> NDArray[np.float32]:
        setup, frames = self._setup, self._block_frames
        far = setup.far_end.read(frames)
        self._delay_line.write(overdrive(far.astype(np.float64), setup.scene.distortion))
        mic = self._convolver.process(self._delay_line.read(self._advance_delays(setup.scene)), setup.partitions)
        mic += 10 ** (setup.scene.noise_dbfs / 20) * self._noise.standard_normal(frames)
        if setup.scene.near_talker:
            mic += _NEAR_GAIN * self._near_talker.read(frames)
        # The reference waits as long as the delay line looks ahead, so that a delay of 0 is possible.
        ref, self._far_ahead = np.split(np.concatenate([self._far_ahead, far]), [frames])
        return np.array([mic.clip(-1, 1), ref], np.float32)

    def _delay_frames(self, scene: Scene) -> float:
        return scene.delay_ms / 1000 * self.sample_rate + self._drifted_frames

    def _advance_delays(self, scene: Scene) -> NDArray[np.float64]:
        """The delay of each frame of the next block."""
        drift = scene.drift_ppm * 1e-6 * np.arange(1, self._block_frames + 1)
        while (end := self._delay_frames(scene) + drift[-1]) < 0 or end > self._max_delay_frames:
            self._drifted_frames += (_SLIP_S if end < 0 else -_SLIP_S) * self.sample_rate
        delays = self._delay_frames(scene) + drift
        self._drifted_frames += drift[-1]
        return delays.clip(0, self._max_delay_frames)
