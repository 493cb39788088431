"""The menus. Most entries press a button that is in view, and give it a key."""

from collections.abc import Callable

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMainWindow, QMenu

from unecho._live.settings import THEMES
from unecho._window.controller import Controller
from unecho._window.panels.dashboard import Dashboard
from unecho._window.panels.transport import Transport

_Entry = tuple[str, str, Callable[[], object]] | None
"""Title, key and what it does; or a separator."""


def add_menus(
    window: QMainWindow,
    controller: Controller,
    transport: Transport,
    dashboard: Dashboard,
    *,
    export_data: Callable[[], None],
    export_picture: Callable[[], None],
) -> None:
    views = dashboard.view.buttons
    file: list[_Entry] = [
        ("&Open recordings…", "Ctrl+O", transport.open_recordings),
        ("&Record…", "Ctrl+R", transport.record.click),
        None,
        ("Export &data…", "Ctrl+E", export_data),
        ("Export &picture…", "Ctrl+Shift+E", export_picture),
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
    _add_themes(controller, _add_menu(window, "&View", view))


def _add_menu(window: QMainWindow, title: str, entries: list[_Entry]) -> QMenu:
    menu = window.menuBar().addMenu(title)
    for entry in entries:
        if entry is None:
            menu.addSeparator()
        else:
            text, key, act = entry
            menu.addAction(text, key, act)
    return menu


def _add_themes(controller: Controller, menu: QMenu) -> None:
    group = QActionGroup(menu)
    for name in THEMES:
        action = QAction(f"{name.capitalize()} theme", group)
        action.setCheckable(True)
        action.setChecked(name == controller.settings.theme)
        action.triggered.connect(lambda _=False, name=name: controller.change_settings(theme=name))
    menu.addActions(group.actions())
