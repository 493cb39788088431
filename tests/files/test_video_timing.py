"""Which frames a written video shows, and when, against its sound."""

import av
import numpy as np
import pytest

from tests.files.containers import packets
from tests.files.recordings import RATE
from tests.files.videos import FRAME_S, FRAMES, lateness_s, overwrite, remux, rewrite, shown, write_video
from unecho._files.clip import read_clip

ALL = list(range(FRAMES))
IN_STEP_S = 0.025  # MPEG-TS and AVI do not say how long an encoder's priming is
each_output = pytest.mark.parametrize("suffix", ["mp4", "mkv"])


def assert_plays(path, numbers, late_s=0, tolerance_s=IN_STEP_S):
    """Those frames, from about second 0 on, with both tracks in step."""
    found, times_s = shown(path)
    assert found == numbers
    assert times_s - times_s[0] == pytest.approx(FRAME_S * (np.array(numbers) - numbers[0]), abs=0.002)
    with av.open(str(path)) as container:
        assert abs(container.start_time / av.time_base) < 0.05
    assert [lateness_s(path, track) for track in (1, 2)] == pytest.approx([late_s] * 2, abs=tolerance_s)


def contents(path, index):
    return [content for _, content in packets(path, index)]


@each_output
@pytest.mark.parametrize(
    ("name", "start_s"),
    [("a.ts", 600), ("a.m2ts", 600), ("a.ts", round(2**33 / 90000) - 2), ("a.mkv", 100), ("a.mp4", 100)],
    ids=["ts", "m2ts", "wrapping", "mkv", "mp4"],
)
def test_a_video_starts_at_second_0_wherever_its_clock_stood(tmp_path, name, start_s, suffix):
    out = tmp_path / f"out.{suffix}"
    assert rewrite(write_video(tmp_path / name, start_s=start_s), out) == ""
    assert_plays(out, ALL)
    assert shown(out)[1][0] < 0.05


@each_output
@pytest.mark.parametrize("sound_start_s", [-0.7, 0.7])
def test_sound_that_starts_apart_from_the_picture_stays_there(tmp_path, sound_start_s, suffix):
    out = tmp_path / f"out.{suffix}"
    assert rewrite(write_video(tmp_path / "a.ts", start_s=10, sound_start_s=sound_start_s), out) == ""
    assert_plays(out, ALL, sound_start_s)


@pytest.mark.parametrize("suffix", ["mp4", "webm"])
def test_a_variable_frame_rate_is_kept(tmp_path, suffix):
    numbers, out = [0, 1, 2, 3, 9, 10, 11, 17, 20, 21, 29], tmp_path / f"out.{suffix}"
    rewrite(write_video(tmp_path / "a.mkv", numbers=numbers), out)
    assert_plays(out, numbers)


@each_output
@pytest.mark.parametrize(
    ("name", "picture", "sound", "is_copied"),
    [
        ("a.avi", "mpeg4", "libmp3lame", True),
        ("a.vob", "mpeg2video", "mp2", True),
        ("a.avi", "libx264", "libmp3lame", False),
    ],
)
def test_b_frames_without_time_stamps_keep_their_order(tmp_path, name, picture, sound, is_copied, suffix):
    out = tmp_path / f"out.{suffix}"
    warnings = rewrite(write_video(tmp_path / name, picture, sound, max_b_frames=2), out)
    assert warnings == "" if is_copied else "encoded anew as H.264" in warnings
    assert_plays(out, ALL, tolerance_s=2.5 * FRAME_S)  # AVI delays the picture by the frames that are reordered


@pytest.mark.parametrize(
    ("name", "picture", "sound", "suffix", "codecs"),
    [
        ("a.wmv", "wmv2", "wmav2", "mkv", ("H.264", "AAC")),
        ("a.mp4", "libx264", "aac", "webm", ("VP9", "Opus")),
        ("a.webm", "libvpx", "libopus", "mov", ("H.264", "AAC")),
        ("a.avi", "msmpeg4", "pcm_s16le", "mp4", ("H.264", "AAC")),
    ],
)
def test_what_cannot_be_copied_is_encoded_anew_with_a_word(tmp_path, name, picture, sound, suffix, codecs):
    video, out = write_video(tmp_path / name, picture, sound), tmp_path / f"out.{suffix}"
    warnings = rewrite(video, out)
    assert f'video stream 1 of "{video}" is encoded anew as {codecs[0]}' in warnings
    assert f'audio stream 3 of "{video}" is encoded anew as {codecs[1]}' in warnings
    assert shown(out)[0] == ALL
    for track in (1, 2):
        assert lateness_s(out, track) == pytest.approx(lateness_s(video, track), abs=0.005)


