"""Creates the virtual devices, and keeps their volumes and the speaker's route in step with the real ones."""

from contextlib import closing
from functools import partial

from unecho._core.errors import UnechoError
from unecho._live.desktop.mirror import Mirror, Volumes
from unecho._live.desktop.orders import await_default, await_view
from unecho._live.hosts.device import KINDS, Device, Kind
from unecho._live.hosts.host import Host
from unecho._live.hosts.pulse.libpulse import WarmUp
from unecho._live.hosts.pulse.modules import ModuleDevices, sweep
from unecho._live.hosts.stream import Engine
from unecho._live.hosts.view import View
from unecho._live.hosts.virtual import FAR_END, FOR_APPS, MICROPHONE, Rank, VirtualDevices
from unecho._live.plan.plan import Plan
from unecho._live.routing.catalog import Catalog
from unecho._live.routing.wiring import VirtualEnds

_APPEAR_TIMEOUT_S = 3


class Presence:
    """Only the holder of the Instance may have one, since it sweeps away any devices that it finds."""

    def __init__(self, catalog: Catalog, host: Host, engine: Engine) -> None:
        assert catalog.server
        self._catalog, self._server, self._host, self._engine = catalog, catalog.server, host, engine
        self._devices: VirtualDevices | None = None
        self._mirrors: dict[Kind, Mirror] = {}
        self._gains: dict[Kind, Volumes] = {}

    @property
    def is_there(self) -> bool:
        return self._are_present(self._catalog.view)

    def ends(self) -> VirtualEnds:
        """As of the last look."""
        view, devices = self._catalog.view, self._devices
        if devices is None:
            return VirtualEnds()
        users = {
            kind: {stream.app for stream in view.streams_on(kind, name) if not stream.paused}
            for kind, name in FOR_APPS.items()
        }
        apps = tuple(sorted(users["input"].union(devices.unlisted_listeners())))
        far_end, cleaned = view.device("input", devices.far_end), view.device("output", devices.cleaned)
        return VirtualEnds(far_end, cleaned, bool(users["output"]), apps)

    def follow(self, plan: Plan) -> bool:
        """Whether a device had to be made, which calls for a new plan."""
        if is_new := not self.is_there:
            self._make(plan)
        assert self._devices
        if self._devices.lead_to(plan.choice.loudspeaker) or is_new:
            return True
        if not plan.orders:  # which have made the view out of date
            self._mirror("input", plan.choice.microphone)
            self._mirror("output", plan.choice.loudspeaker)
        return False

    def remove(self) -> None:
        devices, self._devices = self._devices, None
        if devices:
            devices.remove()

    def _make(self, plan: Plan) -> None:
        self.remove()
        sweep(self._server)
        self._gains = {"input": (1,), "output": (1, 1)}
        self._mirrors = {kind: Mirror(shares_mute=kind == "output") for kind in KINDS}
        ranks = {kind: Rank(kind in plan.as_default, plan.memory.last_defaults.get(kind, "")) for kind in KINDS}
        relayed = self._server.is_pipewire or not self._host.hears_monitor
        with closing(WarmUp()) as warm_up:
            self._devices = self._host.make_virtual_devices(ranks) or ModuleDevices(
                self._server, self._engine, ranks, relayed=relayed
            )
            has_appeared = await_view(self._catalog, self._are_present, _APPEAR_TIMEOUT_S)
            if has_appeared and self._server.is_pipewire:
                # From version 1 on, it shows no mute or volume of a device that has never run.
                inputs = (self._catalog.view.device("input", name) for name in (MICROPHONE, FAR_END))
                warm_up.run([device for device in inputs if device])
                has_appeared = await_view(self._catalog, _have_volumes, _APPEAR_TIMEOUT_S)
        if not has_appeared:
            self.remove()
            raise UnechoError("the virtual devices did not appear. Check that the session manager is running.")
        await_default(self._catalog, lambda view: all(_is_decided(view, kind) for kind in plan.as_default))

    def _mirror(self, kind: Kind, real: Device | None) -> None:
        assert self._devices
        view = self._catalog.view
        undo = None if kind == "output" and self._devices.shares_speaker_volume else partial(self._undo_volumes, kind)
        if virtual := view.node(kind, FOR_APPS[kind]):
            on_server = view.node(kind, real.name) if real and real.on_server else None
            self._mirrors[kind].follow(self._server, virtual, on_server, undo)

    def _undo_volumes(self, kind: Kind, volumes: Volumes) -> None:
        assert self._devices
        self._gains[kind] = tuple(volume**-3 if volume else 1 for volume in volumes)
        self._devices.set_gains(self._gains["input"][0], self._gains["output"])

    def _are_present(self, view: View) -> bool:
        return self._devices is not None and self._devices.names <= {node.device.name for node in view.nodes}


def _have_volumes(view: View) -> bool:
    nodes = (view.node(kind, name) for kind, name in FOR_APPS.items())
    return all(node and any(node.level.volumes) for node in nodes)


def _is_decided(view: View, kind: Kind) -> bool:
    """Ours has become the default by its priority, or cannot."""
    fixed = view.fixed_defaults.get(kind, "")
    return view.defaults[kind] == FOR_APPS[kind] or (fixed != FOR_APPS[kind] and view.node(kind, fixed) is not None)
