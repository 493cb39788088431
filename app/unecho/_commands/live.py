"""A bare `unecho`: the window or the daemon, on the sound card or on a simulated room."""

import argparse
import importlib.util
import logging
import math
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from unecho._commands.canceller_options import add_canceller_options, canceller_options
from unecho._core.errors import UnechoError
from unecho._live.options import RunOptions
from unecho._live.settings import HOSTS, Settings, load_usable_settings

_DEMONSTRATION_S = 6
_DEVICE_FLAGS = ("input", "output", "far_end_input", "cleaned_output", "set_default")
_DEVICE_SETTINGS = (*_DEVICE_FLAGS, "virtual_devices", "rate", "host")

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--headless", action="store_true", help="run as a daemon, without the window")
    add("--wait-for-devices", action="store_true", help="as at login: start on what is usable, and again after a crash")
    add("--loopback", action="store_true", help="run on a simulated room, without sound hardware")
    add("--play", type=Path, metavar="FILE", help="play this file, over and over, as the far end")
    add("--record", type=Path, metavar="DIR", help="write mic.wav, ref.wav and out.wav here")
    add("--duration", type=_seconds, metavar="S", help="stop after so many seconds")
    add("--json", action="store_true", help="print one object of stats a second")

    add = parser.add_argument_group("devices", "These and the next override the settings file.").add_argument
    add("--input", metavar="NAME", help='the microphone: a name from "unecho devices", or a part of one')
    add("--output", metavar="NAME", help="the loudspeaker")
    add("--rate", type=int, metavar="HZ", help=f"the sample rate (default: {Settings.rate})")
    add_host_option(add)
    switch = argparse.BooleanOptionalAction
    add("--virtual-devices", action=switch, help="offer unecho_speaker and unecho_mic to apps (default: yes)")
    add("--set-default", action=switch, help="make unecho_mic the system's default while running")
    add("--far-end-input", metavar="NAME", help="the device that brings the far end, such as a virtual cable")
    add("--cleaned-output", metavar="NAME", help="the device that takes the cleaned signal; - is standard output")
    add_canceller_options(parser)


def add_host_option(add: Callable[..., object]) -> None:
    add("--host", metavar="NAME", type=str.lower, help=f"what moves the audio: {', '.join(HOSTS)} (default: auto)")


def run(arguments: argparse.Namespace) -> int:
    options = RunOptions(arguments.loopback, arguments.play, arguments.record, arguments.duration, arguments.json)
    options = replace(options, waits_for_devices=arguments.wait_for_devices, unattended=arguments.wait_for_devices)
    if not arguments.headless:
        if _has_display():
            require_window("cannot open the window")
        options = _adapted_to_machine(options, names_devices=any(getattr(arguments, flag) for flag in _DEVICE_FLAGS))
        if options.notice:
            _log.warning("%s", options.notice)
    if arguments.headless or not _has_display():
        from unecho._daemon.daemon import Daemon, stored_settings

        read_file = stored_settings(lenient=options.unattended)
        return Daemon(lambda: with_flags(read_file(), arguments), options).run()
    return _open_window(arguments, options)


def _open_window(arguments: argparse.Namespace, options: RunOptions) -> int:
    """A broken settings file does not keep the window shut: it may have been started from a menu."""
    stored, faults = load_usable_settings()
    if faults:
        _log.warning("%s", faults[0])
        options = replace(options, notice=f"{faults[0]} {options.notice}".strip())
    settings = with_flags(stored, arguments)
    if settings.cleaned_output == "-":
        raise UnechoError("only the daemon sends the cleaned signal to standard output. Add --headless.")
    from unecho._window.app import run_window

    return run_window(settings, replace(options, overrides=tuple(_flags(stored, arguments))))


def require_window(failure: str) -> None:
    if not all(map(importlib.util.find_spec, ("PySide6", "pyqtgraph"))):
        raise UnechoError(
            f'{failure} without Qt. Install it with: pip install PySide6-Essentials pyqtgraph. "unecho --headless" '
            "runs the daemon without it."
        )


def with_flags(settings: Settings, arguments: argparse.Namespace) -> Settings:
    return replace(settings, **_flags(settings, arguments))


def _flags(settings: Settings, arguments: argparse.Namespace) -> dict[str, Any]:
    flags = {name: value for name in _DEVICE_SETTINGS if (value := getattr(arguments, name, None)) is not None}
    flags |= canceller_options(arguments, settings.algorithm)
    same_algorithm = flags.get("algorithm", settings.algorithm) == settings.algorithm
    if flags.keys() & {"algorithm", "parameters"}:
        kept = settings.parameters if same_algorithm else {}
        flags = {"algorithm": settings.algorithm, **flags, "parameters": {**kept, **flags.get("parameters", {})}}
    return flags


def _adapted_to_machine(options: RunOptions, *, names_devices: bool) -> RunOptions:
    """Falls back to what this machine has, so that a first run shows something. Named devices are never replaced."""
    if names_devices and not options.loopback:
        return options if _has_display() else replace(options, notice="there is no display, so no window opens.")
    lack = "" if options.loopback else _missing_sound_card()
    if _has_display():
        return replace(options, loopback=True, notice=f"{lack} Running the simulated loopback.") if lack else options
    duration_s = options.duration_s or _DEMONSTRATION_S
    cause = f"{lack} There is no display either." if lack else "there is no display."
    notice = f"{cause} Running the simulated loopback here for {duration_s:g} s; --headless runs the daemon."
    return replace(options, loopback=True, duration_s=duration_s, notice=notice)


def _missing_sound_card() -> str:
    """What is missing, or "". With only the microphone missing, the window waits for one."""
    from unecho._live.routing.catalog import list_devices

    try:
        devices = list_devices()
    except UnechoError as error:
        return str(error)
    return "" if devices else "no sound card was found."


def _has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in names)


def _seconds(text: str) -> float:
    try:
        if 0 < (seconds := float(text)) < math.inf:
            return seconds
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f'"{text}" is not a positive number of seconds')
