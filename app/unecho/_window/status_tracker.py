"""The status that the window shows, from the controller's state and a stream of snapshots."""

import time
from collections import deque

from unecho._core.errors import sentence
from unecho._live.snapshot import Snapshot
from unecho._window import status
from unecho._window.controller import Controller
from unecho._window.status import Context, Remedy, Status

# A new kind of message has to last this long before it is shown, so that the line does not flicker between words.
_SETTLE_S = 0.35
# Nobody can read a number that changes faster.
_FIGURE_HOLD_S = 0.5
_AUDIBLE_LOSSES, _LOSS_WINDOW_S = 5, 3


class StatusTracker:
    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._debouncer, self._dropouts = StatusDebouncer(), DropoutDetector()

    def update(self, snapshot: Snapshot | None) -> Status:
        now_s = time.monotonic()
        return self._debouncer.follow(self._describe(snapshot, now_s), now_s)

    def _describe(self, snapshot: Snapshot | None, now_s: float) -> Status:
        controller, on_devices = self._controller, self._controller.source == "devices"
        if controller.starting or not (controller.run or controller.failure):
            return status.STARTING
        if controller.failure:
            return Status("bad", "Could not start", sentence(controller.failure), Remedy.RETRY)
        if snapshot is None or (on_devices and not controller.running):
            return status.NO_SERVICE if on_devices else status.STOPPED
        breaks_up = self._dropouts.breaks_up(snapshot.lost_blocks, now_s)
        return status.describe(snapshot, service_context(controller) if on_devices else Context(), breaks_up=breaks_up)


def service_context(controller: Controller) -> Context:
    devices = controller.devices
    return Context(
        has_users=controller.link.is_in_call,
        is_default=controller.settings.set_default,
        on_server=devices is None or devices.on_server,
        has_microphone=not controller.lacks_microphone,
        has_missing_device=bool(controller.missing_devices),
    )


class DropoutDetector:
    """Tells a run of lost blocks from a single one, which nobody hears."""

    def __init__(self) -> None:
        self._counts: deque[tuple[float, int]] = deque()

    def breaks_up(self, lost_blocks: int, time_s: float) -> bool:
        self._counts.append((time_s, lost_blocks))
        while time_s - self._counts[0][0] > _LOSS_WINDOW_S:
            self._counts.popleft()
        return lost_blocks - self._counts[0][1] >= _AUDIBLE_LOSSES


class StatusDebouncer:
    """Follows a stream of statuses no faster than a person reads."""

    def __init__(self) -> None:
        self._shown: Status | None = None
        self._shown_at_s = self._agreed_at_s = 0.0

    def follow(self, latest: Status, time_s: float) -> Status:
        shown = self._shown
        if shown and shown.transient and latest.transient:
            if latest.detail == shown.detail:
                self._agreed_at_s = time_s
            if time_s - self._shown_at_s < _FIGURE_HOLD_S or 0 < time_s - self._agreed_at_s < _SETTLE_S:
                return shown
        self._shown = latest
        self._shown_at_s = self._agreed_at_s = time_s
        return latest
