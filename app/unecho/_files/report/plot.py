"""Draws a finished run, with no display."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from unecho._core.echo_path import EchoPath
from unecho._files.report.history import Moment

# Okabe and Ito's colours, which the colour-blind can tell apart.
_BLUE, _ORANGE, _GREEN, _PURPLE = "#0072b2", "#e69f00", "#009e73", "#cc79a7"
_RANGE_DB = 70


def save_plot(file: Path, image_format: str, moments: list[Moment], path: EchoPath, offset_s: float) -> None:
    """`path` is the one learned by the end, from a reference delayed by `offset_s`."""
    figure = Figure(figsize=(12.8, 7.2), dpi=125, layout="constrained")
    taps, sparseness, bands, erle = (figure.add_subplot(2, 2, place) for place in (1, 2, 3, 4))
    window = path.window()
    times_ms = 1000 * (offset_s + (path.start_frames + np.arange(len(window))) / path.sample_rate)
    _draw_coefficients(taps, times_ms, window)
    _draw_bands(bands, times_ms, path)
    _draw_sparseness(sparseness, moments)
    _draw_erle(erle, moments)
    bands.sharex(taps)
    erle.sharex(sparseness)
    for axes in (taps, sparseness, erle):
        axes.grid(alpha=0.3)
        axes.margins(x=0)
    figure.savefig(file, format=image_format)


def _decibels(magnitudes: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.asarray(20 * np.log10(np.abs(magnitudes) + 1e-6))


def _draw_coefficients(axes: Axes, times_ms: NDArray[np.floating], window: NDArray[np.float32]) -> None:
    levels = _decibels(window)
    axes.plot(times_ms, levels, color=_BLUE, linewidth=0.6)
    axes.set(title="Coefficients at the end", xlabel="Time after the reference (ms)", ylabel="Magnitude (dB)")
    axes.set_ylim(levels.max() - _RANGE_DB, levels.max() + 5)


def _draw_bands(axes: Axes, times_ms: NDArray[np.floating], path: EchoPath) -> None:
    levels = _decibels(path.band_magnitudes())
    extent = (times_ms[0], times_ms[-1], 0, path.sample_rate / 2000)
    image = axes.imshow(levels, "viridis", aspect="auto", origin="lower", extent=extent, interpolation="nearest")
    image.set_clim(levels.max() - _RANGE_DB, levels.max())
    axes.set(title="Coefficients by subband", xlabel="Time after the reference (ms)", ylabel="Frequency (kHz)")
    axes.figure.colorbar(image, label="Magnitude (dB)", pad=0.02)


def _draw_sparseness(axes: Axes, moments: list[Moment]) -> None:
    axes.plot([moment.time_s for moment in moments], [moment.stats.sparseness for moment in moments], color=_GREEN)
    axes.set(title="Sparseness", xlabel="Time (s)", ylabel="ξ (0 dispersive, 1 a single tap)", ylim=(0, 1))


def _draw_erle(axes: Axes, moments: list[Moment]) -> None:
    times_s = [moment.time_s for moment in moments]
    axes.plot(times_s, [moment.stats.erle_db for moment in moments], color=_BLUE, label="Total")
    axes.plot(times_s, [moment.stats.linear_erle_db for moment in moments], color=_ORANGE, label="Linear filter")
    talking = [float(moment.stats.double_talk) for moment in moments]
    full_height = axes.get_xaxis_transform()
    axes.fill_between(
        times_s, talking, step="pre", transform=full_height, facecolor=_PURPLE, alpha=0.25, label="Double-talk"
    )
    axes.set(title="Echo removed", xlabel="Time (s)", ylabel="ERLE (dB)")
    axes.legend(loc="lower right", ncols=3)
