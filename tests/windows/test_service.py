"""The service's life on Windows."""

import subprocess

from tests.windows.desktop import CABLE_OUTPUT

RUN_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Run"
START_AS_AT_LOGIN = r"""
import subprocess, winreg
with winreg.OpenKey(winreg.HKEY_CURRENT_USER, r"Software\Microsoft\Windows\CurrentVersion\Run") as key:
    subprocess.Popen(winreg.QueryValueEx(key, "unecho")[0], creationflags=subprocess.DETACHED_PROCESS)
"""


def test_always_on_starts_now_after_a_crash_and_at_login(windows):
    windows.install_cable()
    answer = windows.unecho("setup", "--always-on")
    assert "Always on: yes" in answer and f'Choose the microphone "{CABLE_OUTPUT}"' in answer
    crashed = windows.status()["pid"]
    windows.run("/f", "/pid", str(crashed), program="taskkill")
    windows.await_status("another service", lambda now: now["pid"] != crashed and now["time_s"] > 1)
    assert windows.removed_db() > 30

    windows.unecho("stop")
    assert not windows.status()
    assert "pythonw.exe" in windows.run("query", RUN_KEY, program="reg")
    windows.spawn("-c", START_AS_AT_LOGIN).wait()
    windows.await_status("the service", lambda now: now["cable"] == CABLE_OUTPUT and now["time_s"] > 1)

    assert "Always on: no" in windows.unecho("setup", "--remove")
    assert not windows.status() and "unecho" not in windows.run("query", RUN_KEY, program="reg")


def test_a_reader_of_the_json_that_goes_away_ends_the_service_quietly(windows):
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    service = windows.spawn("-m", "unecho", "--headless", "--loopback", "--json", **pipes)
    assert b"erle_db" in service.stdout.readline()
    service.stdout.close()
    assert service.wait(20) == 0 and service.stderr.read() == b""
