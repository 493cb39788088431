"""Takes an algorithm's checked parameters to the C."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from unecho._core.rules.algorithms import ROOM, Algorithm
from unecho._core.rules.dft_bank import design_prototype
from unecho._core.rules.filter_shape import FilterShape
from unecho._core.rules.pcp.learner import Learner
from unecho._native import ffi

_PROTOTYPE_TAPS_PER_BAND = 24  # with fewer, aliasing keeps the paper's bank from 27 dB ERLE
_SLOW_STEP_SHARE = 0.25


class Rule:
    """An algorithm with a value for every parameter. Raises ValueError for values that do not go together."""

    def __init__(self, algorithm: Algorithm, parameters: Mapping[str, Any], shape: FilterShape) -> None:
        self.algorithm = algorithm
        self.shape = shape
        self.values = algorithm.values(parameters, in_canceller=bool(shape.sample_rate))
        if "mu2" in self.values:
            _complete_steps(self.values)
        if algorithm.name == "frls" and self.values["forgetting"] is None:
            self.values["forgetting"] = 2 * shape.taps / (2 * shape.taps + 1)
        self.prototype = _complete_bank(self.values) if algorithm.subband and not shape.sample_rate else None

    @property
    def numbers(self) -> dict[str, float]:
        """The parameters that the C reads by name. It refuses any other."""
        elsewhere = {"reverberation_s"}
        if self.algorithm.name in ("auto", "pcp"):
            elsewhere |= {parameter.name for parameter in ROOM}
        if self.algorithm.subband and self.shape.sample_rate:
            elsewhere |= {parameter.name for parameter in self.algorithm.parameters if not parameter.in_canceller}
        return {name: value for name, value in self.values.items() if name not in elsewhere}

    def create(self, create: Callable[[Any], Any], destroy: Callable[[Any], None]) -> tuple[Any, Learner | None]:
        """What `create` makes of a `UeRuleConfig *`, destroyed with its last reference, and PCP's running learner."""
        learner = Learner(self.values, self.shape) if "basis" in self.values else None
        numbers = self.numbers
        names = [ffi.new("char[]", name.encode()) for name in numbers]
        reverberation_s = np.ravel(self.values.get("reverberation_s") or []).tolist()
        fields = {
            "algorithm": ffi.new("char[]", self.algorithm.name.encode()),
            "parameters": ffi.new("UeParameter[]", list(zip(names, numbers.values(), strict=True))),
            "parameter_count": len(names),
            "reverberation_s": ffi.new("float[]", reverberation_s),
            "reverberation_count": len(reverberation_s),
            "mailboxes": ffi.new("UeMailbox *[]", learner.mailboxes) if learner else ffi.NULL,
            "prototype": ffi.NULL if self.prototype is None else ffi.from_buffer("float[]", self.prototype),
        }
        pointer = create(ffi.new("UeRuleConfig *", fields))
        if not pointer:
            raise MemoryError(f"not enough memory for {self.algorithm.name}. Use a shorter filter or fewer channels.")
        # The destructor holds the learner, whose mailboxes have to outlive the filter.
        native = ffi.gc(pointer, lambda pointer, _=learner: destroy(pointer))
        if learner:
            learner.run_beside(native)
        return native, learner


def raise_config_error(error: Any) -> None:
    """Raises ValueError if the `UeConfigError` holds one."""
    if error.cause:
        raise ValueError(f"{ffi.string(error.name).decode()} {ffi.string(error.cause).decode()}.")


def _complete_steps(values: dict[str, Any]) -> None:
    mu, mu2 = values["mu"], values["mu2"]
    if mu2 is None:
        values["mu2"] = _SLOW_STEP_SHARE * mu
    elif mu2 >= mu:
        raise ValueError(f"mu2 is {mu2:g}, but has to be a number in (0, {mu:g}), below the fast filter's mu.")


def _complete_bank(values: dict[str, Any]) -> np.typing.NDArray[np.float32]:
    """Returns the prototype."""
    subbands = values["subbands"]
    decimation = values["decimation"] = values["decimation"] or 3 * subbands // 4
    taps = values["prototype_taps"] = values["prototype_taps"] or _PROTOTYPE_TAPS_PER_BAND * subbands
    if decimation >= subbands:
        raise ValueError(f"decimation is {decimation}, but has to be in [1, {subbands - 1}], below subbands.")
    if taps < 2 * subbands:
        raise ValueError(f"prototype_taps is {taps}, but has to be at least {2 * subbands}, twice subbands.")
    times, bands = values.get("reverberation_s"), subbands // 2 + 1
    if isinstance(times, tuple) and len(times) not in (1, bands):
        raise ValueError(f"reverberation_s has {len(times)} values. Pass one, or {bands}: from 0 Hz to half the rate.")
    return design_prototype(subbands, decimation, taps)
