"""A real Chromium in a call."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.sound_server.call import level_db
from tests.sound_server.program import FAR_SPEECH
from tests.sound_server.room import Room, wait_for

needs_chromium = pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")

# It plays to the default loudspeaker, and logs the level of what it records, twice a second.
_PAGE = """<audio src="%s" autoplay loop></audio><script type="module">
await navigator.mediaDevices.getUserMedia({audio: true}).then(first => first.getTracks()[0].stop());
const {deviceId} = (await navigator.mediaDevices.enumerateDevices()).find(
    device => device.kind == "audioinput" && device.label.startsWith("%s"));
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
_FLAGS = "--headless --no-sandbox --no-first-run --disable-gpu --disable-background-networking --enable-logging=stderr"
_PERMISSIONS = "--use-fake-ui-for-media-stream --autoplay-policy=no-user-gesture-required"
_OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND"


class Browser:
    """It records from the microphone whose label starts with `microphone`, with its own canceller off."""

    def __init__(self, room: Room, folder: Path, microphone: str) -> None:
        page, self._console = folder / "call.html", folder / "console"
        page.write_text(_PAGE % (FAR_SPEECH.as_uri(), microphone))
        arguments = *_FLAGS.split(), *_PERMISSIONS.split(), _OFFLINE, f"--user-data-dir={folder}/profile"
        with self._console.open("wb") as console:
            self._process = room.spawn("chromium", *arguments, "--remote-debugging-port=0", page, stderr=console)
        wait_for("the page", self._peaks, timeout_s=40)

    def loudest_db(self, count: int) -> float:
        """Of the next reports."""
        first = len(self._peaks()) + 2
        wait_for("the page's reports", lambda: len(self._peaks()) >= first + count)
        return level_db(np.array(max(self._peaks()[first:])))

    def close(self) -> None:
        self._process.terminate()
        self._process.wait(10)

    def _peaks(self) -> list[float]:
        lines = self._console.read_text().splitlines()
        return [json.loads(line.split('"peak ')[1].split()[0]) for line in lines if '"peak ' in line]
