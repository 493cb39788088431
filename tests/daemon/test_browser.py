"""A real Chromium as the call app."""

import json
import shutil

import pytest

from tests.sound_server.call import level_db, loss_db
from tests.sound_server.program import FAR_SPEECH, Daemon
from tests.sound_server.room import wait_for

# It plays to the default loudspeaker, and logs the level of what it records, twice a second.
PAGE = """<audio src="%s" autoplay loop></audio><script type="module">
await navigator.mediaDevices.getUserMedia({audio: true}).then(first => first.getTracks()[0].stop());
const {deviceId} = (await navigator.mediaDevices.enumerateDevices()).find(
    device => device.kind == "audioinput" && device.label.startsWith("Echo-cancelled"));
const raw = {echoCancellation: false, noiseSuppression: false, autoGainControl: false};
const stream = await navigator.mediaDevices.getUserMedia({audio: {deviceId: {exact: deviceId}, ...raw}});
const context = new AudioContext(), analyser = new AnalyserNode(context, {fftSize: 32768});
context.createMediaStreamSource(stream).connect(analyser);
setInterval(() => {
    const samples = new Float32Array(analyser.fftSize);
    analyser.getFloatTimeDomainData(samples);
    console.log(`peak ${samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0)} heard`);
}, 500);
</script>"""
FLAGS = "--headless --no-sandbox --no-first-run --disable-gpu --disable-background-networking --enable-logging=stderr"
PERMISSIONS = "--use-fake-ui-for-media-stream --autoplay-policy=no-user-gesture-required"


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_chromium_has_its_echo_removed_through_a_change_of_settings(pipewire_room, tmp_path):
    room, daemon = pipewire_room, Daemon(pipewire_room, awake=False)
    (tmp_path / "call.html").write_text(PAGE % FAR_SPEECH.as_uri())
    offline = "--host-resolver-rules=MAP * ~NOTFOUND"
    with (tmp_path / "console").open("wb") as console:
        arguments = *FLAGS.split(), *PERMISSIONS.split(), offline, f"--user-data-dir={tmp_path}/profile"
        browser = room.spawn(
            "chromium", *arguments, "--remote-debugging-port=0", f"{tmp_path}/call.html", stderr=console
        )

    def peaks():
        lines = (tmp_path / "console").read_text().splitlines()
        return [json.loads(line.split('"peak ')[1].split()[0]) for line in lines if '"peak ' in line]

    def loudest_db(count):
        first = len(peaks()) + 2
        wait_for("the page's reports", lambda: len(peaks()) >= first + count)
        return level_db(max(peaks()[first:]))

    wait_for("the page", peaks, timeout_s=40)
    wait_for("cancelling", lambda: loss_db(room, 1.5) >= 30, timeout_s=15)
    cleaned_db = loudest_db(4)
    daemon.ask("change", settings={"strength": 0.7, "tail_ms": 200, "set_default": True})
    changed_db = loudest_db(8)
    daemon.ask("bypass", on=True)
    assert loudest_db(4) - max(cleaned_db, changed_db) > 25
    assert daemon.status()["apps"] == ["Chromium input"]
    browser.terminate()
    browser.wait(10)
