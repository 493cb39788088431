"""What a client may ask of the service. Each `do_` method is a request, and its keywords are the request's keys."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unecho._core.errors import UnechoError
from unecho._daemon.build_id import own_build
from unecho._daemon.messages import Message, pack_snapshot
from unecho._daemon.recent_log import RECENT_LOG
from unecho._daemon.service import Service
from unecho._live.desktop import mixer
from unecho._live.session import Session
from unecho._live.settings import checked_setting
from unecho._live.tap import Tap


class Requests:
    """For one connection. Its watching, listening, recording and playing end with it, and so does its tap."""

    def __init__(self, service: Service, ask_to_stop: Callable[[], None]) -> None:
        self._service = service
        self._ask_to_stop = ask_to_stop
        self._undo: dict[str, Callable[[], None]] = {}
        self._tap: tuple[Session, Tap] | None = None

    def answer(self, request: Message) -> Message:
        arguments = dict(request.values)
        action = arguments.pop("do", "")
        if not (method := getattr(self, f"do_{action}", None)):
            raise UnechoError(f"there is no request {action!r}.")
        if request.array is not None:
            arguments["samples"] = request.array
        answer: Message | None = method(**arguments)
        return answer or Message({})

    def close(self) -> None:
        self._service.set_watching(self, False)
        for undo in self._undo.values():
            undo()
        if self._tap:
            self._tap[1].close()

    def do_status(self) -> Message:
        return Message(self._service.session.snapshot().as_json() | self._own_status())

    def do_snapshot(self, with_path: bool = True) -> Message:
        """The status with the learned path, which is all that the plots show. The client works out the sparseness."""
        snapshot = self._service.session.snapshot(with_sparseness=False)
        return Message(pack_snapshot(snapshot) | self._own_status(), snapshot.path.taps if with_path else None)

    def do_log(self) -> Message:
        return Message({"lines": list(RECENT_LOG.lines)})

    def do_latency(self) -> Message:
        return Message({"frames": self._service.session.latency_frames})

    def do_save_room(self, path: str) -> None:
        self._service.session.save_room(Path(path))

    def do_levels(self) -> Message:
        return Message({"levels": self._service.session.levels()})

    def do_stop(self) -> None:
        self._ask_to_stop()

    def do_settings(self) -> Message:
        settings, options = asdict(self._service.settings), self._service.options
        return Message({"settings": settings, "for_window": options.for_window, "unattended": options.unattended})

    def do_change(self, settings: dict[str, Any]) -> Message:
        changes = {name: checked_setting(name, value) for name, value in dict(settings).items()}
        self._service.change(replace(self._service.settings, **changes))
        return self.do_settings()

    def do_keep_running(self) -> None:
        """While this client is connected, the service is started again if it crashes."""
        self._service.set_kept(self, True)
        self._undo["keep_running"] = partial(self._service.set_kept, self, False)

    def do_stay(self, on: bool = True) -> None:
        """From now on it runs as if it had been started at login, or else by a window."""
        self._service.set_staying(bool(on))

    def do_move_apps(self, apps: list[str]) -> None:
        self._service.sound_card.move_apps(frozenset(map(str, apps)))

    def do_unmute(self) -> None:
        mixer.unmute(self._service.sound_card.microphone, self._service.sound_card.cable)

    def do_turn_down(self) -> None:
        mixer.turn_down(self._service.sound_card.microphone)

    def do_watch(self, on: bool) -> None:
        self._service.set_watching(self, bool(on))

    def do_bypass(self, on: bool) -> None:
        self._service.session.set_bypass(bool(on))

    def do_listen(self, on: bool) -> None:
        session = self._service.session
        session.set_listening(bool(on))
        self._undo["listen"] = partial(session.set_listening, False)

    def do_record(self, folder: str | None) -> None:
        """None ends the recording."""
        session = self._service.session
        session.stop_recording()
        self._undo.pop("record", None)
        if folder:
            session.start_recording(Path(folder))
            self._undo["record"] = session.stop_recording

    def do_play(self, samples: NDArray[np.float32]) -> None:
        if not isinstance(samples, np.ndarray) or samples.dtype != np.float32 or samples.ndim not in (1, 2):
            raise ValueError("a sound is float32, shaped (frames,) or (frames, channels).")
        self._service.session.play(samples)
        self._undo["play"] = self.do_stop_playing

    def do_play_file(self, path: str) -> None:
        self._service.session.play_file(Path(path))
        self._undo["play"] = self.do_stop_playing

    def do_stop_playing(self) -> None:
        self._service.session.stop_playing()

    def do_tap(self) -> Message:
        """Microphone, reference and output as columns: all that is new since the last such request."""
        session, tap = self._tap = self._tap or (self._service.session, self._service.session.tap())
        return Message({"ended": session.ended}, np.column_stack(tap.read()))

    def _own_status(self) -> dict[str, Any]:
        return {"waiting": self._service.waiting, "build": own_build()}
