"""The simulated room, and what can go wrong in it."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from unecho._room import FAR_ENDS, PRESETS, SCENE_LIMITS, Scene
from unecho._window.dialogs.files import ask_for_sound
from unecho._window.widgets.button import Button
from unecho._window.widgets.choice import Choice
from unecho._window.widgets.layout import SPACE, column, form
from unecho._window.widgets.slider import Slider
from unecho._window.widgets.switch import Switch
from unecho._window.widgets.text import Text, number

_SIMULATION = "This is a simulation. Your microphone and your calls are not touched."
_ASK = "ask for a file"
_CHOICES = {"room": ("Room", PRESETS, "Impulse response…"), "far_end": ("Far end", FAR_ENDS, "Sound file…")}
_SLIDERS = {
    "delay_ms": ("Delay", 5, lambda ms: f"{ms:.0f} ms"),
    "drift_ppm": ("Clock drift", 10, lambda ppm: f"{number(ppm, '+.0f')} ppm"),
    "noise_dbfs": ("Noise", 1, lambda dbfs: f"{number(dbfs)} dBFS"),
    "distortion": ("Loudspeaker distortion", 0.05, lambda share: f"{share:.0%}"),
}


class RoomPanel(QWidget):
    changed = Signal(str, object)
    """A field of the scene, and its new value."""

    def __init__(self) -> None:
        super().__init__()
        self._scene = Scene()
        self.choices = {field: self._make_choice(field) for field in _CHOICES}
        self.sliders = {field: self._make_slider(field) for field in _SLIDERS}
        self.near_talker = Switch("Near talker", "A second voice at the microphone, for double-talk")
        self.near_talker.clicked.connect(lambda on: self.changed.emit("near_talker", on))
        self.move_microphone = Button("Move the microphone")
        self.move_microphone.clicked.connect(lambda: self.changed.emit("mic_position", self._scene.mic_position + 1))
        choices = form()
        for choice in self.choices.values():
            choices.addRow(label := Text(choice.accessibleName()), choice)
            label.setBuddy(choice)
        self.setLayout(
            column(
                Text(_SIMULATION, "caption", wrap=True),
                choices,
                self.near_talker,
                self.move_microphone,
                *self.sliders.values(),
                SPACE,
                gap=6,
            )
        )

    def show_scene(self, scene: Scene) -> None:
        self._scene = scene
        for field, choice in self.choices.items():
            choice.show_choice(value := getattr(scene, field), Path(value).name)
        for field, slider in self.sliders.items():
            slider.show_value(getattr(scene, field))
        self.near_talker.setChecked(scene.near_talker)

    def _make_choice(self, field: str) -> Choice:
        title, names, file_title = _CHOICES[field]
        choice = Choice(title, {name: name.replace("-", " ").capitalize() for name in names} | {_ASK: file_title})
        choice.chosen.connect(lambda key: self._choose(field, key))
        return choice

    def _make_slider(self, field: str) -> Slider:
        title, step, words = _SLIDERS[field]
        slider = Slider(title, SCENE_LIMITS[field], step, words)
        slider.chosen.connect(lambda value: self.changed.emit(field, value))
        return slider

    def _choose(self, field: str, key: str | Path) -> None:
        value = ask_for_sound(self, _CHOICES[field][2].removesuffix("…")) if key == _ASK else key
        if value:
            self.changed.emit(field, value)
        else:
            self.show_scene(self._scene)
