"""`unecho devices`"""

import argparse

from unecho._live.routing.catalog import list_devices

_HEADINGS = {"input": "Microphones, for --input", "output": "Loudspeakers, for --output"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A star marks the default."


def run(arguments: argparse.Namespace) -> int:
    devices = list_devices()
    for kind, heading in _HEADINGS.items():
        print(heading)
        for device in (device for device in devices if device.kind == kind):
            description = f"  ({device.description})" if device.description != device.name else ""
            print(f"  {'*' if device.is_default else ' '} {device.name}{description}")
        if not any(device.kind == kind for device in devices):
            print("    none")
    if not devices:
        print("No sound card was found. unecho --loopback runs without one.")
    return 0
