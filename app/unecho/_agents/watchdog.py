"""Tells the user when an adapter cannot be removing the echo."""

import asyncio
import logging
import time
from collections.abc import Callable
from importlib import metadata

NO_REFERENCE = "the agent has spoken, but no reference has arrived"
# A framework says that the agent speaks within this time of writing its sound, before or after.
_GRACE_S = 0.5


def _version(*distributions: str) -> str:
    found = (each for name in distributions for each in metadata.distributions(name=name))
    return next((f"{each.name} {each.version}" for each in found), f"{distributions[0]} run from its source")


class Watchdog:
    """Logs one warning at most. `find_fault` gets the time from which a reference was due, and returns the cause."""

    def __init__(self, log: logging.Logger, framework: str, find_fault: Callable[[float], str | None]) -> None:
        self._log, self._framework, self._find_fault = log, framework, find_fault
        self._has_warned = False
        self._timer: asyncio.TimerHandle | None = None
        self._spoke_at = 0.0

    def note_speech(self) -> None:
        """The framework says that the agent has begun to speak."""
        if not self._has_warned and not self._timer:
            self._spoke_at = time.perf_counter()
            self._timer = asyncio.get_running_loop().call_later(_GRACE_S, self.check)

    def check(self) -> None:
        """At the end of a call, for speech that has only just begun."""
        if self._timer:
            self._timer.cancel()
            self._timer = None
            if cause := self._find_fault(self._spoke_at - _GRACE_S):
                self.warn(cause)

    def warn(self, cause: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            versions = _version("unecho", "unecho-headless"), _version(self._framework)
            self._log.warning("EchoFilter cannot remove the echo: %s (%s, %s)", cause, *versions)
