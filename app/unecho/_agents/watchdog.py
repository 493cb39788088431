"""Tells the user when an adapter cannot be removing anything."""

import asyncio
import logging
import time
from collections.abc import Callable
from importlib import metadata

from unecho._agents.call import Call

# A framework says that the agent speaks within this time of writing its sound, before or after.
_GRACE_S = 0.5


def _version(*distributions: str) -> str:
    found = (each for name in distributions for each in metadata.distributions(name=name))
    return next((f"{each.name} {each.version}" for each in found), f"{distributions[0]} run from its source")


class Watchdog:
    """Logs one warning at most. The two functions name the cause; `missing_mic` returns None if there is none."""

    def __init__(
        self,
        log: logging.Logger,
        framework: str,
        call: Call,
        missing_reference: Callable[[], str],
        missing_mic: Callable[[], str | None],
    ) -> None:
        self._log, self._framework, self._call = log, framework, call
        self._missing_reference, self._missing_mic = missing_reference, missing_mic
        self._has_warned = False
        self._due: tuple[asyncio.TimerHandle, float] | None = None

    def note_speech(self) -> None:
        """The framework says that the agent has begun to speak."""
        if self._has_warned or self._due:
            return
        if cause := self._missing_mic():
            self.warn(cause)
        elif not self._call.unplayed_s:
            self._due = asyncio.get_running_loop().call_later(_GRACE_S, self.settle), time.monotonic()

    def settle(self) -> None:
        """Judges the last speech now, as at the end of a call."""
        if not self._due:
            return
        (timer, spoke_at), self._due = self._due, None
        timer.cancel()
        if self._call.played_at < spoke_at - _GRACE_S:
            self.warn(f"the agent has spoken, but no reference has arrived: {self._missing_reference()}")

    def warn(self, cause: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            versions = _version("unecho", "unecho-headless"), _version(self._framework)
            self._log.warning("EchoFilter removes no echo, because %s (%s, %s)", cause, *versions)
