"""Starts the service in a process of its own: for a window, for `unecho setup`, or again after a crash."""

import io
import logging
import os
import subprocess
import sys
import time
from contextlib import closing, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import platformdirs

from unecho._core.errors import UnechoError
from unecho._daemon.address import Address
from unecho._daemon.client import wait_for_service
from unecho._daemon.daemon import Daemon
from unecho._daemon.guardian import DETACHED, LAUNCHER, SPEC_VARIABLE, LaunchSpec
from unecho._daemon.notifier import IN_CALL, notify
from unecho._live.desktop.memory_file import MemoryFile
from unecho._live.desktop.reconciler import Reconciler
from unecho._live.hosts.virtual import MICROPHONE
from unecho._live.options import RunOptions
from unecho._live.plan.world import World
from unecho._live.routing.catalog import Catalog
from unecho._live.settings import Settings, known_settings, load_settings, load_usable_settings

_START_TIMEOUT_S = 20
_POLL_S = 0.03
# A few crashes are followed by a start at once. Then the pause doubles, until a run has lasted.
_FREE_RESTARTS, _FIRST_PAUSE_S, _LONGEST_PAUSE_S, _LASTING_RUN_S = 4, 2, 60, 60

_log = logging.getLogger("unecho")


def log_folder() -> Path:
    return platformdirs.user_log_path("unecho", appauthor=False)


def launch(settings: Settings, *, for_window: bool, waits_for_devices: bool = True) -> subprocess.Popen[bytes]:
    """Returns once a service answers. Settings that differ from the file's stay in force when that is reloaded."""
    spec = LaunchSpec(asdict(settings), unattended=not for_window, waits_for_devices=waits_for_devices)
    log = log_path()
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("wb") as output:
            environment = os.environ | {SPEC_VARIABLE: spec.encode()}
            process = subprocess.Popen(LAUNCHER, stdin=subprocess.DEVNULL, stderr=output, env=environment, **DETACHED)
    except OSError as error:
        raise UnechoError(f'cannot start the service with its log in "{log}": {error.strerror}.') from error
    if wait_for_service(_START_TIMEOUT_S, has_failed=lambda: process.poll() is not None):
        return process
    if process.poll() is not None:
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
        raise UnechoError(lines[-1] if lines else "the service ended without a word.")
    process.terminate()
    raise UnechoError(f'the service does not start. See "{log}".')


def clear_up(address: Address) -> bool:
    """Removes what a killed service has left: devices, defaults and mutes. Returns whether a call was using it."""
    if (lock := address.try_lock()) is None:  # the next service has come first, and sees to it
        return False
    with lock, closing(Catalog()) as catalog, suppress(UnechoError):
        if catalog.server:
            memory_file = MemoryFile(address.memory_path)
            catalog.connect_pipewire_unwatched()
            ours = memory_file.memory.own_streams.get("input", [])
            had_call = any(each.identity in ours or each.device == MICROPHONE for each in catalog.view.streams)
            Reconciler(catalog, memory_file, None).leave(
                Settings(input=memory_file.memory.mute.microphone), World(catalog.view, is_service=True)
            )
            return had_call
    return False


def restart_pause_s(crashes: int) -> float:
    doublings = crashes - _FREE_RESTARTS - 1
    return 0 if doublings < 0 else min(_FIRST_PAUSE_S << doublings, _LONGEST_PAUSE_S)


def log_path() -> Path:
    return log_folder() / f"service-{Address.of(loopback=False).lock_path.stem}.log"


def _recover(spec: LaunchSpec) -> None:
    """After a crash. The marker is gone if the user has stopped unecho meanwhile, and its folder after a logout."""
    marker = Path(spec.succeeds)
    if not marker.parent.exists():
        return
    address = Address.of(loopback=False)
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        os.dup2(os.open(log_path(), os.O_WRONLY | os.O_CREAT | os.O_APPEND), sys.stderr.fileno())
    crashes = 1 if time.time() - spec.started_at_s > _LASTING_RUN_S else spec.crashes + 1
    pause_s = restart_pause_s(crashes)
    if spec.settings is None or pause_s or not marker.exists():
        _clear_up_and_tell(address, for_good=spec.settings is None)
    if spec.settings is not None:
        _log.warning("the service has crashed, and is started again%s.", f" in {pause_s} s" * bool(pause_s))
        deadline = time.monotonic() + pause_s
        while marker.exists() and time.monotonic() < deadline:
            time.sleep(_POLL_S)
        if marker.exists():
            _serve(replace(spec, crashes=crashes))


def _clear_up_and_tell(address: Address, *, for_good: bool) -> None:
    if clear_up(address):
        notify(IN_CALL, "unecho has crashed, and the call goes on with the raw microphone.")
    if for_good and (lock := address.try_lock()):
        with lock:
            address.marker_path.unlink(missing_ok=True)


def _serve(spec: LaunchSpec) -> None:
    first, stored = [known_settings(spec.settings or {})], asdict(load_usable_settings()[0])
    overrides: dict[str, Any] = {name: value for name, value in asdict(first[0]).items() if value != stored[name]}

    def read_settings() -> Settings:
        return first.pop() if first else replace(load_settings(), **overrides)

    options = RunOptions(
        for_window=not spec.unattended, unattended=spec.unattended, waits_for_devices=spec.waits_for_devices
    )
    Daemon(read_settings, options, spec.crashes).run()


def _main() -> None:
    """Without a spec, as systemd runs it after the service, it only clears up."""
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")  # the log, whatever Windows' code page
    logging.basicConfig(format="%(asctime)s %(message)s")
    _log.setLevel(logging.INFO)
    spec = LaunchSpec.decode(os.environ.pop(SPEC_VARIABLE, "{}"))
    try:
        if spec.succeeds:
            _recover(spec)
        elif spec.settings is not None:
            _serve(spec)
        elif (address := Address.of(loopback=False)).marker_path.exists():
            _clear_up_and_tell(address, for_good=True)
    except UnechoError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _main()
