"""The two example agents, which speak into a simulated room until someone talks."""

import asyncio
import runpy
from contextlib import asynccontextmanager
from pathlib import Path

import pytest
from pipecat.frames.frames import VADUserStartedSpeakingFrame

from tests.agents import transports
from tests.agents.livekit_session import ROUND_TRIP_S, joined
from tests.agents.room import Room
from tests.agents.simulated_time import run, running
from unecho import livekit, pipecat

ROOT = Path(__file__).resolve().parents[2]


def load_example(name):
    return runpy.run_path(str(ROOT / "tools/examples" / name))


@asynccontextmanager
async def livekit_example(monkeypatch, with_unecho):
    """Yields the room, and the times at which the agent's detector hears a voice."""
    if not with_unecho:
        monkeypatch.setattr(livekit.EchoFilter, "attach", lambda *_: None)
    room = Room(24000, block_s=0.01, delay_s=ROUND_TRIP_S)
    async with joined(room, monkeypatch, load_example("livekit_agent.py")["entrypoint"]) as it:
        yield room, it.detections_s


@asynccontextmanager
async def pipecat_example(monkeypatch, with_unecho):
    room, detections_s, attach = Room(16000, block_s=0.02, delay_s=0.04), [], pipecat.EchoFilter.attach

    def note_detection(_, frame):
        if isinstance(frame, VADUserStartedSpeakingFrame):
            detections_s.append(room.time_s)

    def attach_and_listen(echo, transport):
        attach(echo, transport)
        transport.output().add_event_handler("on_before_process_frame", note_detection)

    async def pass_through(_, audio):
        return audio

    monkeypatch.setattr(pipecat.EchoFilter, "attach", attach_and_listen)
    if not with_unecho:
        monkeypatch.setattr(pipecat.EchoFilter, "filter", pass_through)
    with transports.sound_card(room):
        async with running(load_example("pipecat_agent.py")["main"](ROOT / "assets/speech_far.flac")):
            yield room, detections_s


async def talk_to(example, *, listen_s):
    """When the detector first fired, when the near talker began, and when the agent fell silent."""
    async with example as (room, detections_s):
        await asyncio.sleep(listen_s)
        began_s = room.talk(2)
        await asyncio.sleep(2)
    return detections_s[0], began_s, room.silent_from_s


each_example = pytest.mark.parametrize("example", [livekit_example, pipecat_example], ids=["livekit", "pipecat"])


@each_example
def test_it_speaks_for_20_s_and_a_talker_stops_it_within_300_ms(example, monkeypatch):
    detected_s, began_s, silent_s = run(talk_to(example(monkeypatch, with_unecho=True), listen_s=20.2))
    print(f"silent {1000 * (silent_s - began_s):.0f} ms after the first word")
    assert 20 < began_s < detected_s <= silent_s <= began_s + 0.3


@each_example
def test_without_unecho_it_interrupts_itself(example, monkeypatch):
    detected_s, began_s, silent_s = run(talk_to(example(monkeypatch, with_unecho=False), listen_s=3))
    print(f"silent after {silent_s:.2f} s")
    assert detected_s <= silent_s < began_s
