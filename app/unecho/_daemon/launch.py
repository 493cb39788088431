"""Starts a service for the window, in a process that outlives it."""

import json
import logging
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path

import platformdirs

from unecho._core.errors import UnechoError
from unecho._daemon.address import Address
from unecho._daemon.client import Client, ServiceGone
from unecho._daemon.daemon import Daemon
from unecho._live.options import RunOptions
from unecho._live.settings import Settings, load_settings

_PATIENCE_S = 20
_POLL_S = 0.03


def log_path(address: Address) -> Path:
    return platformdirs.user_log_path("unecho", appauthor=False) / f"service-{address.lock_path.stem}.log"


def launch(settings: Settings, overrides: Iterable[str]) -> subprocess.Popen[bytes]:
    """Returns once a service answers. `overrides` names the settings that a rereading of the file leaves alone."""
    address = Address.of(loopback=False)
    log = log_path(address)
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("wb") as output:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=output,
                start_new_session=True,  # out of reach of the terminal's hang-up and Ctrl-C
                creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
            )
        assert process.stdin
        with process.stdin:
            process.stdin.write(json.dumps([asdict(settings), list(overrides)], default=str).encode())
    except OSError as error:
        raise UnechoError(f'cannot start the service with its log in "{log}": {error.strerror}.') from error
    deadline = time.monotonic() + _PATIENCE_S
    while not _answers(address):
        if process.poll() is not None:
            lines = log.read_text(errors="replace").splitlines()
            raise UnechoError(lines[-1] if lines else "the service ended without a word.")
        if time.monotonic() > deadline:
            process.terminate()
            raise UnechoError(f'the service does not start. See "{log}".')
        time.sleep(_POLL_S)
    return process


def _answers(address: Address) -> bool:
    try:
        with Client(address) as client:
            client.ask("status")
    except ServiceGone:
        return False
    return True


def _serve() -> None:
    values, overrides = json.load(sys.stdin)
    first = [Settings(**values)]

    def read_settings() -> Settings:
        return first.pop() if first else replace(load_settings(), **{name: values[name] for name in overrides})

    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("unecho").setLevel(logging.INFO)
    try:
        Daemon(read_settings, RunOptions(for_window=True)).run()
    except UnechoError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _serve()
