import threading

from unecho._core.canceller import EchoCanceller
from unecho._live.options import RunOptions


def test_four_algorithms_learn_the_same_signal_and_leave_the_live_one_alone(launch):
    user = launch(RunOptions(loopback=True), rate=48000)
    user.choose(user.sidebar.room.choices["far_end"], "Noise")
    user.shortcut("Ctrl+2")
    view = user.dashboard.compare
    user.wait_until(lambda: all(curve.points[:, 1].max(initial=0) > 6 for curve in view.erle.curves))
    user.wait_until(lambda: view.misalignment.curves[0].points[-1, 1] < -15)
    assert len({curve.points[-1, 1] for curve in view.erle.curves}) == 4
    assert all(len(curve.points) for plot in (view.path, view.sparseness, view.misalignment) for curve in plot.curves)
    assert all(score.text().endswith(" dB") for score in view.algorithms.scores)
    assert user.controller.session.config.algorithm == "auto"


def test_the_comparison_starts_afresh_on_a_change_and_ends_out_of_view(user):
    user.click(user.dashboard.view.buttons["compare"])
    view = user.dashboard.compare
    user.choose(view.algorithms.choices[0], "None")
    user.choose(view.algorithms.choices[1], "SC-IPNLMS")
    user.wait_until(lambda: len(view.erle.curves[1].points))
    first = view.comparison
    assert [each.algorithm for each in first.candidates] == ["", "sc-ipnlms", "ipnlms", "subband-nlms"]
    assert not len(view.erle.curves[0].points)
    user.click(view.algorithms.restart)
    assert view.comparison is not first
    user.shortcut("Ctrl+1")
    user.wait_until(lambda: "unecho comparison" not in [thread.name for thread in threading.enumerate()])


def test_a_comparison_that_cannot_keep_up_says_so_and_the_sound_goes_on(user, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(EchoCanceller, "process", lambda *_: released.wait())
    user.shortcut("Ctrl+2")
    try:
        user.wait_until(lambda: "s behind" in user.dashboard.compare.algorithms.note.text())
    finally:
        released.set()
    assert user.controller.session.snapshot().state == "running"
