"""The menus. Most entries press a button that is in view, and give it a key."""

from collections.abc import Callable, Mapping

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu, QMenuBar

from unecho._live.settings import THEMES
from unecho._window.controller import Controller

Entry = tuple[str, str, Callable[[], object]] | None
"""Title, key and what it does; or a separator."""


def add_menus(bar: QMenuBar, menus: Mapping[str, list[Entry]]) -> dict[str, QMenu]:
    made = {title: bar.addMenu(title) for title in menus}
    for title, entries in menus.items():
        for entry in entries:
            if entry is None:
                made[title].addSeparator()
            else:
                text, key, act = entry
                made[title].addAction(text, key, act)
    return made


def add_themes(menu: QMenu, controller: Controller) -> None:
    group = QActionGroup(menu)
    for name in THEMES:
        action = QAction(f"{name.capitalize()} theme", group)
        action.setCheckable(True)
        action.setChecked(name == controller.settings.theme)
        action.triggered.connect(lambda _=False, name=name: controller.change_settings(theme=name))
    menu.addActions(group.actions())
