"""A real Chromium as the call app."""

from tests.sound_server.browser import Browser, needs_chromium
from tests.sound_server.call import loss_db
from tests.sound_server.program import Daemon
from tests.sound_server.room import wait_for


@needs_chromium
def test_chromium_has_its_echo_removed_through_a_change_of_settings(pipewire_room, tmp_path):
    room, daemon = pipewire_room, Daemon(pipewire_room, awake=False)
    browser = Browser(room, tmp_path, "Echo-cancelled")
    loudest_db = browser.loudest_db
    wait_for("cancelling", lambda: loss_db(room, 1.5) >= 30, timeout_s=15)
    cleaned_db = loudest_db(4)
    daemon.ask("change", settings={"strength": 0.7, "tail_ms": 200, "set_default": True})
    changed_db = loudest_db(8)
    daemon.ask("bypass", on=True)
    assert loudest_db(4) - max(cleaned_db, changed_db) > 25
    assert daemon.status()["apps"] == ["Chromium input"]
    browser.close()
