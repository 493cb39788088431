"""The listening end of the control channel, without a service behind it."""

import errno
import os
import time
from multiprocessing.connection import Listener

from unecho._daemon.address import Address
from unecho._daemon.client import Client
from unecho._daemon.control import Instance
from unecho._daemon.messages import Message


class Greeter:
    def answer(self, request):
        return Message({"greeting": "hello"})

    def close(self): ...


def test_a_lasting_error_in_accept_is_retried_slowly_and_reported_once(tmp_path, monkeypatch, caplog):
    attempts = []

    def out_of_descriptors(_):
        attempts.append(time.monotonic())
        raise OSError(errno.EMFILE, os.strerror(errno.EMFILE))

    monkeypatch.setenv("PULSE_SERVER", str(tmp_path / "no server"))
    address = Address.of(loopback=False)
    with Instance(address) as instance:
        with monkeypatch.context() as patch:
            patch.setattr(Listener, "accept", out_of_descriptors)
            instance.serve(Greeter)
            time.sleep(0.7)
        with Client(address) as client:
            assert client.ask("greet").values["greeting"] == "hello"
    address.lock_path.unlink()
    assert len(attempts) >= 2 and (attempts[-1] - attempts[0]) / (len(attempts) - 1) > 0.1
    assert caplog.text.count(os.strerror(errno.EMFILE)) == 1
