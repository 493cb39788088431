"""What happens to the far end on its way to the microphone, a block at a time."""

import numpy as np
from numpy.typing import NDArray

Block = NDArray[np.float64]

# A Kaiser-windowed sinc, tabulated finely enough that its error stays 60 dB below the sound.
LOOKAHEAD_FRAMES = 16
_PHASES = 2048
_OFFSETS = np.arange(1 - LOOKAHEAD_FRAMES, LOOKAHEAD_FRAMES + 1) - np.arange(_PHASES)[:, None] / _PHASES
_KERNELS = np.sinc(_OFFSETS) * np.i0(7 * np.sqrt(1 - (_OFFSETS / LOOKAHEAD_FRAMES) ** 2)) / np.i0(7)

_FULL_DRIVE = 8  # flattens all but the quiet parts of speech


def overdrive(block: Block, distortion: float) -> Block:
    drive = _FULL_DRIVE * distortion
    return np.tanh(drive * block) / drive if drive else block


class DelayLine:
    """Delays by any fraction of a frame, from LOOKAHEAD_FRAMES to that much more than `max_delay_frames`.

    It shares no code with the canceller's interpolators, so that a fault in those cannot cancel out in a simulation.
    """

    def __init__(self, max_delay_frames: int, block_frames: int) -> None:
        self._history = np.zeros(max_delay_frames + block_frames + 2 * LOOKAHEAD_FRAMES)

    def write(self, block: Block) -> None:
        self._history[: -len(block)] = self._history[len(block) :]
        self._history[-len(block) :] = block

    def read(self, delays_frames: NDArray[np.float64]) -> Block:
        """The last block written, each frame with its own delay."""
        positions = np.arange(len(self._history) - len(delays_frames), len(self._history)) - delays_frames
        whole, phases = np.divmod(np.rint(positions * _PHASES).astype(np.int64), _PHASES)
        if phases[0] == phases[-1] and whole[-1] - whole[0] == len(whole) - 1:  # without drift, one kernel serves all
            return np.correlate(self._history[whole[0] + 1 - 2 * LOOKAHEAD_FRAMES : whole[-1] + 1], _KERNELS[phases[0]])
        spans = np.lib.stride_tricks.sliding_window_view(self._history, 2 * LOOKAHEAD_FRAMES)
        return np.asarray(np.einsum("ij,ij->i", spans[whole + 1 - 2 * LOOKAHEAD_FRAMES], _KERNELS[phases]))


def partition(response: NDArray[np.float64], block_frames: int) -> NDArray[np.complex128]:
    """An impulse response as Convolver takes it."""
    pieces = np.pad(response, (0, -len(response) % block_frames)).reshape(-1, block_frames)
    return np.fft.rfft(pieces, 2 * block_frames)


class Convolver:
    """Partitioned overlap-save convolution, whose response may be another one for each block."""

    def __init__(self, block_frames: int) -> None:
        self._previous = np.zeros(block_frames)
        self._spectra = np.zeros((0, block_frames + 1), np.complex128)  # newest first

    def process(self, block: Block, partitions: NDArray[np.complex128]) -> Block:
        newest = np.fft.rfft(np.concatenate([self._previous, block]))
        self._previous = block
        self._spectra = np.vstack([newest, self._spectra[: len(partitions) - 1]])
        spectrum = np.einsum("ij,ij->j", self._spectra, partitions[: len(self._spectra)])
        return np.fft.irfft(spectrum)[len(block) :]
