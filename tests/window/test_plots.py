import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from tests.window.user import STATS
from unecho._core.echo_path import EchoPath
from unecho._native import lib
from unecho._window.history import KEPT_ROWS, History
from unecho._window.plots.band_map import BandMap
from unecho._window.plots.card import X, Y
from unecho._window.plots.legend import Series
from unecho._window.plots.path_plot import PathPlot, ceiling_db, envelope
from unecho._window.plots.time_plot import ERLE, TimePlot
from unecho._window.theme import apply_theme

SERIES = [Series("Curve", "blue")]


def one_tap(index, height=0.5):
    return EchoPath(np.eye(1, 12288, index, np.float32)[0] * height, 960, 48000)


@pytest.fixture
def path_plot(qtbot):
    qtbot.addWidget(plot := PathPlot(SERIES))
    plot.resize(600, 300)
    plot.show()
    plot.show_paths(None, [one_tap(4800)])
    return plot


@pytest.mark.parametrize("index", [0, 4801, 12287])
def test_thinning_a_path_loses_no_peak(index):
    times_ms, magnitudes = envelope(one_tap(index, -0.5), (0, 280), 200)
    assert len(times_ms) <= 210 and magnitudes.max() == 0.5
    assert times_ms[magnitudes.argmax()] == pytest.approx(20 + index / 48, abs=1)


def test_a_wavering_peak_does_not_flip_the_axis():
    assert ceiling_db(0.31, -10) == ceiling_db(0.28, 0) == 0
    assert ceiling_db(0.1, 0) == -10


def test_the_keyboard_zooms_and_pans_the_path(qtbot, path_plot):
    start_ms, end_ms = whole = path_plot.range(X)
    for key in (Qt.Key.Key_Plus, Qt.Key.Key_Right):
        qtbot.keyClick(path_plot, key)
    path_plot.show_paths(None, [one_tap(4800)])
    assert path_plot.range(X) == pytest.approx(start_ms + (end_ms - start_ms) * np.array([0.35, 0.85]))
    qtbot.keyClick(path_plot, Qt.Key.Key_Home)
    assert path_plot.range(X) == whole


def test_the_path_is_shown_in_decibels_or_linear(qtbot, path_plot):
    assert path_plot.curves[1].points[:, 1].max() == pytest.approx(-6.02, abs=0.01)
    qtbot.mouseClick(path_plot.scale.buttons["linear"], Qt.MouseButton.LeftButton)
    assert path_plot.curves[1].points[:, 1].max() == 0.5
    assert path_plot.axes[Y].labelText == "Magnitude"


def test_a_zoom_holds_until_a_double_click_and_the_heat_map_follows(qtbot, path_plot):
    qtbot.addWidget(bands := BandMap(path_plot))
    whole, viewport, centre = path_plot.range(X), path_plot.canvas.viewport(), QPointF(300, 100)
    still = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(viewport, QWheelEvent(centre, centre, QPoint(), QPoint(0, 480), *still))
    path_plot.show_paths(None, [one_tap(4800)])
    assert np.ptp(path_plot.range(X)) < np.ptp(whole) / 2
    assert bands.range(X) == pytest.approx(path_plot.range(X))
    qtbot.mouseDClick(viewport, Qt.MouseButton.LeftButton)
    assert path_plot.range(X) == whole


@pytest.mark.parametrize("value", [0, np.nan, 1e30])
def test_an_empty_or_diverged_filter_can_be_drawn(qtbot, path_plot, value):
    qtbot.addWidget(bands := BandMap(path_plot))
    path = EchoPath(np.full(2048, value, np.float32), 0, 16000)
    path_plot.show_paths(None, [path])
    bands.show_path(path)
    for plot in (path_plot, bands):
        plot.grab()
        assert np.isfinite(plot.range(Y)).all()


def test_a_time_plot_makes_room_for_its_values_and_reads_them_out(qtbot):
    qtbot.addWidget(plot := TimePlot(ERLE, SERIES))
    history = History()
    for time_s in range(100):
        history.add(time_s, STATS, np.nan)
    plot.show_histories(99, [(history, "erle_db")])
    assert plot.range(X) == (-30, 0) and plot.range(Y)[1] > 42.3
    assert plot.readout(-5, 0) == "5.0 s ago\nCurve: 42.3"


def test_a_full_history_forgets_its_oldest_rows():
    history, count = History(), 2 * KEPT_ROWS + 5
    for time_s in range(count):
        history.add(time_s, STATS, np.nan)
    assert np.array_equal(history.rows["time_s"], np.arange(KEPT_ROWS, count))


def test_a_change_of_theme_leaves_no_old_colour(qtbot):
    def picture_after(*themes):
        qtbot.addWidget(plot := TimePlot(ERLE, SERIES))
        plot.resize(400, 300)
        plot.show()
        for theme in themes:
            apply_theme(plot, theme)
            QApplication.processEvents()
            picture = plot.grab().toImage()
        return picture

    assert picture_after("dark", "light") == picture_after("light", "light")


def test_a_count_that_wraps_is_an_event_and_a_new_cancellers_counts_are_not():
    def counts(**by_name):
        by_kind = {getattr(lib, f"UE_EVENT_{name}"): count for name, count in by_name.items()}
        return [by_kind.get(kind, 0) for kind in range(lib.UE_EVENTS)]

    history = History()
    for time_s, reading in enumerate([counts(FOUND=3, JUMPED=255), counts(FOUND=3), counts(), counts(FOUND=1)]):
        history.add_events(time_s, reading)
    assert [(time_s, event.name) for time_s, event in history.events_since(0)] == [(1, "jumped"), (3, "found")]
