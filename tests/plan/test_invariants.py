"""The four invariants hold after any order of events."""

import os
import random

import pytest

from tests.plan.desktop import CARDS, Server, Service
from unecho._live.hosts.device import KINDS
from unecho._live.hosts.virtual import FOR_APPS, MICROPHONE, SPEAKER
from unecho._live.settings import Settings

SEQUENCES, EVENTS = 1000 * int(os.environ.get("UNECHO_FUZZ_ROUNDS", 1)), 16


class Week:
    """Each `on_` method is an event. `muted` is what the user believes, for as long as the call is unecho's."""

    def __init__(self, seed, is_pipewire):
        self.random, self.story = random.Random(seed), []
        self.server = server = Server(is_pipewire, restores_mutes=self.flip())
        for kind in KINDS:
            for name in self.random.sample(sorted(CARDS[kind]), self.random.randint(1, 3)):
                server.plug(kind, name)
            server.fixed[kind] = self.pick(["", *self.real(kind)])
        named = {kind: self.pick(["", "", *CARDS[kind]]) for kind in KINDS}
        self.service = Service(server, Settings(**named, set_default=self.flip()), hears_monitor=self.flip(0.8))
        self.users_defaults, self.muted, self.has_other_mutes = dict(server.fixed), False, False
        self.story.append(([*server.cards], server.fixed.copy(), named, self.service.settings.set_default))
        self.service.start()
        self.service.settle()
        self.on_call()
        self.service.settle()

    def flip(self, chance=0.5):
        return self.random.random() < chance

    def pick(self, options):
        choice = self.random.choice(list(options) or [None])
        self.story.append(choice)
        return choice

    def real(self, kind):
        return [name for name in CARDS[kind] if name in self.server.cards]

    def live(self, kind):
        return [name for name in self.real(kind) if self.server.cards[name].is_plugged]

    @property
    def call_device(self):
        return self.server.device_of("call", "input")

    @property
    def is_ours(self):
        """The call is on unecho's microphone, and not just for the lack of another."""
        if self.call_device != MICROPHONE:
            return False
        return bool(self.server.apps["call", "input"].target or self.service.settings.set_default)

    @property
    def microphone(self):
        """The real one whose sound the call gets."""
        plan, device = self.service.plan, self.call_device
        if device != MICROPHONE:
            return device
        return plan and plan.choice.microphone and plan.choice.microphone.name

    @property
    def is_heard(self):
        cards, microphone = self.server.cards, self.microphone
        if microphone not in cards or (self.call_device == MICROPHONE and microphone in self.service.broken):
            return False
        return cards[microphone].is_plugged and not (cards[microphone].muted or cards[self.call_device].muted)

    def step(self):
        event = self.pick(name for name in dir(self) if name.startswith("on_"))
        self.was_ours = self.is_ours
        getattr(self, event)()
        if not self.was_ours:  # the system alone has decided
            self.believe_what_shows()
        self.guarded(self.service.settle)
        if not (self.was_ours or self.is_ours):
            self.believe_what_shows()
        self.check()

    def believe_what_shows(self):
        was_muted, self.muted = self.muted, bool(self.call_device) and self.server.cards[self.call_device].muted
        self.has_other_mutes |= self.call_device != MICROPHONE and (was_muted or self.muted)

    def guarded(self, action):
        """No single request of the service may let a muted user be heard, since it can be killed after any."""
        was_heard = self.is_heard

        def check():
            assert was_heard or not (self.muted and self.is_heard), "a muted user is heard for a moment"

        self.server.on_order = check
        action()
        self.server.on_order = lambda: None

    def check(self):
        plan, server = self.service.plan, self.server
        assert not (self.muted and self.is_heard), "a muted user is heard"
        if plan is None:
            assert not server.cards.keys() & FOR_APPS.values(), "a dead device is left"
            return
        assert not plan.orders, "it never comes to rest"
        if self.call_device == MICROPHONE:
            # A microphone that was muted outside this call, or left so by the last run, mutes it once it is in use.
            self.muted |= plan.muted and self.has_other_mutes
            assert plan.muted == self.muted == server.cards[MICROPHONE].muted, "the mute is not the user's"
            if set(self.live("input")) - self.service.broken:
                assert self.muted or self.is_heard, "an unmuted user is not heard"
            assert not self.real("input") or set(self.real("input")) - self.service.broken, "a real one would work"
        if server.device_of("call", "output") == SPEAKER and (usable := set(self.live("output")) - self.service.broken):
            assert plan.choice.loudspeaker.name in usable, "what the app plays is not heard"
        if self.service.hears_monitor and self.real("output") and self.live("output"):
            assert server.default("output") != SPEAKER, "the default loudspeaker is not a real one"
        if plan.as_default:
            assert server.default("input") == MICROPHONE
        if not plan.complaints:
            self.check_that_all_is_well(plan)

    def check_that_all_is_well(self, plan):
        for kind, device in {"input": plan.choice.microphone, "output": plan.choice.loudspeaker}.items():
            assert getattr(self.service.settings, kind) in ("", device.name), "a stand-in is not named"
        assert not (plan.as_default and self.call_device in self.real("input")), "the raw microphone is not named"
        if self.call_device == MICROPHONE and (played := self.server.device_of("call", "output")):
            assert self.service.hears_monitor or played == SPEAKER, "the echo is not removed"
            assert plan.reference.name == (plan.choice.loudspeaker.name if played == SPEAKER else played)

    def on_call(self):
        """Another begins."""
        for kind, name in FOR_APPS.items():
            self.server.open_app("call", kind, self.pick(["", name] if name in self.server.cards else [""]))
        self.believe_what_shows()

    def on_other_app(self):
        kind = self.pick(KINDS)
        if not self.server.apps.pop(("other", kind), None) and self.real(kind):
            self.server.open_app("other", kind, self.pick(self.real(kind)))

    def on_plug(self):
        kind = self.pick(KINDS)
        name = self.pick(CARDS[kind])
        if name in self.server.cards:
            self.server.unplug(name)
        else:
            self.server.plug(kind, name)

    def on_jack(self):
        if card := self.server.cards.get(self.pick(self.real(self.pick(KINDS)))):
            card.is_plugged = not card.is_plugged

    def on_breakdown(self):
        self.service.broken ^= {self.pick(CARDS[self.pick(KINDS)])}

    def on_mute(self):
        if name := self.pick(filter(None, [self.call_device, self.microphone])):
            self.muted = self.server.cards[name].muted = not self.server.cards[name].muted
            self.has_other_mutes |= not self.was_ours

    on_mute_key = on_mute

    def on_default(self):
        kind = self.pick(KINDS)
        if name := self.pick(name for name in self.live(kind) if name != self.server.fixed[kind]):
            self.server.fixed[kind] = self.users_defaults[kind] = name

    def on_move(self):
        kind = self.pick(KINDS)
        if app := self.server.apps.get(("call", kind)):
            app.target = self.pick(name for name, card in self.server.cards.items() if card.kind == kind) or ""
            self.was_ours &= kind == "output"

    def on_settings(self):
        kind = self.pick([*KINDS, "set_default"])
        self.service.change(**{kind: self.pick([False, True] if kind == "set_default" else ["", *CARDS[kind]])})

    def on_crash(self):
        if self.service.is_running:
            self.guarded(self.service.kill)
            if self.pick(["it is started again", "it is not"]) == "it is not":
                self.guarded(self.service.clear_up)
                self.check_end()
            else:
                self.service.start()

    def on_stop_or_start(self):
        if self.service.is_running:
            self.guarded(self.service.stop)
            self.check_end()
        else:
            self.service.start()

    def on_server_restart(self):
        self.server.restart()
        if self.service.is_running:
            self.service.start()
            self.service.settle()
            self.server.open_app("call", "output")
            self.server.open_app("call", "input", MICROPHONE * (MICROPHONE in self.server.cards))
        self.was_ours &= self.call_device == MICROPHONE

    def check_end(self):
        self.has_other_mutes |= self.muted
        if self.was_ours and self.live("input") and not (self.muted or self.has_other_mutes):
            assert self.is_heard, "an unmuted user is not heard after unecho"
        if self.server.is_pipewire:
            assert self.server.fixed == self.users_defaults, "the defaults are not as the user left them"


@pytest.mark.parametrize("is_pipewire", [True, False], ids=["pipewire", "pulseaudio"])
def test_the_invariants_hold_after_any_order_of_events(is_pipewire):
    for seed in range(SEQUENCES):
        week = Week(seed, is_pipewire)
        try:
            for _ in range(EVENTS):
                week.step()
        except AssertionError as error:
            error.add_note(f"seed {seed}: {week.story}")
            raise
