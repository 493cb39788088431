from PySide6.QtCore import Qt

from unecho._core.rules.algorithms import CANCELLER_ALGORITHMS
from unecho._live.options import RunOptions
from unecho._live.settings import load_settings, settings_path
from unecho._window.theme import DARK, LIGHT, current_theme


def test_every_algorithm_can_be_chosen_while_the_sound_goes_on(user):
    panel, session = user.open_advanced_tab(), user.controller.session
    for name, algorithm in reversed(CANCELLER_ALGORITHMS.items()):
        user.choose(panel.algorithm, algorithm.title)
        assert session.config.algorithm == name
        assert set(panel.parameters.fields) == {each.name for each in algorithm.canceller_parameters} - {"basis"}
    assert user.controller.session is session and not user.notice


def test_changes_reach_the_canceller_and_are_remembered(user):
    panel = user.open_advanced_tab()
    user.choose(panel.algorithm, "IPNLMS")
    user.type(panel.parameters.fields["alpha"].entry, "-0.5")
    user.choose(panel.suppressor, "Classic")
    user.press(panel.strength.handle, Qt.Key.Key_End)
    user.press(panel.tail.handle, Qt.Key.Key_Left)
    for each in (user.controller.session.config, load_settings()):
        assert (each.algorithm, each.parameters, each.tail_ms) == ("ipnlms", {"alpha": -0.5}, 120)
        assert (each.suppressor, each.strength) == ("classic", 1)


def test_a_bad_parameter_is_explained_in_place_and_an_empty_one_is_the_default(launch):
    user = launch(RunOptions(loopback=True), algorithm="nlms", parameters={"mu": 0.25})
    field = user.open_advanced_tab().parameters.fields["mu"]
    assert field.entry.text() == "0.25"
    user.type(field.entry, "7")
    assert field.error.isVisible() and "(0, 1]" in field.error.text()
    assert user.controller.session.config.parameters == {"mu": 0.25}
    user.type(field.entry, "")
    assert not field.error.isVisible()
    assert user.controller.session.config.parameters == {}


def test_a_broken_settings_file_is_reported_and_left_alone(user):
    settings_path().parent.mkdir(parents=True)
    settings_path().write_text("rate = 16000\ntheme = = dark\n")
    user.choose(user.open_advanced_tab().algorithm, "NLMS")
    assert user.controller.session.config.algorithm == "nlms"
    assert "line 2" in user.notice
    assert settings_path().read_text() == "rate = 16000\ntheme = = dark\n"


def test_the_theme_changes_the_plots_too_and_is_remembered(user):
    for name, theme in {"dark": DARK, "light": LIGHT}.items():
        user.pick_from_menu(f"{name.capitalize()} theme")
        assert current_theme() is theme and load_settings().theme == name
        assert user.dashboard.live.erle.canvas.grab().toImage().pixelColor(1, 1).name() == theme.card


def test_noise_reduction_and_gain_control_change_without_a_new_canceller(user):
    user.wait_for_sound(0.1)
    voice, session = user.sidebar.voice, user.controller.session
    user.press(voice.noise_reduction.handle, Qt.Key.Key_End)
    user.click(voice.gain_control)
    for each in (session.config, load_settings()):
        assert (each.noise_reduction, each.gain_control) == (1, True)
    assert not session.snapshot().switching

    user.choose(user.open_advanced_tab().suppressor, "Classic")
    assert (session.config.suppressor, session.config.noise_reduction, session.config.gain_control) == (
        "classic",
        0,
        False,
    )
    assert not (voice.noise_reduction.isEnabled() or voice.gain_control.isEnabled()) and not user.notice
