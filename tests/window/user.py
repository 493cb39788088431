"""Works the window as a person does, by mouse and keyboard."""

import threading

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from unecho._core.stats import Stats
from unecho._live.settings import Settings

FAST = Settings(rate=16000, tail_ms=128)
STATS = Stats(42.3, 30, 0.5, 40, 0, False, True, -30, -20, -70, None, echo_state="converged")
_TIMEOUT_MS = 20_000


class User:
    def __init__(self, qtbot, presenter):
        self._qtbot = qtbot
        self.presenter, window = presenter, presenter.window
        self.window, self.controller = window, window.controller
        self.simple = window.simple

    @property
    def sidebar(self):
        return self.window.full.sidebar

    @property
    def transport(self):
        return self.sidebar.transport

    @property
    def dashboard(self):
        return self.window.full.dashboard

    @property
    def detail(self):
        return self.window.view.status.detail.text()

    @property
    def headline(self):
        return self.window.view.status.headline.text()

    @property
    def notice(self):
        return self.window.view.notice.text()

    def wait_until(self, condition):
        def check():
            assert condition(), f'the window says "{self.headline}: {self.detail}" {self.notice}'

        self._qtbot.waitUntil(check, timeout=_TIMEOUT_MS)

    def wait_for_sound(self, seconds):
        end_s = self.controller.session.time_s + seconds
        self.wait_until(lambda: self.controller.session.time_s >= end_s)

    def settle(self):
        """Until all that was asked for is done and shown."""
        done = threading.Event()
        self.controller.worker.do(done.set)
        self.wait_until(lambda: done.is_set() or self.presenter._has_ended)
        QApplication.processEvents()

    def click(self, button):
        assert button.isVisible()
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)
        self.settle()

    def apply_remedy(self, title):
        """Once the window offers it."""
        button = self.window.view.status.remedy
        self.wait_until(lambda: button.isVisible() and button.text() == title)
        self.click(button)

    def open_full_view(self):
        self.click(self.window.view_button)
        assert self.window.full.isVisible()
        return self

    def choose(self, choice, title):
        assert choice.isVisible() and choice.isEnabled()
        choice.showPopup()
        self.settle()
        self.wait_until(lambda: choice.findText(title) >= 0)
        index = choice.findText(title)
        choice.view().setCurrentIndex(choice.model().index(index, 0))
        self.press(choice.view(), Qt.Key.Key_Return)

    def press(self, widget, key):
        QTest.keyClick(widget, key)
        self.settle()

    def type(self, entry, text):
        entry.clear()
        QTest.keyClicks(entry, text)
        self.press(entry, Qt.Key.Key_Return)

    def shortcut(self, keys):
        self.press_shortcut(keys)
        self.settle()

    def press_shortcut(self, keys):
        self.window.activateWindow()
        self.wait_until(self.window.isActiveWindow)
        QTest.keySequence(self.window, QKeySequence(keys))

    def pick_from_menu(self, title):
        next(action for action in self.window.findChildren(QAction) if action.text() == title).trigger()
        self.settle()

    def open_advanced_tab(self):
        bar = self.sidebar.tabs.tabBar()
        QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(bar.count() - 1).center())
        return self.sidebar.canceller
