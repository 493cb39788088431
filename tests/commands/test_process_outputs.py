"""Containers as the output."""

import av
import numpy as np
import pytest

from tests.files.command import CANCELLED_DB, refusal, summary
from tests.files.containers import packets, read_track, write_container
from tests.files.recordings import RATE, call, near_voice, removed_db, write


@pytest.mark.parametrize("suffix", ["m4a", "mp4", "mov", "mkv", "mka", "webm"])
def test_a_container_gets_the_voice_in_step(tmp_path, suffix):
    voice, out = near_voice(3), tmp_path / f"tcp:out.{suffix}"
    summary(write(tmp_path / "mic.wav", voice), write(tmp_path / "ref.wav", 0 * voice), "-o", out)
    written = read_track(out)
    assert len(written) == pytest.approx(len(voice), abs=0.07 * RATE)
    assert removed_db(voice, written[: len(voice)] - voice, len(voice)) > 10


@pytest.mark.parametrize(
    ("suffix", "picture", "codec"),
    [
        ("mp4", "libx264", "aac"),
        ("mov", "mpeg4", "pcm_s16le"),
        ("mkv", "libx264", "flac"),
        ("webm", "libvpx", "libopus"),
    ],
)
def test_a_video_keeps_its_picture_and_its_other_tracks(tmp_path, suffix, picture, codec):
    mic, ref = call(8)
    video, out = tmp_path / f"a.{suffix}", tmp_path / f"out.{suffix}"
    write_container(video, ref, mic, near_voice(8), codec=codec, picture=picture)
    assert summary(video, "-o", out)["warnings"] == []
    for index in (0, 1, 3):
        assert packets(out, index) == packets(video, index)
    assert removed_db(mic, read_track(out, 2)) > CANCELLED_DB


def test_a_late_microphone_keeps_its_place_and_its_title_in_a_video(tmp_path):
    voice, out = near_voice(3), tmp_path / "out.mkv"
    tracks = [(5, 0 * voice)], [(6, voice)]
    summary(write_container(tmp_path / "a.mkv", *tracks, codec="pcm_s16le", titles=["Desk", "Mic é"]), "-o", out)
    assert removed_db(voice, read_track(out, 2)[RATE:] - voice, len(voice)) > 20
    with av.open(out) as container:
        assert [stream.metadata["title"] for stream in container.streams] == ["Desk", "Mic é"]


def test_a_video_with_a_time_code_is_written(tmp_path):
    video, out = tmp_path / "a.mov", tmp_path / "out.mov"
    with (
        av.open(write_container(tmp_path / "plain.mov", *call(3), picture="mpeg4")) as plain,
        av.open(video, "w") as copy,
    ):
        streams = [copy.add_stream_from_template(stream, opaque=True) for stream in plain.streams]
        streams[0].metadata["timecode"] = "01:00:00:00"
        streams[0].codec_context.framerate = plain.streams[0].average_rate
        for packet in filter(lambda packet: packet.size, plain.demux()):
            packet.stream = streams[packet.stream.index]
            copy.mux(packet)
    assert summary(video, "-o", out)["warnings"] == []
    assert packets(out, 0) == packets(video, 0)


def test_m4a_gets_the_cleaned_sound_alone(tmp_path):
    summary(write_container(tmp_path / "a.mp4", *call(3), picture="mpeg4"), "-o", tmp_path / "out.m4a")
    with av.open(tmp_path / "out.m4a") as container:
        assert [stream.type for stream in container.streams] == ["audio"]


def test_a_picture_is_never_lost_without_a_word(tmp_path):
    video = write_container(tmp_path / "a.mp4", *call(3), picture="mpeg4")
    assert "video stream 1" in summary(video, "-o", tmp_path / "out.webm")["warnings"][0]
    assert len(packets(tmp_path / "out.webm", 0)) == len(packets(video, 0))
    assert ".mkv, .mp4" in refusal(video, "-o", tmp_path / "out.avi")
    mic = write(tmp_path / "mic.wav", call(3)[0])
    assert "no picture" in summary(mic, video, "-o", tmp_path / "out.mp4")["warnings"][0]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.mp4", "mic.wav", "out.mp4", "out.webm"]


def test_many_channels_fit_in_m4a(tmp_path):
    mics = write(tmp_path / "mic.wav", np.tile(near_voice(1)[:, None], 6))
    summary(mics, write(tmp_path / "ref.wav", np.zeros(RATE)), "-o", tmp_path / "out.m4a")
    with av.open(tmp_path / "out.m4a") as container:
        assert container.streams.audio[0].codec_context.channels == 6
