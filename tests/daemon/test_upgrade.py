"""A client and a service of different versions."""

from tests.sound_server.call import Listener
from tests.sound_server.program import Daemon, other_build, unecho
from tests.sound_server.room import wait_for


def test_an_old_service_is_left_in_its_call_and_replaced_after_it(pipewire_room):
    old = Daemon(pipewire_room, awake=False, env=other_build(pipewire_room))
    call = Listener(pipewire_room, "unecho_mic", "call")
    wait_for("the call", lambda: old.status()["apps"])
    assert "Version" in unecho("status").stdout
    refused = unecho("--headless")
    assert refused.returncode == 1 and "another version of unecho is running" in refused.stderr
    assert old.status()["apps"] == ["call"]

    call.finish()
    wait_for("sleep", lambda: old.status()["idle"])
    new = unecho("--headless", "--duration", "0.1")
    assert (new.returncode, old.process.wait(5)) == (0, 0), new.stderr
    assert "Version" not in new.stdout
