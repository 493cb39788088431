"""Keeps the plan's memory for the next run, even if this one is killed. It lasts until the user logs out."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from unecho._core.atomic import write_whole
from unecho._core.errors import UnechoError
from unecho._live.plan.world import Memory, MuteMemory, Takeover

_FORMAT_VERSION = 2


class MemoryFile:
    """Without a path, or with a file that cannot be used, the memory lasts only as long as this run."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.memory = Memory()
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            stored = json.loads(path.read_bytes()) if path else {}
            if stored.pop("version") == _FORMAT_VERSION:
                takeovers = {kind: Takeover(**values) for kind, values in stored.pop("takeovers").items()}
                self.memory = Memory(mute=MuteMemory(**stored.pop("mute")), takeovers=takeovers, **stored)

    def store(self, memory: Memory) -> None:
        if memory != self.memory and self._path:
            with suppress(UnechoError):
                write_whole(self._path, json.dumps({"version": _FORMAT_VERSION, **asdict(memory)}).encode())
        self.memory = memory
