"""The loop that makes the desktop match the plan: look, plan, act, and again until nothing is left to do."""

from dataclasses import replace

from unecho._live.desktop.memory_file import MemoryFile
from unecho._live.desktop.orders import await_default, carry_out
from unecho._live.desktop.presence import Presence
from unecho._live.hosts.pulse.modules import sweep
from unecho._live.hosts.view import View
from unecho._live.hosts.virtual import MICROPHONE, is_own
from unecho._live.plan.plan import Plan, make_plan
from unecho._live.plan.world import World
from unecho._live.routing.catalog import Catalog
from unecho._live.settings import Settings

_MAX_PASSES = 6  # a server that ignores an order must not hold up the audio


class Reconciler:
    """For one connection. Without a presence it can only take virtual devices away."""

    def __init__(self, catalog: Catalog, memory_file: MemoryFile, presence: Presence | None) -> None:
        self._catalog, self._memory_file, self._presence = catalog, memory_file, presence
        self._raw_apps: tuple[str, ...] = ()

    def settle(self, settings: Settings, world: World) -> Plan:
        """Starts from the catalog's last look, in place of the world's own view."""
        for _ in range(_MAX_PASSES):
            is_there = bool(self._presence and self._presence.is_there)
            world = replace(world, view=self._catalog.view, has_made_devices=is_there)
            plan = make_plan(settings, world, self._memory_file.memory)
            if not self._apply(plan, world):
                break
            self._catalog.look()
        return plan

    def leave(self, settings: Settings, world: World) -> None:
        """Gives the defaults back, and hands the apps to real devices with their mute."""
        self._catalog.look_afresh()
        self.settle(replace(settings, virtual_devices=False), world)

    def _apply(self, plan: Plan, world: World) -> bool:
        """Whether anything has changed."""
        # Save what the orders replace before carrying them out, in case this process is killed. Save the rest after.
        earlier = self._memory_file.memory
        self._memory_file.store(replace(plan.memory, takeovers=earlier.takeovers | plan.memory.takeovers))
        if plan.orders:
            carry_out(plan.orders, self._catalog)
        self._memory_file.store(plan.memory)
        if not (world.is_service and self._catalog.server):
            return bool(plan.orders)
        if not plan.offered:
            return self._withdraw(world.view) or bool(plan.orders)
        assert self._presence
        return self._presence.follow(plan) or bool(plan.orders) or self._has_missed_event(plan, world.view)

    def _withdraw(self, view: View) -> bool:
        assert self._catalog.server
        if self._presence:
            self._presence.remove()
        if not any(is_own(node.device) for node in view.nodes):
            return False
        sweep(self._catalog.server)
        await_default(self._catalog, _has_let_go)
        return True

    def _has_missed_event(self, plan: Plan, view: View) -> bool:
        """An app that turns up on a raw microphone may have followed a change of default whose event was lost."""
        known, self._raw_apps = self._raw_apps, plan.raw_apps
        if not (plan.as_default and set(plan.raw_apps).difference(known)):
            return False
        afresh = self._catalog.look_afresh()
        return (afresh.defaults, afresh.fixed_defaults) != (view.defaults, view.fixed_defaults)


def _has_let_go(view: View) -> bool:
    """The server has chosen another default, on which the apps will land."""
    has_default = view.node("input", view.defaults["input"]) or not view.devices("input")
    return bool(has_default) and not view.node("input", MICROPHONE)
