"""A canceller's configuration, checked once, and the C object made from it."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, Self

import numpy as np

from unecho._core.learned_room import LearnedRoom
from unecho._core.network import shipped_network
from unecho._core.rules.algorithms import find_algorithm
from unecho._core.rules.filter_shape import FilterShape
from unecho._core.rules.pcp.learner import Learner
from unecho._core.rules.rule import Rule, raise_config_error
from unecho._native import ffi, lib

SUPPRESSORS = {
    "auto": lib.UE_SUPPRESSOR_NEURAL,
    "neural": lib.UE_SUPPRESSOR_NEURAL,
    "classic": lib.UE_SUPPRESSOR_CLASSIC,
    "off": lib.UE_SUPPRESSOR_OFF,
}
NEURAL_SUPPRESSORS = [name for name, kind in SUPPRESSORS.items() if kind == lib.UE_SUPPRESSOR_NEURAL]

LIMITS: dict[str, tuple[int, int]] = {
    "sample_rate": (lib.UE_MIN_SAMPLE_RATE, lib.UE_MAX_SAMPLE_RATE),
    "mic_channels": (1, lib.UE_MAX_CHANNELS),
    "ref_channels": (1, lib.UE_MAX_CHANNELS),
    "tail_ms": (lib.UE_MIN_TAIL_MS, lib.UE_MAX_TAIL_MS),
    "max_delay_ms": (0, lib.UE_MAX_DELAY_MS),
    "strength": (0, 1),
    "noise_reduction": (0, 1),
    "gain_target_dbfs": (-40, -15),
    "max_gain_db": (0, 40),
}
_WHOLE_NUMBERS = ("sample_rate", "mic_channels", "ref_channels")


@dataclass(frozen=True)
class Config:
    """The arguments of EchoCanceller. A value beyond the limits raises ValueError."""

    sample_rate: int
    algorithm: str = "auto"
    tail_ms: float = 256
    max_delay_ms: float = 1000
    mic_channels: int = 1
    ref_channels: int = 1
    suppressor: str = "auto"
    strength: float = 0.5
    parameters: Mapping[str, Any] = field(default_factory=dict)
    noise_reduction: float = 0
    gain_control: bool = False
    gain_target_dbfs: float = -23
    max_gain_db: float = 30

    def __post_init__(self) -> None:
        for name in LIMITS:
            _check_limit(name, getattr(self, name))
        for name in _WHOLE_NUMBERS:
            object.__setattr__(self, name, int(getattr(self, name)))
        if self.suppressor not in SUPPRESSORS:
            raise ValueError(f"there is no suppressor {self.suppressor!r}. Choose from: {', '.join(SUPPRESSORS)}.")
        self._check_enhancement()
        self._rule()

    @property
    def enhancement(self) -> dict[str, Any]:
        """The fields that a running canceller can change, as a `UeEnhancement`."""
        return {"noise_reduction": self.noise_reduction, "gain_control": bool(self.gain_control)}

    def enhanced(self, **enhancement: Any) -> Self:
        """A copy with other noise reduction or gain control, made without reading a saved room again."""
        changed = copy.copy(self)
        vars(changed).update(enhancement)
        _check_limit("noise_reduction", changed.noise_reduction)
        changed._check_enhancement()
        return changed

    def create_native(self, room: LearnedRoom | None = None) -> Any:
        """A new `UeCanceller *`, destroyed with its last reference. `auto` starts from `room`, if one is given."""
        return self.create_with_learner(room)[0]

    def create_with_learner(self, room: LearnedRoom | None = None) -> tuple[Any, Learner | None]:
        """The same, and for PCP the learner that works beside it."""
        native, learner = self._rule().create(self._create_canceller, lib.ue_canceller_destroy)
        if self.algorithm == "auto" and (room := room or self._saved_room):
            room.check_channels(self.mic_channels, self.ref_channels)
            room.load_into(native, self.sample_rate)
        return native, learner

    @cached_property
    def _saved_room(self) -> LearnedRoom | None:
        """Read once, so that a reset does not depend on what has become of the file."""
        name = self._rule().values["room"]
        if name is None:
            return None
        room = LearnedRoom.read(Path(name))
        room.check_channels(self.mic_channels, self.ref_channels, f'"{name}"')
        return room

    def _check_enhancement(self) -> None:
        if not isinstance(self.gain_control, bool | np.bool_):
            raise TypeError(f"gain_control is {self.gain_control!r}, but has to be True or False.")
        for name, value in self.enhancement.items():
            if value and self.suppressor not in NEURAL_SUPPRESSORS:
                raise ValueError(
                    f"{name.replace('_', ' ')} needs the neural suppressor, not {self.suppressor!r}. "
                    "Choose that suppressor, or switch it off."
                )

    def _rule(self) -> Rule:
        taps = math.floor(self.tail_ms * self.sample_rate / 1000)
        shape = FilterShape(taps, self.mic_channels, self.ref_channels, self.sample_rate)
        return Rule(find_algorithm(self.algorithm), self.parameters, shape)

    def _create_canceller(self, rule: Any) -> Any:
        config = ffi.new("UeConfig *", {name: getattr(self, name) for name in LIMITS if name not in self.enhancement})
        config.enhancement = self.enhancement
        config.suppressor = SUPPRESSORS[self.suppressor]
        if config.suppressor == lib.UE_SUPPRESSOR_NEURAL:
            config.network = shipped_network()
        config.rule = ffi.NULL if self.algorithm == "auto" else rule
        raise_config_error(lib.ue_canceller_check(config))
        return lib.ue_canceller_create(config)


def checked_rate(sample_rate: int | None, default: int) -> int:
    """The validated rate of a sound that may have its own, or `default` for None."""
    if sample_rate is None:
        return default
    _check_limit("sample_rate", sample_rate)
    return int(sample_rate)


def _check_limit(name: str, value: Any) -> None:
    low, high = LIMITS[name]
    if isinstance(value, bool) or not isinstance(value, (int, Real)):  # `int` first, since the test for Real is slow
        raise TypeError(f"{name} is {value!r}, but has to be a number from {low} to {high}.")
    whole = name in _WHOLE_NUMBERS
    if not low <= float(value) <= high or (whole and value % 1):
        raise ValueError(f"{name} is {value}, but has to be {'a whole number ' * whole}from {low} to {high}.")
