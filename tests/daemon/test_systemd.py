"""Always on under a real user manager of systemd, which sees only the room's folders and a cgroup of its own."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.sound_server.call import Listener
from tests.sound_server.program import unecho
from tests.sound_server.room import wait_for
from unecho._daemon.client import running_status
from unecho._daemon.setup import login
from unecho._daemon.setup.entries import AUTOSTART

SYSTEMD = Path("/lib/systemd/systemd")
# It runs only where systemd seems to have booted the machine.
IN_PRIVATE = """echo $$ > "$0/cgroup.procs"
exec unshare --mount --cgroup sh -ec 'mount -t tmpfs none /run; mkdir -p /run/systemd/system
umount -l /sys/fs/cgroup; mount -t cgroup2 none /sys/fs/cgroup; exec "$0" --user' "$1"
"""


class Manager:
    def __init__(self, room, cgroup):
        self._room, self._cgroup = room, cgroup
        (targets := room.home / "targets").mkdir()
        for name in ("default", "basic", "shutdown"):
            (targets / f"{name}.target").write_text("[Unit]\n")
        self._environment = {"SYSTEMD_UNIT_PATH": f"{login.unit_path().parent}:{targets}", "HOME": str(room.home)}

    def log_in(self):
        self.process = self._room.spawn("sh", "-ec", IN_PRIVATE, self._cgroup, SYSTEMD, env=self._environment)
        wait_for("the manager", lambda: self.systemctl("is-active", "default.target") == "active")

    def log_out(self):
        self.systemctl("stop", "unecho.service")
        self.process.kill()
        self.process.wait()

    def systemctl(self, *arguments):
        return (
            self._room.spawn("systemctl", "--user", *arguments, stdout=subprocess.PIPE)
            .communicate()[0]
            .decode()
            .strip()
        )


@pytest.fixture
def manager(start_room):
    mounts = [line.split() for line in Path("/proc/mounts").read_text().splitlines()] if sys.platform == "linux" else []
    roots = [Path(place) for _, place, kind, *_ in mounts if kind == "cgroup2" and os.access(place, os.W_OK)]
    if not (SYSTEMD.exists() and roots and os.geteuid() == 0):
        pytest.skip("needs systemd, and root's right to make a cgroup")
    room = start_room("pulseaudio")
    (cgroup := roots[0] / room.home.name).mkdir()
    manager = Manager(room, cgroup)
    manager.log_in()
    yield room, manager
    manager.log_out()
    for folder in sorted((path for path in (cgroup, *cgroup.rglob("*")) if path.is_dir()), reverse=True):
        wait_for("its processes' end", lambda folder=folder: not (folder / "cgroup.procs").read_text())
        folder.rmdir()


def test_systemd_starts_it_at_login_and_after_a_crash_and_forgets_it_on_removal(manager):
    room, manager = manager

    def await_service(old_pid=0):
        pid = wait_for("the service", lambda: (now := running_status()) and now["pid"] != old_pid and now["pid"])
        assert manager.systemctl("show", "--value", "--property=MainPID", "unecho.service") == str(pid)
        wait_for("the default", lambda: room.pactl("get-default-source") == "unecho_mic")
        return pid

    assert unecho("setup", "--login").returncode == 0
    assert f"yes, by {login.unit_path()}" in unecho("setup", "--always-on").stdout
    assert not AUTOSTART.path.exists()
    pid = await_service()
    Listener(room, "", "call")
    wait_for("the call", lambda: running_status()["apps"])
    os.kill(pid, signal.SIGKILL)
    await_service(pid)
    wait_for("the call", lambda: running_status()["apps"])

    manager.log_out()
    assert room.pactl("get-default-source") == "mic"
    manager.log_in()
    await_service()

    assert unecho("setup", "--remove").returncode == 0
    wait_for("its end", lambda: manager.systemctl("is-active", "unecho.service") == "inactive")
    assert not (room.home / "config/systemd").exists() and running_status() is None
