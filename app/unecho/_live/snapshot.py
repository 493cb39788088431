"""A session's state at one moment."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from unecho._core.echo_path import EchoPath
from unecho._core.stats import Stats
from unecho._core.trace import NO_EVENT_COUNTS
from unecho._native import ffi

State: TypeAlias = Literal["stopped", "running", "recovering", "finished"]

JSON_VERSION = 1
_SILENT_LEVELS: dict[str, Any] = dict.fromkeys(("mic_dbfs", "ref_dbfs", "out_dbfs"), -120.0)


class Levels(NamedTuple):
    """What the meters show, which has to be fresher than all else."""

    ref_dbfs: float
    mic_dbfs: float
    out_dbfs: float


@dataclass(frozen=True)
class Reading:
    """What the audio thread copied from the canceller."""

    native_stats: Any
    path: EchoPath
    switching: bool = False

    @classmethod
    def of_silence(cls, sample_rate: int) -> "Reading":
        return cls(
            ffi.new("UeStats *", _SILENT_LEVELS), EchoPath(np.zeros(sample_rate // 100, np.float32), 0, sample_rate)
        )

    def stats(self, *, at_rest: bool, with_sparseness: bool) -> Stats:
        """At rest, what has been learned without what was last heard. The sparseness costs an FFT of the path."""
        stats = Stats._from_native(self.native_stats, self.path.sparseness() if with_sparseness else 0.0)
        return replace(stats, double_talk=False, near_speech=0.0, problem=None, **_SILENT_LEVELS) if at_rest else stats


@dataclass(frozen=True)
class Snapshot:
    stats: Stats
    path: EchoPath = field(repr=False)
    state: State
    message: str
    """What is wrong with the devices or the recording; empty while all is well."""
    time_s: float
    """How much audio has been processed."""
    latency_ms: float
    """From the microphone to the cleaned signal: the host's buffers and the canceller."""
    cpu_load: float
    """The share of real time that cancelling takes on the audio thread, from 0 to 1."""
    lost_blocks: int
    switching: bool
    """`stats` and `path` are of a new canceller, which is still learning and not heard yet."""
    bypass: bool
    recording: bool
    algorithm: str
    sample_rate: int
    input: str
    output: str
    host: str = ""
    idle: bool = False
    """Nothing uses the cleaned signal, so the microphone is closed."""
    apps: tuple[str, ...] = ()
    """Those that record from the virtual microphone."""
    offered: bool = False
    """There is a virtual microphone or a cable, and `apps` has all that use it."""
    cable: str = ""
    """On Windows, the microphone that call apps have to choose."""
    muted: bool = False
    real_time: bool = False
    """The audio thread has real-time priority."""
    listening: bool = False
    overloaded: bool = False
    """The chosen algorithm is too slow, and `algorithm` runs in its place."""
    raw_apps: tuple[str, ...] = ()
    """Those that record from a real microphone."""
    uncancelled: str = ""
    """The part of `message` that says why a call goes without cancelling."""
    event_counts: tuple[int, ...] = field(default=NO_EVENT_COUNTS, repr=False)
    """For `events_between`. They start anew with each canceller."""

    def as_json(self) -> dict[str, Any]:
        """One flat object, without the path and the event counts."""
        left_out = ("stats", "path", "event_counts")
        own = {item.name: getattr(self, item.name) for item in fields(self) if item.name not in left_out}
        values = {"version": JSON_VERSION, **asdict(self.stats), **own}
        return {name: round(value, 3) if isinstance(value, float) else value for name, value in values.items()}
