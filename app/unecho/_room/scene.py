"""What can be set in the simulated room."""

from dataclasses import dataclass
from pathlib import Path

from unecho._core.errors import UnechoError
from unecho._room.responses import PRESETS
from unecho._room.signals import FAR_ENDS

SCENE_LIMITS: dict[str, tuple[float, float]] = {
    "delay_ms": (0, 1000),
    "drift_ppm": (-1000, 1000),
    "noise_dbfs": (-90, -20),
    "distortion": (0, 1),
}


@dataclass(frozen=True)
class Scene:
    """A value that cannot be used raises UnechoError."""

    room: str | Path = "small-room"
    """One of PRESETS, or the Path of an impulse response."""
    far_end: str | Path = "speech"
    """One of FAR_ENDS, or the Path of a sound to repeat."""
    near_talker: bool = False
    mic_position: int = 0
    """Each number is another place in the room."""
    delay_ms: float = 40
    drift_ppm: float = 0
    """Positive where the delay grows."""
    noise_dbfs: float = -75
    distortion: float = 0
    """From a linear loudspeaker at 0 to a badly overdriven one at 1."""

    def __post_init__(self) -> None:
        for name, choices in (("room", PRESETS), ("far_end", FAR_ENDS)):
            value = getattr(self, name)
            if not isinstance(value, Path) and value not in choices:
                raise UnechoError(f'there is no {name} "{value}". Choose a file, or one of: {", ".join(choices)}.')
        for name, (low, high) in SCENE_LIMITS.items():
            if not low <= getattr(self, name) <= high:
                raise UnechoError(f"{name} is {getattr(self, name)}, but has to be from {low} to {high}.")
