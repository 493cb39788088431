"""A drop-down list of sound devices."""

from unecho._live.hosts.device import Device, Kind
from unecho._window.widgets.choice import Choice


class DeviceChoice(Choice):
    """Its keys are the devices' names, and "" for the entry titled `unset`."""

    def __init__(self, name: str, kind: Kind, unset: str = "System default") -> None:
        super().__init__(name, {"": unset})
        self._kind, self._unset = kind, unset

    def show_devices(self, devices: list[Device], chosen: str) -> None:
        """The chosen one stays on the list while it is unplugged."""
        titles = {"": self._unset} | {each.name: each.description for each in devices if each.kind == self._kind}
        titles.setdefault(chosen, chosen)
        self.set_titles(titles)
        self.show_choice(chosen)
