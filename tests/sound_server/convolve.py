"""PulseAudio has no convolver, so its room is `parec | python convolve.py RESPONSE | pacat`."""

import os
import sys

import numpy as np
import soundfile

_BLOCK_FRAMES = 480


def main() -> None:
    response, _ = soundfile.read(sys.argv[1])
    history = np.zeros(1 << (len(response) + _BLOCK_FRAMES).bit_length())
    spectrum = np.fft.rfft(response, len(history))
    print("convolving", file=sys.stderr, flush=True)
    while len(block := sys.stdin.buffer.read(4 * _BLOCK_FRAMES)) == 4 * _BLOCK_FRAMES:
        history = np.concatenate([history[_BLOCK_FRAMES:], np.frombuffer(block, "<f4")])
        echo = np.fft.irfft(np.fft.rfft(history) * spectrum)[-_BLOCK_FRAMES:]
        os.write(sys.stdout.fileno(), echo.astype("<f4").tobytes())


if __name__ == "__main__":
    main()
