"""Calls on the host wasapi."""

import subprocess
import time

import numpy as np
import soundfile

from tests.sound_server.call import hiss, level_db, listen, play, transit_ms
from tests.sound_server.program import FAR_SPEECH
from tests.windows.desktop import CABLE_INPUT, CABLE_OUTPUT

VOICE_ASSISTANT = """
import numpy as np, soundfile
from unecho import LiveAudio
from unecho._core.assets import asset_path
speech, rate = soundfile.read(asset_path("speech_far.flac"))
with LiveAudio(rate) as audio:
    audio.play(np.resize(speech, 9 * rate))
    heard = audio.read(8 * rate)[4 * rate :]
    print(audio.stats().erle_db, 10 * np.log10(np.mean(heard.astype(float) ** 2) + 1e-20))
"""


def test_what_another_program_plays_is_removed_through_a_pause_and_a_change_of_loudspeaker(windows):
    windows.install_cable()
    windows.room.plug_in_loudspeaker("television")
    service = windows.start_service("--cleaned-output", "cable input")
    assert windows.removed_db() > 30
    time.sleep(10)
    assert windows.removed_db(settling_s=0) > 30

    windows.set_defaults(output="television")
    windows.await_status("the other loudspeaker", lambda now: now["output"] == "television")
    assert windows.removed_db("television") > 30

    status = windows.status()
    assert (status["host"], status["input"], status["message"], status["real_time"]) == ("wasapi", "mic", "", True)
    assert "already running" in windows.unecho("--headless", status=1)
    windows.unecho("stop")
    assert service.wait(10) == 0


def test_a_cable_is_found_and_is_not_taken_for_the_microphone_or_the_loudspeaker(windows):
    windows.install_cable()
    windows.set_defaults(input=CABLE_OUTPUT, output=CABLE_INPUT)  # as its installer leaves them
    windows.start_service()
    status = windows.status()
    assert status["cable"] == CABLE_OUTPUT and "cable" not in (status["input"] + status["output"]).lower()
    assert f'"{CABLE_INPUT}" is the default loudspeaker' in status["uncancelled"]

    windows.set_defaults(output="speaker")
    windows.await_status("no complaint", lambda now: not now["message"])
    assert windows.removed_db() > 30
    assert transit_ms(windows.room, "air", "mic", "cable_out") > 0  # the near end arrives


def test_without_a_cable_the_status_says_what_to_install(windows):
    windows.start_service()
    assert "Install VB-CABLE from vb-audio.com" in windows.unecho("status")


def test_the_call_goes_on_when_its_devices_are_unplugged(windows):
    windows.install_cable()
    windows.room.plug_in_microphone("webcam")
    windows.room.plug_in_loudspeaker("television")
    windows.start_service("--input", "webcam", "--output", "television")
    for name in ("webcam", "television"):
        windows.room.unplug(name)
    windows.await_status(
        "stand-ins", lambda now: all(f'"{it}" stands in' in now["message"] for it in ("mic", "speaker"))
    )
    hiss(windows.room, "air")
    assert level_db(listen(windows.room, ("cable_out",), 3)[0].samples) > -35


def test_a_choice_of_cables_that_makes_a_loop_is_refused(windows):
    windows.install_cable()
    for host in ("auto", "sounddevice"):
        cables = "--far-end-input", "CABLE Output", "--cleaned-output", "CABLE Input"
        assert "would make a loop" in windows.unecho("--headless", "--host", host, *cables, status=1)


def test_two_cables_still_carry_a_call_on_either_host(windows):
    windows.install_cable()
    windows.install_cable("far", ("CABLE-A Input (VB-Audio Cable A)", "CABLE-A Output (VB-Audio Cable A)"))
    for host in ("wasapi", "sounddevice"):
        cables = "--far-end-input", "CABLE-A Output", "--cleaned-output", f"{CABLE_INPUT} (Windows WASAPI)"
        windows.start_service("--host", host, *cables)
        assert windows.removed_db("far") > 30
        assert windows.status()["host"] == host
        windows.unecho("stop")


def test_a_voice_assistant_needs_no_cable(windows):
    erle_db, heard_dbfs = map(float, windows.run("-c", VOICE_ASSISTANT).split())
    assert erle_db > 30 and heard_dbfs < -60


def test_standard_output_needs_no_cable_and_its_closing_ends_the_service(windows, tmp_path):
    arguments = "--headless", "--rate", "16000", "--cleaned-output", "-", "--record", tmp_path / "Aufnahme für 试"
    service = windows.spawn("-m", "unecho", *arguments, stdout=subprocess.PIPE)
    service.stdout.read(2 * 16000)
    play(windows.room, "speaker", FAR_SPEECH)
    cleaned = np.frombuffer(service.stdout.read(2 * 8 * 16000), "<i2") / 32768
    assert windows.status()["message"] == ""
    service.stdout.close()
    assert service.wait(20) == 0
    raw, _ = soundfile.read(arguments[-1] / "mic.wav")
    assert level_db(raw[5 * 16000 : 9 * 16000]) - level_db(cleaned[4 * 16000 :]) > 30
