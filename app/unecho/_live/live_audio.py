"""The microphone and the loudspeaker for a Python program, with the echo already gone."""

import time
from dataclasses import fields
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from unecho._core.canceller import EchoCanceller
from unecho._core.config import Config, checked_rate
from unecho._core.errors import UnechoError
from unecho._core.samples import RawSamples, Samples, check_scale, checked_samples, to_float32
from unecho._core.stats import Stats

if TYPE_CHECKING:
    from unecho._live.listeners import Listener
    from unecho._live.session import Session

_POLL_S = 0.004  # the audio thread may not wake anyone; this is shorter than a block
_ARRAY_HOST = "sounddevice"


class LiveAudio:
    """Owns the devices inside a `with` or `async with` block, which raises UnechoError if they cannot be opened.

    `input` and `output` are names from `unecho devices`, or None for the defaults. `channels` is the number that
    `play` takes, and `host` is as for `unecho --host`. Further keywords are those of EchoCanceller, `mic_channels`
    among them. Devices that fail later are waited for and reopened.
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
        if "ref_channels" in canceller:
            raise ValueError("LiveAudio has no ref_channels. Pass channels, the number that play takes.")
        self._options: dict[str, Any] = canceller | {"ref_channels": channels}
        own = {field.name for field in fields(Config)} - {"parameters"}
        self._config = Config(
            sample_rate,
            parameters={name: value for name, value in self._options.items() if name not in own},
            **{name: value for name, value in self._options.items() if name in own},
        )
        if self._config.mic_channels > 1 and host not in ("auto", _ARRAY_HOST):
            raise ValueError(f'several microphone channels need host="{_ARRAY_HOST}" or "auto", not {host!r}.')
        self._devices = input or "", output or ""
        self._host = host
        self._open: tuple[Session, Listener] | None = None

    def __enter__(self) -> Self:
        if self._open:
            raise UnechoError("this LiveAudio is open already.")
        session, listener = self._prepare()
        session.start()
        self._open = session, listener
        return self

    def __exit__(self, *_: object) -> None:
        self._opened()[0].stop()
        self._open = None

    async def __aenter__(self) -> Self:
        import asyncio

        opening = asyncio.ensure_future(asyncio.to_thread(self.__enter__))
        try:
            return await asyncio.shield(opening)
        except asyncio.CancelledError:  # a thread cannot be cancelled, so what it opens has to be closed
            await asyncio.wait([opening])
            if not opening.exception():
                await self.__aexit__()
            raise

    async def __aexit__(self, *_: object) -> None:
        import asyncio

        await asyncio.shield(asyncio.to_thread(self.__exit__))

    @property
    def noise_reduction(self) -> float:
        """As EchoCanceller's. It can be set at any time."""
        return self._config.noise_reduction

    @noise_reduction.setter
    def noise_reduction(self, amount: float) -> None:
        self._enhance(noise_reduction=amount)

    @property
    def gain_control(self) -> bool:
        """As EchoCanceller's. It can be set at any time."""
        return self._config.gain_control

    @gain_control.setter
    def gain_control(self, on: bool) -> None:
        self._enhance(gain_control=on)

    def play(self, audio: Samples | RawSamples, sample_rate: int | None = None) -> None:
        """Queues `audio` behind what is playing, and returns at once. It takes what `EchoCanceller.process` takes.

        `sample_rate` is that of `audio`, if it is not the microphone's. A sound may come in pieces of any size.
        """
        rate = checked_rate(sample_rate, self._config.sample_rate)
        samples = checked_samples("audio", audio, self._config.ref_channels)
        check_scale("audio", samples)
        self._opened()[0].play(to_float32(samples), rate)

    @property
    def playing(self) -> bool:
        return self._opened()[0].playing

    def wait(self) -> None:
        """Until all that is queued has gone to the loudspeaker."""
        session, _ = self._opened()
        while session.playing and not session.ended:
            time.sleep(_POLL_S)

    async def wait_async(self) -> None:
        """`wait` for asyncio."""
        import asyncio

        session, _ = self._opened()
        while session.playing and not session.ended:
            await asyncio.sleep(_POLL_S)

    def stop_playing(self) -> None:
        self._opened()[0].stop_playing()

    def read(self, frames: int | None = None) -> NDArray[np.float32]:
        """Waits for the next `frames` of the cleaned microphone; without a number, gives all that is there.

        The shape is `(frames,)`, or `(frames, mic_channels)` for several. Up to 10 s are kept for a late reader.
        """
        listener = self._listener_for(frames)
        while (heard := listener.take(frames)) is None:
            time.sleep(_POLL_S)
        return heard

    async def read_async(self, frames: int | None = None) -> NDArray[np.float32]:
        """`read` for asyncio. One that is cancelled loses no audio."""
        import asyncio

        listener = self._listener_for(frames)
        await asyncio.sleep(0)  # a loop of reads that never have to wait must still let other tasks run
        while (heard := listener.take(frames)) is None:
            await asyncio.sleep(_POLL_S)
        return heard

    def stats(self) -> Stats:
        return self._opened()[1].stats()

    def _enhance(self, **changes: Any) -> None:
        self._config = self._config.enhanced(**changes)
        self._options |= changes
        if self._open:
            self._open[1].enhance(self._config)

    def _prepare(self) -> "tuple[Session, Listener]":
        # Imported here, as asyncio is, so that `import unecho` stays light for those who only process arrays.
        from unecho._live.hosts.stream import MicArray
        from unecho._live.listeners import ArrayListener, EngineListener
        from unecho._live.session import Session
        from unecho._live.settings import Settings
        from unecho._live.sound_card import SoundCard

        config = self._config
        if config.mic_channels == 1:
            session = Session(config, SoundCard(Settings(*self._devices, host=self._host).bare()), ready_to_play=True)
            return session, EngineListener(session)
        card, array = SoundCard(Settings(*self._devices, host=_ARRAY_HOST).bare()), MicArray.create(config)
        playback = Config(config.sample_rate, ref_channels=config.ref_channels)
        session = Session(playback, card, ready_to_play=True, mic_array=array)
        return session, ArrayListener(session, array, config, EchoCanceller(config.sample_rate, **self._options))

    def _listener_for(self, frames: int | None) -> "Listener":
        if frames is not None and not isinstance(frames, int | np.integer):
            raise TypeError(f"frames is {frames!r}, but has to be a whole number.")
        if frames is not None and frames < 0:
            raise ValueError(f"frames is {frames}, but cannot be negative.")
        return self._opened()[1]

    def _opened(self) -> "tuple[Session, Listener]":
        if not self._open:
            raise UnechoError("the devices are not open. Use `with LiveAudio(sample_rate) as audio:`.")
        return self._open
