"""Tells a service of another version from our own, and takes it out of the way where no call is on it."""

import hashlib
from collections.abc import Mapping
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

from unecho._core.errors import UnechoError
from unecho._daemon.client import stop_running
from unecho._live.hosts.virtual import MICROPHONE
from unecho._live.routing.catalog import Catalog

_PACKAGE = Path(__file__).resolve().parents[1]
_CODE = (".py", ".so", ".pyd")


class OtherBuild(UnechoError):
    def __init__(self, status: Mapping[str, Any]) -> None:
        super().__init__(
            "another version of unecho is running, and is left alone while it is in a call. "
            'Wait for the end of the call, or run "unecho stop".'
        )
        self.status = status


def installed_build() -> str:
    """A digest of the code, since two checkouts may bear one version number."""
    digest = hashlib.sha256()
    for path in sorted(path for path in _PACKAGE.rglob("*") if path.suffix in _CODE):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def own_build() -> str:
    """As of the first call."""
    return installed_build()


def require_own_build(status: Mapping[str, Any]) -> None:
    if status.get("build") != own_build():
        raise OtherBuild(status)


def is_in_call(status: Mapping[str, Any]) -> bool:
    """Whatever keeps it awake may be one. The first release never slept, so there the sound server is asked."""
    if "idle" in status:
        return bool(status["apps"]) or (status["state"] == "running" and not status["idle"])
    with closing(Catalog()) as catalog:
        return not catalog.server or status["recording"] or bool(catalog.look().streams_on("input", MICROPHONE))


def retire(status: Mapping[str, Any]) -> None:
    """Ends the service of another build that gave this status. Raises UnechoError where it has to stay."""
    if own_build() != installed_build():
        raise UnechoError("unecho has been upgraded since this program was started. Close it, and open it again.")
    if is_in_call(status):
        raise OtherBuild(status)
    stop_running()
