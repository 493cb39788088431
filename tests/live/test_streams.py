"""The watch over open streams, with stand-ins for the streams and the clocks."""

from types import SimpleNamespace
from unittest import mock

from unecho._live.hosts.stream import Route
from unecho._live.routing import streams


def test_blocks_lost_to_a_suspend_are_not_counted(monkeypatch):
    machine = SimpleNamespace(suspended_s=0, lost_blocks=0)
    monkeypatch.setattr(streams, "suspended_s", lambda: machine.suspended_s)
    stream = SimpleNamespace(lost_blocks=0, thread_id=0, has_run=True)
    stream.fault = lambda: setattr(stream, "lost_blocks", machine.lost_blocks)
    backend = mock.Mock(**{"open.return_value": stream, "host.note_loss.return_value": False})
    (watch := streams.Streams()).follow(backend, [Route()])

    machine.lost_blocks = 3
    watch.close_faulty(backend)
    machine.lost_blocks, machine.suspended_s = 90_000, 900
    watch.close_faulty(backend)
    assert watch.lost_blocks == 3
