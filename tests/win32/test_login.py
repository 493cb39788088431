import winreg

import pytest

from unecho import UnechoError
from unecho._daemon.setup import login, run_key


@pytest.fixture(autouse=True)
def keys(monkeypatch):
    """In place of the user's own."""
    paths = {name: rf"Software\unecho test{name}" for name in ("_KEY", "_SWITCHES")}
    for name, path in paths.items():
        monkeypatch.setattr(run_key, name, path)
    yield [winreg.CreateKey(winreg.HKEY_CURRENT_USER, path) for path in paths.values()]
    for path in paths.values():
        winreg.DeleteKey(winreg.HKEY_CURRENT_USER, path)


def test_an_entry_that_task_manager_has_switched_off_is_switched_on_again(keys):
    login.set_installed(True)
    assert login.installed_by()
    winreg.SetValueEx(keys[1], "unecho", 0, winreg.REG_BINARY, bytes([3] + [0] * 11))
    assert not login.installed_by()
    login.set_installed(True)
    assert login.installed_by()
    login.set_installed(False)
    assert not login.installed_by()


def test_the_users_own_value_is_left_alone(keys):
    winreg.SetValueEx(keys[0], "unecho", 0, winreg.REG_SZ, "unecho --rate 16000")
    for installed in (True, False):
        with pytest.raises(UnechoError, match="left alone"):
            login.set_installed(installed)
    assert winreg.QueryValueEx(keys[0], "unecho")[0] == "unecho --rate 16000"
