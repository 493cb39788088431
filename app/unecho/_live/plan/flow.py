"""Where sound goes inside a sound server by itself: into monitors, and through filters and loopbacks."""

from collections import defaultdict
from collections.abc import Iterable

from unecho._live.hosts.device import Device
from unecho._live.hosts.view import View

_Place = tuple[str, str]
"""A device's kind and name, or "filter" and a filter's."""


class Flow:
    def __init__(self, view: View) -> None:
        self._onward: defaultdict[_Place, set[_Place]] = defaultdict(set)
        for node in view.nodes:
            place = _place(node.device)
            if node.monitors:
                self._onward["output", node.monitors].add(place)
            elif node.filter:
                self._join(place, ("filter", node.filter), forward=node.device.kind == "output")
        for stream in view.streams:
            if stream.filter:
                self._join((stream.kind, stream.device), ("filter", stream.filter), forward=stream.kind == "input")

    def reaches(self, start: Device | None, goal: Device | None, bypassing: Iterable[Device | None] = ()) -> bool:
        """A device reaches itself."""
        if start is None or goal is None:
            return False
        seen, frontier = {_place(device) for device in bypassing if device}, {_place(start)}
        while frontier and _place(goal) not in frontier:
            seen |= frontier
            frontier = {onward for place in frontier for onward in self._onward[place]} - seen
        return bool(frontier)

    def _join(self, device: _Place, filter: _Place, *, forward: bool) -> None:
        origin, target = (device, filter) if forward else (filter, device)
        self._onward[origin].add(target)


def _place(device: Device) -> _Place:
    return device.kind, device.name
