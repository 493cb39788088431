"""The controls of a call that both views have: Always on, and the two devices."""

from unecho._daemon.setup import login
from unecho._live.hosts.device import Kind
from unecho._window.controller import Controller
from unecho._window.widgets.device_choice import DeviceChoice
from unecho._window.widgets.switch import Switch

ALWAYS_ON = "Always on"


class AlwaysOnSwitch(Switch):
    def __init__(self, controller: Controller, *, large: bool = False) -> None:
        super().__init__("" if large else ALWAYS_ON, "", large=large)
        self._controller = controller
        self.setAccessibleName(ALWAYS_ON)
        self.setEnabled(login.IS_SUPPORTED)
        self.clicked.connect(lambda on: controller.set_always_on(on))

    @property
    def explanation(self) -> str:
        if not login.IS_SUPPORTED:
            return "On this system, add unecho to the login items yourself."
        devices = self._controller.devices
        if devices and not devices.on_server:
            return "unecho starts at each login, and keeps running when this window is closed."
        return "Every app gets the echo-free microphone, from each login on, with no window open."

    def show_state(self) -> None:
        self.setChecked(self._controller.is_always_on)
        self.setToolTip(self.explanation)


class CallDeviceChoice(DeviceChoice):
    """The microphone or the loudspeaker."""

    def __init__(self, controller: Controller, kind: Kind) -> None:
        super().__init__("Microphone" if kind == "input" else "Loudspeaker", kind)
        self._controller = controller
        self.chosen.connect(lambda name: controller.change_settings(**{kind: name}))
        self.opened.connect(controller.rescan_devices)

    def show_state(self) -> None:
        controller = self._controller
        chosen, devices = getattr(controller.settings, self.kind), controller.devices
        default = devices and devices.defaults.get(self.kind)
        name = default.description if default else ""
        # While unecho's own microphone is the default, only the service knows which real one stands behind it.
        if default and self.kind == "input" and not chosen and (service := controller.link.connected):
            name = service.snapshot.input or name
        unset = f"{name} (default)" if name else "None found" if devices else "System default"
        self.show_devices(devices, chosen, unset)
