"""Always on, and the removal of all that unecho has changed. Each returns what the user should know."""

import shutil
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from unecho._core.errors import UnechoError, sentence
from unecho._daemon.address import Address
from unecho._daemon.build_id import is_own_build
from unecho._daemon.client import Client, ServiceGone, running_status, service_status, stop_running, wait_for_service
from unecho._daemon.launch import clear_up, launch, log_folder
from unecho._daemon.setup import login
from unecho._daemon.setup.entries import MENU, remove_empty_folders
from unecho._daemon.upgrade import OtherBuild, is_in_call, retire
from unecho._live.desktop.rooms import rooms_folder
from unecho._live.hosts.virtual import OWN_NAMES
from unecho._live.routing.catalog import Catalog
from unecho._live.settings import forget_setting, load_settings, save_settings, settings_path

_START_TIMEOUT_S = 5


def switch_on() -> list[str]:
    changes = {"set_default": True} | ({} if load_settings().virtual_devices else {"virtual_devices": True})
    was_installed = login.installed_by()
    login.install(with_systemd=True)
    try:
        save_settings(None, **changes)
    except UnechoError:
        login.set_installed(was_installed is not None)
        raise
    status = service_status()
    if status and is_own_build(status):
        with Client(Address.of(loopback=False)) as client:
            client.ask("change", settings={"set_default": True, "virtual_devices": True})
            client.ask("stay")
        return _remarks_on({"cable": status.get("cable")})
    try:
        if status:
            retire(status)
    except OtherBuild as error:
        return [sentence(str(error))]
    if not (login.start_unit() and wait_for_service(_START_TIMEOUT_S)):
        launch(load_settings(), for_window=False)
    return _remarks_on(running_status() or {})


def _remarks_on(status: Mapping[str, Any]) -> list[str]:
    """Windows has no documented way to set the default microphone."""
    remarks = [sentence(status["message"])] if status.get("message") else []
    if cable := status.get("cable"):
        remarks.append(f'Choose the microphone "{cable}" in your call app, or for all apps in the sound settings.')
    return remarks


def switch_off(*, for_window: bool = False) -> list[str]:
    """A service that is in a call or has a window goes on, though not as the default."""
    forget_setting("set_default")
    login.set_installed(False)
    with suppress(ServiceGone), Client(Address.of(loopback=False)) as client:
        status = client.ask("status").values
        if not is_own_build(status):
            return ['Another version of unecho is still running. End it with "unecho stop".']
        if client.ask("change", settings={"set_default": False}).values["unattended"]:
            if for_window:
                client.ask("stay", on=False)
            elif is_in_call(status):
                return ['unecho is in a call, and goes on. End it afterwards with "unecho stop".']
            else:
                stop_running()
    return []


def remove_everything() -> list[str]:
    """The user's other settings and the learned rooms stay. What cannot be undone does not hold up the rest."""
    address, failures = Address.of(loopback=False), []
    steps = (
        lambda: login.set_installed(False),
        lambda: MENU.set_installed(False),
        stop_running,
        lambda: clear_up(address),
        _unfix_own_defaults,
        lambda: forget_setting("set_default"),
    )
    for step in steps:
        try:
            step()
        except UnechoError as error:
            failures.append(str(error))
    shutil.rmtree(log_folder(), ignore_errors=True)
    for path in (address.memory_path, address.marker_path):
        path.unlink(missing_ok=True)
    for folder in (settings_path().parent, rooms_folder().parent):
        remove_empty_folders(folder)
    if failures:
        raise UnechoError(" ".join(failures))
    kept: list[Path] = [path for path in (settings_path(), rooms_folder().parent) if path.exists()]
    return [f'"{path}" is yours, and is kept.' for path in kept]


def _unfix_own_defaults() -> None:
    """Also those that the user has chosen in the system's settings."""
    with closing(Catalog()) as catalog:
        if catalog.server:
            catalog.connect_pipewire_unwatched()
            for kind, name in catalog.look().fixed_defaults.items():
                if catalog.pipewire and name in OWN_NAMES:
                    catalog.pipewire.fix_default(kind, "")