@each_output
def test_what_was_trimmed_off_stays_off(tmp_path, suffix):
    video, out = (
        remux(write_video(tmp_path / "whole.mp4"), tmp_path / "a.mp4", shift_s=-1.4),
        tmp_path / f"out.{suffix}",
    )
    warnings = rewrite(video, out)
    assert warnings == "" if suffix == "mp4" else warnings.count("would bring back what was trimmed off") == 2
    assert_plays(out, ALL[14:], tolerance_s=0.002)


def test_a_picture_that_was_trimmed_at_a_key_frame_is_copied(tmp_path):
    whole, out = write_video(tmp_path / "whole.mp4"), tmp_path / "out.mkv"
    assert "video stream" not in rewrite(remux(whole, tmp_path / "a.mp4", shift_s=-1), out)
    assert contents(out, 0) == contents(whole, 0)[10:]
    assert_plays(out, ALL[10:])


@pytest.mark.parametrize(
    ("length_ms", "numbers", "told"), [(2100, ALL[:21], ""), (2200, [*ALL[:23], 24], "2 frame(s)")]
)
def test_a_trimmed_end_stays_off_but_for_frames_that_others_need(tmp_path, length_ms, numbers, told):
    video, out = write_video(tmp_path / "a.mp4"), tmp_path / "out.mp4"
    content = video.read_bytes()
    ticks_a_second = int.from_bytes(content[content.rindex(b"mvhd") + 16 :][:4])
    warnings = rewrite(overwrite(video, b"elst", 12, length_ms * ticks_a_second // 1000), out)
    assert told in warnings if told else warnings == ""
    assert shown(out)[0] == numbers


@each_output
@pytest.mark.parametrize("second_start_s", [10, 500], ids=["back", "ahead"])
def test_transport_streams_put_end_to_end_play_on_in_step(tmp_path, second_start_s, suffix):
    parts = [write_video(tmp_path / f"{start_s}.ts", start_s=start_s).read_bytes() for start_s in (11, second_start_s)]
    video, out = tmp_path / "a.ts", tmp_path / f"out.{suffix}"
    video.write_bytes(b"".join(parts))
    assert "encoded" not in rewrite(video, out)
    numbers, times_s = shown(out)
    assert (numbers, times_s[-1]) == (2 * ALL, pytest.approx(6, abs=0.2))
    assert [lateness_s(out, track) for track in (1, 2)] == pytest.approx([0, 0], abs=2 * IN_STEP_S)
    assert len(read_clip(video, RATE, 600)) / RATE == pytest.approx(6, abs=0.2)


def test_one_damaged_time_stamp_moves_nothing_else(tmp_path):
    video, out = write_video(tmp_path / "a.ts", start_s=10, max_b_frames=0), tmp_path / "out.mp4"
    content = bytearray(video.read_bytes())
    header = content.index(b"\0\0\1\xe0", len(content) // 2)
    content[header + 10] ^= 0x10  # 746 s
    video.write_bytes(content)
    assert rewrite(video, out) == ""
    numbers, times_s = shown(out)
    assert (numbers, times_s[-1]) == (ALL, pytest.approx(2.9, abs=0.05))


@each_output
def test_a_broadcast_that_lost_packets_is_written(tmp_path, suffix):
    video, out = write_video(tmp_path / "a.ts", start_s=10), tmp_path / f"out.{suffix}"
    content = video.read_bytes()
    video.write_bytes(
        b"".join(content[at : at + 188] for at in range(0, len(content), 188) if not 150 < at / 188 < 190)
    )
    rewrite(video, out)
    assert shown(out)[0][-10:] == ALL[-10:]
