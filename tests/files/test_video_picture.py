"""The shape, the orientation and the colours of a written picture."""

import zlib
from fractions import Fraction

import av
import numpy as np
import pytest

from tests.files.containers import packets
from tests.files.videos import (
    FRAMES,
    HEIGHT,
    WIDTH,
    display_aspect,
    frames,
    overwrite,
    remux,
    rewrite,
    shown,
    write_video,
)

WIDE = Fraction(4, 3)
ONE = 1 << 16  # in a display matrix
HDR = {"color_primaries": 9, "color_trc": 16, "colorspace": 9}


@pytest.mark.parametrize(
    ("picture", "suffix"),
    [("libx264", "mp4"), ("libx264", "mov"), ("libx264", "mkv"), ("libx265", "mp4"), ("libvpx-vp9", "webm")],
)
def test_the_container_s_aspect_ratio_is_kept_by_a_copy(tmp_path, picture, suffix):
    square = write_video(tmp_path / "square.mp4", picture, "libopus" if suffix == "webm" else "aac")
    video, out = remux(square, tmp_path / "a.mp4", pixel_aspect=WIDE), tmp_path / f"out.{suffix}"
    assert rewrite(video, out) == ""
    assert display_aspect(out) == pytest.approx(16 / 9)
    assert [content for _, content in packets(out, 0)] == [content for _, content in packets(video, 0)]


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "webm"])
@pytest.mark.parametrize(("name", "picture"), [("a.ts", "mpeg2video"), ("a.avi", "mpeg4")])
def test_the_codec_s_aspect_ratio_is_kept(tmp_path, name, picture, suffix):
    video, out = write_video(tmp_path / name, picture, "mp2", sample_aspect_ratio=WIDE), tmp_path / f"out.{suffix}"
    rewrite(video, out)
    assert display_aspect(out) == pytest.approx(16 / 9)


@pytest.mark.parametrize("title", [None, "Camera é"])
def test_a_display_size_leaves_the_matroska_header_sound(tmp_path, title):
    def name(output):
        output.streams[0].metadata.update({"title": title} if title else {})

    video, out = write_video(tmp_path / "a.mkv", sample_aspect_ratio=WIDE, prepare=name), tmp_path / "out.mkv"
    assert rewrite(video, out) == ""
    with av.open(str(out)) as container:
        assert container.streams[0].metadata.get("title") == title
    content = out.read_bytes()
    tracks = content[content.rindex(b"\x16\x54\xae\x6b") + 4 :]
    size, checksum = int.from_bytes(tracks[:2]) - 0x4000, int.from_bytes(tracks[4:8], "little")
    assert zlib.crc32(tracks[8 : 2 + size]) == checksum


def turned(tmp_path, a, b, c, d, **settings):
    return overwrite(write_video(tmp_path / "a.mp4", **settings), b"tkhd", 44, a * ONE, b * ONE, 0, c * ONE, d * ONE)


@pytest.mark.parametrize(("suffix", "told"), [("mp4", False), ("mov", False), ("mkv", True)])
def test_a_copy_keeps_its_rotation(tmp_path, suffix, told):
    out = tmp_path / f"out.{suffix}"
    assert ("older players" in rewrite(turned(tmp_path, 0, 1, -1, 0), out)) == told
    assert frames(out)[0].rotation == -90


@pytest.mark.parametrize(
    ("matrix", "corner", "shape"),
    [
        ((0, 1, -1, 0), (0, -1), 9 / 16),
        ((0, -1, 1, 0), (-1, 0), 9 / 16),
        ((-1, 0, 0, -1), (-1, -1), 16 / 9),
        ((-1, 0, 0, 1), (0, -1), 16 / 9),
    ],
    ids=["clockwise", "anticlockwise", "upside down", "mirrored"],
)
def test_a_picture_that_is_encoded_anew_is_turned_upright(tmp_path, matrix, corner, shape):
    out = tmp_path / "out.webm"
    assert "turned upright" in rewrite(turned(tmp_path, *matrix, sample_aspect_ratio=WIDE), out)
    first = frames(out)[0]
    assert (first.rotation, display_aspect(out)) == (0, pytest.approx(shape))
    assert first.to_ndarray(format="gray")[corner] > 200


@pytest.mark.parametrize("shift_s", [0, -0.4], ids=["copied", "encoded"])
def test_colour_tags_and_bit_depth_are_kept(tmp_path, shift_s):
    whole, out = write_video(tmp_path / "whole.mp4", pix_fmt="yuv420p10le", **HDR), tmp_path / "out.mkv"
    assert ("encoded anew" in rewrite(remux(whole, tmp_path / "a.mp4", shift_s=shift_s), out)) == bool(shift_s)
    with av.open(str(out)) as container:
        context = container.streams.video[0].codec_context
        assert ({name: getattr(context, name) for name in HDR}, context.pix_fmt) == (HDR, "yuv420p10le")


@pytest.mark.parametrize(("picture", "pix_fmt"), [("qtrle", "rgb24"), ("mjpeg", "yuvj420p")])
def test_rgb_and_the_full_range_keep_their_levels(tmp_path, picture, pix_fmt):
    out = tmp_path / "out.webm"
    rewrite(write_video(tmp_path / "a.mov", picture, pix_fmt=pix_fmt), out)
    first = frames(out)[0]
    black, white = (0, 255) if first.color_range == 2 else (16, 235)
    luma = np.frombuffer(first.planes[0], np.uint8).reshape(HEIGHT, -1)
    assert [luma[8, 8], luma[32, 32]] == pytest.approx([white, black + 20 / 255 * (white - black)], abs=2)


def test_an_odd_size_is_kept(tmp_path):
    out = tmp_path / "out.mp4"
    assert "H.264" in rewrite(write_video(tmp_path / "a.mov", "qtrle", pix_fmt="rgb24", width=63, height=47), out)
    assert {(frame.width, frame.height) for frame in frames(out)} == {(63, 47)}


def test_a_size_that_changes_on_the_way_is_fitted_in(tmp_path):
    parts = [write_video(tmp_path / f"{width}.ts", start_s=10, width=width).read_bytes() for width in (WIDTH, 96)]
    video, out = tmp_path / "a.ts", tmp_path / "out.webm"
    video.write_bytes(b"".join(parts))
    rewrite(video, out)
    assert shown(out)[0] == 2 * list(range(FRAMES))
    last = frames(out)[-1].to_ndarray(format="gray")
    assert (last.shape, last[2, 32] < 25) == ((HEIGHT, WIDTH), True)


def test_interlacing_is_copied_or_else_undone_with_a_word(tmp_path):
    video = write_video(tmp_path / "a.mkv", options={"flags": "+ildct"})
    assert rewrite(video, tmp_path / "out.mp4") == ""
    assert frames(tmp_path / "out.mp4")[0].interlaced_frame
    assert "deinterlaced" in rewrite(video, tmp_path / "out.webm")
    assert shown(tmp_path / "out.webm")[1] == pytest.approx(np.arange(2 * FRAMES) / 20, abs=0.03)
