"""A real-time acoustic echo canceller. The names in `__all__` are the whole public interface."""

from unecho._core import cpu as _cpu
from unecho._core.adaptive_filter import AdaptiveFilter
from unecho._core.canceller import EchoCanceller
from unecho._core.errors import UnechoError
from unecho._core.rules.pcp.components import pcp_basis
from unecho._core.sparseness import sparseness, sparseness_s21
from unecho._core.stats import Stats
from unecho._live.live_audio import LiveAudio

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
