"""The microphone and the loudspeaker for a Python program, with the echo already gone."""

import time
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from unecho._core.config import Config
from unecho._core.errors import UnechoError
from unecho._core.samples import RawSamples, Samples, check_scale, checked_samples, to_float32
from unecho._core.stats import Stats

if TYPE_CHECKING:
    from unecho._live.session import Session
    from unecho._live.tap import Tap

_CANCELLER_KEYWORDS = ("algorithm", "tail_ms", "max_delay_ms", "suppressor", "strength")
_WAIT_POLL_S = 0.01


class LiveAudio:
    """Owns the devices inside a `with` block, which raises UnechoError if they cannot be opened.

    `input` and `output` are names from `unecho devices`, or None for the defaults. `channels` is the number that
    `play` takes, and `host` is as for `unecho --host`. Further keywords are those of EchoCanceller. Devices that fail
    later are waited for and reopened.
    """

    def __init__(
        self,
        sample_rate: int,
        *,
        input: str | None = None,
        output: str | None = None,
        channels: int = 1,
        host: str = "auto",
        **canceller: Any,
    ) -> None:
        known = {name: canceller.pop(name) for name in _CANCELLER_KEYWORDS if name in canceller}
        self._config = Config(sample_rate, ref_channels=channels, parameters=canceller, **known)
        self._devices = input or "", output or ""
        self._host = host
        self._open: tuple[Session, Tap] | None = None

    def __enter__(self) -> Self:
        # Imported here, so that `import unecho` stays light for those who only process arrays.
        from unecho._live.session import Session
        from unecho._live.settings import Settings
        from unecho._live.sound_card import SoundCard

        if self._open:
            raise UnechoError("this LiveAudio is open already.")
        settings = Settings(*self._devices, host=self._host).bare()
        session = Session(self._config, SoundCard(settings), ready_to_play=True)
        tap = session.tap()
        session.start()
        self._open = session, tap
        return self

    def __exit__(self, *_: object) -> None:
        self._opened()[0].stop()
        self._open = None

    def play(self, audio: Samples | RawSamples) -> None:
        """Queues `audio` behind what is playing, and returns at once. It takes what `EchoCanceller.process` takes."""
        samples = checked_samples("audio", audio, self._config.ref_channels)
        check_scale("audio", samples)
        self._opened()[0].play(to_float32(samples))

    @property
    def playing(self) -> bool:
        return self._opened()[0].playing

    def wait(self) -> None:
        """Until all that is queued has gone to the loudspeaker."""
        session, _ = self._opened()
        while session.playing and not session.ended:
            time.sleep(_WAIT_POLL_S)

    def stop_playing(self) -> None:
        self._opened()[0].stop_playing()

    def read(self, frames: int | None = None) -> NDArray[np.float32]:
        """Waits for the next `frames` of the cleaned microphone; without a number, gives all that is there.

        Up to 10 s are kept for a late reader.
        """
        if frames is not None and frames < 0:
            raise ValueError(f"frames is {frames}, but cannot be negative.")
        return self._opened()[1].read(frames).out

    def stats(self) -> Stats:
        return self._opened()[0].snapshot().stats

    def _opened(self) -> "tuple[Session, Tap]":
        if not self._open:
            raise UnechoError("the devices are not open. Use `with LiveAudio(sample_rate) as audio:`.")
        return self._open
