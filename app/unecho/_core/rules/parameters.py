"""What a parameter of an algorithm is, and how a value for it is checked."""

import os
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Literal

import numpy as np


@dataclass(frozen=True)
class Parameter:
    """A default of None means that the algorithm finds the value itself, or does without."""

    name: str
    description: str
    default: float | None = None
    low: float = 0
    high: float = 1
    ends: Literal["[]", "(]", "()"] = "[]"
    """A parenthesis excludes that end of the range."""
    kind: Literal["number", "integer", "flag", "numbers", "file", "matrix"] = "number"
    in_canceller: bool = True

    @property
    def allowed(self) -> str:
        """The values that it takes, in words that follow "has to be"."""
        interval = f"{self.ends[0]}{self.low:g}, {self.high:g}{self.ends[1]}"
        return {
            "number": f"a number in {interval}",
            "integer": f"a whole number in {interval}",
            "flag": "true or false",
            "numbers": f"a number in {interval}, or one for each subband",
            "file": "the name of a file",
            "matrix": "a two-dimensional array of finite numbers",
        }[self.kind]

    def checked(self, value: Any) -> Any:
        """`value` in the type that the parameter has. Raises ValueError if it is not allowed."""
        try:
            return self._converted(value)
        except (TypeError, ValueError):
            shown = f"an array of shape {value.shape}" if isinstance(value, np.ndarray) else repr(value)
            raise ValueError(f"{self.name} is {shown}, but has to be {self.allowed}.") from None

    def parse(self, text: str) -> Any:
        """The checked value that a command line means by `text`. Several numbers are separated by commas."""
        if self.kind == "file":
            return self.checked(text)
        if self.kind == "flag":
            return self.checked({"true": True, "false": False}.get(text.lower(), text))
        try:
            numbers = [float(word) for word in text.split(",")]
        except ValueError:
            return self.checked(text)
        return self.checked(numbers[0] if len(numbers) == 1 else numbers)

    def _converted(self, value: Any) -> Any:
        match self.kind:
            case "flag" if isinstance(value, bool | np.bool_):
                return bool(value)
            case "file" if os.fspath(value):
                return str(Path(value).expanduser())
            case "matrix" if np.ndim(value) == 2 and np.isrealobj(value) and np.isfinite(value).all():
                return np.array(value, np.float64)
            case "numbers" if np.ndim(value) == 1 and len(value):
                return tuple(map(self._number, value))
            case "number" | "numbers":
                return self._number(value)
            case "integer" if self._number(value).is_integer():
                return int(value)
        raise ValueError

    def _number(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise TypeError
        number = float(value)
        above = number > self.low if self.ends[0] == "(" else number >= self.low
        below = number < self.high if self.ends[1] == ")" else number <= self.high
        if not (above and below):
            raise ValueError
        return number
