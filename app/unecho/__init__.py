"""A real-time acoustic echo canceller. The names in `__all__` are the whole public interface."""

from unecho import _cpu
from unecho._canceller import EchoCanceller
from unecho._devices.live_audio import LiveAudio
from unecho._errors import UnechoError
from unecho._filter import AdaptiveFilter
from unecho._pcp.components import pcp_basis
from unecho._sparseness import sparseness, sparseness_s21
from unecho._stats import Stats

__all__ = [
    "AdaptiveFilter",
    "EchoCanceller",
    "LiveAudio",
    "Stats",
    "UnechoError",
    "pcp_basis",
    "sparseness",
    "sparseness_s21",
]

_cpu.select_from_environment()
