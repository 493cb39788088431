"""A real-time acoustic echo canceller. The names in `__all__` are the whole public interface."""

from unecho import _cpu
from unecho._canceller import EchoCanceller
from unecho._errors import UnechoError
from unecho._sparseness import sparseness, sparseness_s21
from unecho._stats import Stats

__all__ = ["EchoCanceller", "Stats", "UnechoError", "sparseness", "sparseness_s21"]

_cpu.select_from_environment()
