"""Devices that are there but do not work. Each is left out of the plan for a while, and longer every time."""

import time
from collections import Counter
from typing import NamedTuple

from unecho._live.hosts.device import Device
from unecho._live.hosts.stream import Route

_TOLERATED_FAILURES = 1  # a device may have gone just as it was opened
_FIRST_REST_S, _LONGEST_REST_S = 1, 16


class _Rest(NamedTuple):
    cause: str
    until: float
    is_microphone: bool


class Failures:
    def __init__(self) -> None:
        self._counts: Counter[Route] = Counter()
        self._causes: dict[Route, str] = {}
        self._rests: dict[Device, _Rest] = {}
        self._last_rest_s: dict[Device, float] = {}

    @property
    def resting(self) -> dict[Device, str]:
        return {device: rest.cause for device, rest in self._rests.items()}

    def cause(self, route: Route) -> str:
        """The cause of the route's last failure, unless it has run since."""
        return self._causes.get(route, "")

    def to_open(self, route: Route) -> Route:
        """Where two devices keep failing together, the one that carries the voice is tried alone."""
        return _voice_alone(route) if self._counts[route] > _TOLERATED_FAILURES else route

    def note_failure(self, route: Route, cause: str) -> None:
        self._counts[route] += 1
        self._causes[route] = cause
        if len(route.devices) == 1 and self._counts[route] > _TOLERATED_FAILURES:
            self._rest(route, route.devices[0])

    def note_running(self, route: Route) -> None:
        self._counts.pop(route, None)
        self._causes.pop(route, None)
        for device in route.devices:
            self._last_rest_s.pop(device, None)
        for pair, count in self._counts.items():
            if count > _TOLERATED_FAILURES and _voice_alone(pair) == route:
                other = next(device for device in pair.devices if device not in route)
                if other not in self._rests:
                    self._rest(pair, other)

    def end_rests(self, *, in_call: bool) -> None:
        """Ends the back-offs that have run out. A call is not interrupted to try a microphone again."""
        now = time.monotonic()
        ended = [
            each for each, rest in self._rests.items() if now > rest.until and not (in_call and rest.is_microphone)
        ]
        for device in ended:
            del self._rests[device]
            for pair in [route for route in self._counts if device in route and len(route.devices) > 1]:
                self._counts[pair] = _TOLERATED_FAILURES

    def _rest(self, route: Route, device: Device) -> None:
        doubled_s = 2 * self._last_rest_s.get(device, _FIRST_REST_S / 2)
        rest_s = self._last_rest_s[device] = min(doubled_s, _LONGEST_REST_S)
        self._rests[device] = _Rest(self._causes[route], time.monotonic() + rest_s, device == route.microphone)


def _voice_alone(route: Route) -> Route:
    if route.microphone:
        return Route(route.microphone)
    return Route(cleaned=route.cleaned) if route.cleaned else route
