"""What passes through the control channel: a line of JSON, and after it the bytes of at most one array."""

import json
from dataclasses import fields
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from unecho._core.echo_path import EchoPath
from unecho._core.stats import Stats
from unecho._live.snapshot import Snapshot

STATUS, STOP = b"status", b"stop"
"""These two requests are bare words, which every version of unecho understands."""
LONGEST_REQUEST_BYTES = 1 << 20
LONGEST_ANSWER_BYTES = 1 << 27  # a tap's ten seconds at the highest rate, with room to spare

_ARRAY_TYPES = ("float32", "complex64")


class Message(NamedTuple):
    values: dict[str, Any]
    array: NDArray[Any] | None = None

    def encode(self) -> bytes:
        if self.array is None:
            return json.dumps(self.values, default=str).encode()
        layout = {"type": self.array.dtype.name, "shape": self.array.shape}
        return json.dumps(self.values | {"array": layout}).encode() + b"\n" + self.array.tobytes()

    @classmethod
    def decode(cls, raw: bytes) -> Self:
        """Raises ValueError."""
        line, _, rest = raw.partition(b"\n")
        try:
            values = dict(json.loads(line))
            if (layout := values.pop("array", None)) is None:
                return cls(values)
            if layout["type"] not in _ARRAY_TYPES:
                raise ValueError(layout["type"])
            return cls(values, np.frombuffer(rest, layout["type"]).reshape(layout["shape"]))
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise ValueError("the message is neither a JSON object nor one with an array of floats.") from error


def pack_snapshot(snapshot: Snapshot) -> dict[str, Any]:
    """The path's taps go as the message's array."""
    return snapshot.as_json() | {"delay_frames": snapshot.path.delay_frames, "event_counts": snapshot.event_counts}


def unpack_snapshot(message: Message, last_path: EchoPath | None = None, *, with_sparseness: bool = True) -> Snapshot:
    path = last_path
    if message.array is not None:
        path = EchoPath(message.array, message.values["delay_frames"], message.values["sample_rate"])
    assert path
    values: dict[str, Any] = message.values | {"sparseness": path.sparseness() if with_sparseness else 0.0}
    parts: dict[str, Any] = {
        "stats": Stats(**{field.name: values[field.name] for field in fields(Stats)}),
        "path": path,
        "apps": tuple(values["apps"]),
        "raw_apps": tuple(values["raw_apps"]),
        "event_counts": tuple(values["event_counts"]),
    }
    return Snapshot(**{field.name: (values | parts)[field.name] for field in fields(Snapshot)})
