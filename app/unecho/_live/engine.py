"""The C engine, with the Python objects that it borrows kept alive for as long as it needs them."""

import threading
from typing import Any

import numpy as np

from unecho._core.config import Config
from unecho._core.echo_path import EchoPath
from unecho._core.learned_room import LearnedRoom, room_buffer
from unecho._live.hosts.stream import MicArray, owned
from unecho._live.snapshot import Reading
from unecho._native import ffi, lib

_LOAD_WINDOW_S = 0.5
_COPY_ROOM_EVERY_S = 2  # less than the microphone stays open after a call, so that the last copy has all of it


class Engine:
    """Any thread may call it, and none waits for the audio thread."""

    def __init__(self, config: Config, mic_array: MicArray | None = None) -> None:
        """With `mic_array` it only plays, and the microphones go there."""
        if config.mic_channels != 1:
            raise ValueError(f"live audio takes one microphone channel, not {config.mic_channels}.")
        self.config, self.mic_array = config, mic_array
        self._cancellers = [config.create_native()]
        engine = lib.ue_engine_create(self._cancellers[0], config.sample_rate, config.ref_channels)
        self.native = owned(engine, lib.ue_engine_destroy)
        self._lock = threading.Lock()
        self._offering = threading.Lock()  # making a canceller takes too long to hold up `poll`
        self.room: LearnedRoom | None = None
        """What `auto` knew of the room a moment ago. A new canceller starts from it."""
        self._room_floats, self._room_due_s = np.empty(0, np.float32), 0.0
        self.reading = Reading.of_silence(config.sample_rate)
        """As of the last `poll`."""
        self._load, self._load_since = 0.0, (0.0, 0)
        self._snapshot = ffi.new("UeSnapshot *")
        self._path = np.empty(0, np.float32)
        self._request_snapshot()

    @property
    def time_s(self) -> float:
        return int(lib.ue_engine_frames(self.native)) / self.config.sample_rate

    @property
    def latency_frames(self) -> int:
        """Of the canceller that is heard."""
        with self._lock:
            return int(lib.ue_canceller_latency_frames(self._cancellers[0]))

    @property
    def is_overloaded(self) -> bool:
        return bool(lib.ue_engine_is_overloaded(self.native))

    def load(self) -> float:
        """The share of real time that the cancellers have taken recently. Only one thread may ask."""
        now_s, (then_s, busy_then_us) = self.time_s, self._load_since
        if now_s - then_s > _LOAD_WINDOW_S:
            busy_us = int(lib.ue_engine_busy_us(self.native))
            self._load, self._load_since = (busy_us - busy_then_us) / 1e6 / (now_s - then_s), (now_s, busy_us)
        return self._load

    def reconfigure(self, config: Config) -> None:
        if _format(config) != _format(self.config):
            raise ValueError("the rate and the channels of a session are fixed. Start a new session.")
        with self._offering:
            if config != self.config and config == self.config.enhanced(**config.enhancement):
                self._enhance(config)
            else:
                self._offer(config, self.room)

    def enter_room(self, room: LearnedRoom | None) -> None:
        """Starts anew, for other devices. A room that does not fit raises RoomFileError, with nothing changed."""
        with self._offering:
            if room:
                room.check_channels(self.config.mic_channels, self.config.ref_channels)
            if _starts_from_kept_room(self.config):
                self._offer(self.config, room)
                lib.ue_engine_disown_room(self.native)
            else:
                self.room = room

    def poll(self) -> Reading:
        """The answer to the last poll, if it has come, or else the one before."""
        with self._lock:
            self._release(lib.ue_engine_collect(self.native))
            if not lib.ue_engine_snapshot_pending(self.native):
                self._take_snapshot()
                self._request_snapshot()
            return self.reading

    def _offer(self, config: Config, room: LearnedRoom | None) -> None:
        canceller = config.create_native(room if _starts_from_kept_room(config) else None)
        with self._lock:
            self._cancellers.append(canceller)
            self._release(lib.ue_engine_offer(self.native, canceller))
            self.config, self.room = config, room

    def _enhance(self, config: Config) -> None:
        """The cancellers go on with all that they have learned."""
        with self._lock:
            for canceller in self._cancellers:
                lib.ue_canceller_enhance(canceller, config.enhancement)
            self.config = config

    def _release(self, canceller: Any) -> None:
        if canceller:
            self._cancellers.remove(canceller)

    def _take_snapshot(self) -> None:
        answer = self._snapshot
        if answer.layout.taps:
            path = EchoPath.from_native(answer.layout, self._path, self.config.sample_rate)
            self.reading = Reading(ffi.new("UeStats *", answer.stats), path, answer.switching)
        is_newest = answer.canceller == self._cancellers[-1]
        if answer.room_layout.arrivals[0].count and is_newest and _starts_from_kept_room(self.config):
            self.room = LearnedRoom.from_native(answer.room_layout, self._room_floats, self.config.sample_rate)

    def _request_snapshot(self) -> None:
        floats = max(map(lib.ue_canceller_path_floats, self._cancellers))
        if floats > len(self._path):
            self._path = np.empty(floats, np.float32)
            self._snapshot.path = ffi.from_buffer("float[]", self._path)
            self._snapshot.path_capacity = floats
        self._snapshot.room_capacity = 0
        if self.time_s >= self._room_due_s:
            self._ask_for_room()
        lib.ue_engine_request_snapshot(self.native, self._snapshot)

    def _ask_for_room(self) -> None:
        if lib.ue_canceller_room_floats(self._cancellers[-1]) > len(self._room_floats):
            self._room_floats = room_buffer(self._cancellers[-1])
            self._snapshot.room = ffi.from_buffer("float[]", self._room_floats)
        self._snapshot.room_capacity = len(self._room_floats)
        self._room_due_s = self.time_s + _COPY_ROOM_EVERY_S


def _starts_from_kept_room(config: Config) -> bool:
    """A room that the user has named comes first."""
    return config.algorithm == "auto" and not config.parameters.get("room")


def _format(config: Config) -> tuple[int, int, int]:
    return config.sample_rate, config.mic_channels, config.ref_channels
