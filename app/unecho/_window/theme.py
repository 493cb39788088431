"""The light and dark colours. Curves take theirs from Okabe and Ito's set, which the colour-blind can tell apart."""

from dataclasses import asdict, dataclass
from string import Template
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QWidget

from unecho._core.assets import asset_path

Tone = Literal["faint", "accent", "good", "warning", "bad"]
"""The colours that say how things stand."""


@dataclass(frozen=True)
class Theme:
    page: str
    card: str
    field: str
    well: str
    raised: str
    hover: str
    line: str
    outline: str
    text: str
    muted: str
    faint: str
    accent: str
    on_accent: str
    good: str
    warning: str
    bad: str
    blue: str
    orange: str
    green: str
    purple: str
    heat: tuple[str, ...]
    """From nothing to the strongest tap. Lightness runs one way, so the order shows without colour."""

    def colour(self, role: str, opacity: float = 1) -> QColor:
        colour = QColor(getattr(self, role))
        colour.setAlphaF(opacity)
        return colour


LIGHT = Theme(
    page="#f1f3f6",
    card="#ffffff",
    field="#f8f9fb",
    well="#e6e9ee",
    raised="#ffffff",
    hover="#eaeef3",
    line="#e0e4ea",
    outline="#c9d0d9",
    text="#18212d",
    muted="#566273",
    faint="#97a1af",
    accent="#0072b2",
    on_accent="#ffffff",
    good="#00805d",
    warning="#a86400",
    bad="#c23f00",
    blue="#0072b2",
    orange="#d98600",
    green="#009e73",
    purple="#b8508c",
    heat=("#ffffff", "#d5ebf3", "#7cc3dc", "#2483bd", "#1d3f8a", "#150f3a"),
)
DARK = Theme(
    page="#0e1218",
    card="#171c25",
    field="#1f2631",
    well="#0a0d12",
    raised="#28313e",
    hover="#28313e",
    line="#252d39",
    outline="#364152",
    text="#e8edf4",
    muted="#98a4b5",
    faint="#647082",
    accent="#56b4e9",
    on_accent="#07131c",
    good="#35cc9c",
    warning="#f0b13c",
    bad="#ff8657",
    blue="#56b4e9",
    orange="#f0a92c",
    green="#35cc9c",
    purple="#e08cbb",
    heat=("#171c25", "#1b3357", "#1c66a3", "#3fb0d6", "#b5e8d5", "#fff6c2"),
)

_PALETTE_ROLES = {
    QPalette.ColorRole.Window: "page",
    QPalette.ColorRole.WindowText: "text",
    QPalette.ColorRole.Base: "card",
    QPalette.ColorRole.AlternateBase: "field",
    QPalette.ColorRole.Text: "text",
    QPalette.ColorRole.Button: "field",
    QPalette.ColorRole.ButtonText: "text",
    QPalette.ColorRole.Highlight: "accent",
    QPalette.ColorRole.HighlightedText: "on_accent",
    QPalette.ColorRole.Link: "accent",
    QPalette.ColorRole.PlaceholderText: "muted",
}

_current = LIGHT


def apply_theme(window: QWidget, name: str) -> None:
    """`name` is "light", "dark" or "system"."""
    global _current
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = theme = DARK if name == "dark" or (name == "system" and system_is_dark) else LIGHT
    palette = QPalette(theme.colour("field"), theme.colour("page"))
    for palette_role, role in _PALETTE_ROLES.items():
        palette.setColor(palette_role, theme.colour(role))
    QGuiApplication.setPalette(palette)
    style = Template(asset_path("window/style.qss").read_text(encoding="utf-8"))
    window.setStyleSheet(style.substitute(asdict(theme), chevron=asset_path("window/chevron.svg").as_posix()))


def current_theme() -> Theme:
    """For widgets that paint themselves. Each gets a StyleChange event when this changes."""
    return _current
