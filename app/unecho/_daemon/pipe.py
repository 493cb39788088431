"""The cleaned signal on standard output, as raw PCM."""

import os
import sys
import threading
from collections.abc import Callable

import numpy as np

from unecho._core.errors import UnechoError
from unecho._core.samples import from_float32
from unecho._live.session import Session

STANDARD_OUTPUT = "-"

_BLOCK_S = 0.01
_DRAIN_TIMEOUT_S = 1  # a reader that has stopped reading must not keep the daemon from ending


class Pipe:
    """Mono, 16 bits, little-endian. A slow reader loses audio, and disturbs nothing else."""

    def __init__(self, session: Session, on_closed: Callable[[], None]) -> None:
        if sys.stdout.isatty():
            raise UnechoError("raw audio would garble the terminal. Send standard output to a file or a program.")
        self._tap = session.tap()
        self._block_frames = round(_BLOCK_S * session.config.sample_rate)
        self._on_closed = on_closed
        self._thread = threading.Thread(target=self._run, name="unecho pipe", daemon=True)
        self._thread.start()

    def drain(self) -> None:
        """Once the session has ended."""
        self._thread.join(_DRAIN_TIMEOUT_S)

    def _run(self) -> None:
        try:
            # Not sys.stdout, whose lock a blocked write would hold while Python exits.
            with self._tap, os.fdopen(os.dup(sys.stdout.fileno()), "wb") as output:
                while len(cleaned := self._tap.read(self._block_frames).out):
                    output.write(from_float32(cleaned, np.dtype("<i2")).tobytes())
                    output.flush()
        except OSError:
            self._on_closed()
