"""Makes the virtual devices the system's defaults, and leaves the system's way of choosing as it was found.

Setting a default fixes it, which ends a server's automatic choice. So the devices are made with a rank that wins by
itself, and a default is only set where that is not enough.
"""

import time
from collections.abc import Callable
from contextlib import suppress

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Kind
from unecho._live.hosts.virtual import FOR_APPS
from unecho._live.routing.backend import Backend

_CHOICE_PATIENCE_S = 0.5
_POLL_S = 0.02


class Defaults:
    def __init__(self, backend: Backend) -> None:
        assert backend.server
        self._server, self._catalog, self._pipewire = backend.server, backend.catalog, backend.pipewire
        self._look_afresh = backend.look_afresh
        self._found: dict[Kind, str] = {}
        """What was fixed before we set a default; "" for the automatic choice."""
        self._left_over = {kind for kind, name in FOR_APPS.items() if self._catalog.view.defaults[kind] == name}

    def take(self, kind: Kind, *, by_rank: bool) -> None:
        ours = FOR_APPS[kind]
        was_fixed = self._pipewire.fixed_default(kind) if self._pipewire else kind in self._left_over
        if by_rank and not was_fixed and kind not in self._found and self._becomes(kind, ours):
            self._catalog.outranked.add(kind)
        else:
            self._set(kind, ours)

    def release(self, kind: Kind) -> None:
        """While the devices stay. A default that the user has chosen meanwhile is left."""
        real = self._catalog.real_defaults.get(kind)
        if self._catalog.view.defaults[kind] != FOR_APPS[kind]:
            return
        if kind in self._catalog.outranked and real:
            self._set(kind, real)
        else:
            self._restore(kind)
            self._await(lambda: self._catalog.view.defaults[kind] != FOR_APPS[kind])

    def give_back(self) -> None:
        """Just before the devices go."""
        with suppress(UnechoError):  # the server has gone
            if self._found:
                self._look_afresh()
            for kind in list(self._found):
                # On a busy machine ours may be fixed, and not yet in effect.
                chosen = self._catalog.view.defaults[kind], self._pipewire and self._pipewire.fixed_default(kind)
                if FOR_APPS[kind] in chosen or kind in self._catalog.outranked:
                    self._restore(kind)
        self._catalog.outranked.clear()

    def _set(self, kind: Kind, name: str) -> None:
        real = self._catalog.real_defaults.get(kind, "")
        fixed = self._pipewire.fixed_default(kind) if self._pipewire else real
        # Where ours is still fixed from a run that was killed, the real default is the best guess.
        self._found.setdefault(kind, real if fixed == FOR_APPS[kind] else fixed)
        self._server.set_default(kind, name)
        self._becomes(kind, name)

    def _restore(self, kind: Kind) -> None:
        if (found := self._found.pop(kind, None)) is None:
            return
        if pipewire := self._pipewire:
            pipewire.fix_default(kind, found)
            self._await(lambda: pipewire.fixed_default(kind) == found)  # or it may be lost with the connection
        elif real := self._catalog.real_defaults.get(kind):
            with suppress(UnechoError):  # that device has gone
                self._server.set_default(kind, real)

    def _becomes(self, kind: Kind, name: str) -> bool:
        return self._await(lambda: self._catalog.view.defaults[kind] == name)

    def _await(self, condition: Callable[[], bool]) -> bool:
        deadline = time.monotonic() + _CHOICE_PATIENCE_S * self._server.is_pipewire  # PulseAudio chooses at once
        self._catalog.look()
        while not condition():
            if time.monotonic() > deadline:
                self._look_afresh()
                return condition()
            time.sleep(_POLL_S)
            self._catalog.look()
        return True
