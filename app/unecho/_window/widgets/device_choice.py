"""A drop-down list of sound devices."""

from unecho._live.hosts.device import Kind
from unecho._window.device_watcher import DeviceList
from unecho._window.widgets.choice import Choice


class DeviceChoice(Choice):
    """Its keys are the devices' names, and "" for the entry titled `unset`."""

    def __init__(self, name: str, kind: Kind) -> None:
        super().__init__(name, {"": ""})
        self.kind = kind

    def show_devices(self, devices: DeviceList | None, chosen: str, unset: str) -> None:
        """The chosen one stays on the list while it is unplugged."""
        titles = {"": unset} | {each.name: each.description for each in (devices.of_kind(self.kind) if devices else ())}
        if devices and (device := devices.find(self.kind, chosen)):
            chosen = device.name
        titles.setdefault(chosen, f"{chosen} (not found)" if devices else chosen)
        self.set_titles(titles)
        self.show_choice(chosen)
