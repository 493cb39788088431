"""The menus. Most entries press a button that is in view, and give it a key."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from unecho._settings import THEMES

if TYPE_CHECKING:
    from unecho._window.main_window import MainWindow

_Entry = tuple[str, str, Callable[[], object]] | None
"""Title, key and what it does; or a separator."""


def add_menus(window: "MainWindow") -> None:
    transport, views = window.sidebar.transport, window.dashboard.view.buttons
    file: list[_Entry] = [
        ("&Open recordings…", "Ctrl+O", transport.open_recordings),
        ("&Record…", "Ctrl+R", transport.record.click),
        None,
        ("Export &data…", "Ctrl+E", window.export_data),
        ("Export &picture…", "Ctrl+Shift+E", window.export_picture),
        None,
        ("&Quit", "Ctrl+Q", window.close),
    ]
    sound: list[_Entry] = [
        ("&Start or stop", "Ctrl+Return", transport.start.click),
        ("&Bypass", "Ctrl+B", transport.bypass.click),
        ("L&isten", "Ctrl+I", transport.listen.click),
        None,
        ("Use the &devices", "Ctrl+D", transport.source.buttons["devices"].click),
        ("Use the &loopback", "Ctrl+L", transport.source.buttons["room"].click),
        ("&Check the room…", "Ctrl+K", transport.check.click),
    ]
    view: list[_Entry] = [
        ("&Live", "Ctrl+1", views["live"].click),
        ("&Compare", "Ctrl+2", views["compare"].click),
        None,
    ]
    _add_menu(window, "&File", file)
    _add_menu(window, "&Sound", sound)
    _add_themes(window, _add_menu(window, "&View", view))


def _add_menu(window: "MainWindow", title: str, entries: list[_Entry]) -> QMenu:
    menu = window.menuBar().addMenu(title)
    for entry in entries:
        if entry is None:
            menu.addSeparator()
        else:
            text, key, act = entry
            menu.addAction(text, key, act)
    return menu


def _add_themes(window: "MainWindow", menu: QMenu) -> None:
    group = QActionGroup(menu)
    for name in THEMES:
        action = QAction(f"{name.capitalize()} theme", group)
        action.setCheckable(True)
        action.setChecked(name == window.controller.settings.theme)
        action.triggered.connect(lambda _=False, name=name: window.controller.change_settings(theme=name))
    menu.addActions(group.actions())
