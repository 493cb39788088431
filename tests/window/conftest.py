import os
import sys
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QFileDialog

from tests.window.user import FAST, User
from unecho._daemon.client import stop_running
from unecho._live.options import RunOptions
from unecho._window.app import make_application, open_window
from unecho._window.garbage import collecting_on_this_thread

os.environ["QT_QPA_PLATFORM"] = "offscreen"
if sys.platform == "win32":  # where that platform finds no fonts by itself
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))


def pytest_collection_modifyitems(items):
    """Qt's messages go to stderr, since PySide can crash where it hands one to pytest-qt."""
    for item in items:
        item.add_marker("no_qt_log")


@pytest.fixture(scope="module", autouse=True)
def safe_garbage_collection(qapp):
    """As in the real program."""
    with collecting_on_this_thread():
        yield


@pytest.fixture
def launch(qtbot, start_room):
    """`launch(options, **settings)` opens the real window, and gives the User in front of it.

    It asks for `start_room` so as to end before the room does.
    """
    presenters = []

    def launch(options, **settings):
        make_application()
        presenters.append(open_window(replace(FAST, **settings), options))
        user = User(qtbot, presenters[-1])
        user.settle()
        return user

    yield launch
    for presenter in presenters:
        presenter.end("quit")
        presenter.dispose()
    stop_running()  # one that a closed window has left for a call


@pytest.fixture
def user(launch):
    """In front of the loopback mode."""
    return launch(RunOptions(loopback=True))


@pytest.fixture
def file_answers(monkeypatch):
    """The paths that the user will pick in the next file dialogs; "" cancels."""
    answers = []
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(answers.pop(0)))
    for name in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_: (str(answers.pop(0)), ""))
    return answers
