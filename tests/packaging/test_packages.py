"""What is released, installed where there is neither a compiler nor a checkout. `tools/test --packages` builds it."""

import json
import os
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path, PureWindowsPath

import pytest

from tests.files.recordings import call, read, removed_db, write
from tests.sound_server.call import Listener, loss_db, play
from tests.sound_server.program import FAR_SPEECH
from tests.sound_server.room import wait_for
from tests.windows.desktop import Desktop
from tools.release.targets import TARGETS, install_python, install_wheels
from tools.windows.chroot import entering, make_chroot
from tools.windows.wine import Wine

SHORTCUT = "users/root/AppData/Roaming/Microsoft/Windows/Start Menu/Programs/unecho.lnk"


@pytest.fixture(scope="module")
def dist():
    if not (folder := os.environ.get("UNECHO_PACKAGES")):
        pytest.skip("needs the packages that tools/test --packages builds")
    return Path(folder)


@pytest.fixture(scope="module")
def wine(dist):
    with tempfile.TemporaryDirectory(prefix="wine-") as prefix, Wine(Path(prefix), (dist,)) as wine:
        yield wine


@pytest.fixture(scope="module")
def debian(dist, tmp_path_factory):
    """The words that run a command in a new Debian 12, which holds only the .deb and what that depends on."""
    root = tmp_path_factory.mktemp("debian") / "root"
    make_chroot(root, "bookworm", [str(next(dist.glob("*.deb")))])
    assert not list(root.glob("usr/bin/python*")) + list(root.glob("usr/bin/*cc"))
    return entering(root, [Path(tempfile.gettempdir())])


@pytest.fixture
def display(monkeypatch):
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1400x900x24"]
    with ExitStack() as undo:
        server = undo.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        undo.callback(server.terminate)
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        monkeypatch.delenv("QT_QPA_PLATFORM", raising=False)
        yield


def await_window():
    search = ["xdotool", "search", "--onlyvisible", "--name", "^unecho"]
    wait_for("the window", lambda: subprocess.run(search, capture_output=True).stdout, timeout_s=120)


def take_screenshot(path):
    from PIL import ImageGrab

    ImageGrab.grab().save(path)


@pytest.mark.parametrize("project", ["unecho", "unecho_headless"])
@pytest.mark.parametrize("name", ["windows", "linux-x86_64", "linux-aarch64"])
def test_a_wheel_cancels_echo_on_its_vector_path(name, project, dist, request, tmp_path):
    target, python = TARGETS[name], tmp_path / "python"
    install_python(target, python)
    packages = python / ("Lib" if target.is_windows else "lib/python3.11") / "site-packages"
    install_wheels(target, packages, next(dist.glob(f"{project}-*{target.wheel}.whl")))
    if target.is_windows:
        command = request.getfixturevalue("wine").command(python / "python.exe", here=tmp_path)
    elif name == "linux-x86_64":
        command = [*request.getfixturevalue("debian"), "env", "-C", tmp_path, python / "bin/python"]
    else:
        command = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", python / "bin/python3.11"]

    def run(*words):
        return subprocess.check_output([*command, "-I", *words], cwd=tmp_path, stdin=subprocess.DEVNULL, text=True)

    path = run("-c", "from unecho._core import cpu; print(cpu.selected_path())").strip()
    assert path in (["neon"] if name == "linux-aarch64" else ["avx2", "avx512"])
    mic, ref = call(3, 8000)
    write(tmp_path / "mic.wav", mic, 8000)
    write(tmp_path / "ref.wav", ref, 8000)
    run("-m", "unecho", "process", "mic.wav", "ref.wav", "-o", "out.wav")
    assert removed_db(mic, read(tmp_path / "out.wav"), last_frames=8000) > 15


def test_the_installers_shortcut_opens_a_window_that_cancels_and_uninstalling_leaves_nothing(
    dist, display, start_room, tmp_path
):
    name = "Meine Programme/für Anrufe"  # Wine keeps a shortcut's target in its code page
    with Wine(tmp_path / "wine", (dist,)) as wine:
        drive = wine.prefix / "drive_c"
        folder = drive / name
        windows = Desktop(start_room("pulseaudio"), wine, folder / "runtime/python.exe", tmp_path / "profile")
        windows.install_cable()
        for _ in ("installs", "upgrades"):  # NSIS takes the rest of the line as the folder, without quotes
            windows.run("/S", *rf"/D=C:\{PureWindowsPath(name)}".split(), program=next(dist.glob("*.exe")))
        assert "unecho 0" in windows.run("/c", folder / "unecho.cmd", "--version", program="cmd")
        windows.set_defaults(input="mic", output="speaker")

        windows.spawn(str(PureWindowsPath("C:/", SHORTCUT)), program="start")
        await_window()
        windows.await_status("the service", lambda now: now["time_s"] > 1)
        assert windows.removed_db() > 30
        play(windows.room, "speaker", FAR_SPEECH)
        windows.await_status("speech", lambda now: now["ref_dbfs"] > -40)
        take_screenshot(dist / "window-on-wine.png")

        windows.unecho("setup", "--login")
        windows.run("/im", "pythonw.exe", "/f", program="taskkill")
        windows.spawn("/S", program=folder / "uninstall.exe").wait()
        wait_for("the removal", lambda: not (folder.exists() or (drive / SHORTCUT).exists()), timeout_s=120)
        assert "unecho" not in windows.run("query", r"HKCU\Software\Microsoft\Windows", "/s", program="reg")


def test_the_debs_menu_entry_opens_a_window_that_cancels_and_removing_leaves_nothing(
    dist, debian, display, pipewire_room
):
    def run(*words):
        return subprocess.run([*debian, *words], capture_output=True, text=True).stdout

    (entry,) = (line for line in run("cat", "/usr/share/applications/unecho.desktop").split() if "Exec=" in line)
    window = pipewire_room.spawn(*debian, entry.removeprefix("Exec="))
    await_window()
    wait_for("the microphone", lambda: "unecho_mic" in pipewire_room.names("sources"), timeout_s=60)
    Listener(pipewire_room, "unecho_mic", app="Call app")
    play(pipewire_room, "speaker", FAR_SPEECH)
    wait_for("convergence", lambda: json.loads(run("unecho", "status", "--json"))["converged"])
    assert loss_db(pipewire_room, 2) > 30
    take_screenshot(dist / "window-from-deb.png")
    window.terminate()
    assert window.wait(20) == 0
    run("unecho", "stop")
    run("dpkg", "--purge", "unecho")
    assert run("ls", "/opt") == ""
