"""Takes a service of another version out of the way, unless a call is on it."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

from unecho._core.errors import UnechoError
from unecho._daemon.build_id import installed_build, is_own_build, own_build
from unecho._daemon.client import stop_running
from unecho._live.hosts.virtual import MICROPHONE
from unecho._live.routing.catalog import Catalog


class OtherBuild(UnechoError):
    def __init__(self, status: Mapping[str, Any]) -> None:
        super().__init__(
            "another version of unecho is running, and is left alone while it is in a call. "
            'Wait for the end of the call, or run "unecho stop".'
        )
        self.status = status


def require_own_build(status: Mapping[str, Any]) -> None:
    if not is_own_build(status):
        raise OtherBuild(status)


def is_in_call(status: Mapping[str, Any]) -> bool:
    """Anything that keeps it awake counts as a call. The first release never slept, so for it the server is asked."""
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
