"""Tags, chapters, subtitles, covers and attachments of a written container."""

import io
from fractions import Fraction

import av
import pytest
from av.stream import Disposition

from tests.files.containers import packets, write_container
from tests.files.recordings import call
from tests.files.videos import rewrite, write_video
from unecho._files.reading.tracks import open_tracks

START_S = 20
SUBTITLES = b"1\n00:00:21,000 --> 00:00:22,000\nHello\n\n"


def cover():
    encoder = av.CodecContext.create("png", "w")
    encoder.width, encoder.height, encoder.pix_fmt = 16, 16, "rgb24"
    frame = av.VideoFrame(16, 16, "rgb24")
    frame.planes[0].update(bytes(frame.planes[0].buffer_size))
    return b"".join(map(bytes, encoder.encode(frame) + encoder.encode(None)))


def label(output):
    output.metadata.update(title="Cafe", mood="calm")
    output.streams[1].metadata.update(language="fra", title="Mice", BPS="1")
    output.streams[2].disposition = Disposition.comment.value
    places = [(1, START_S, START_S + 1), (2, START_S + 1, START_S + 3)]
    chapters = [dict(zip(("id", "start", "end"), place, strict=True)) for place in places]
    output.set_chapters([{**each, "time_base": Fraction(1), "metadata": {"title": "Parte"}} for each in chapters])
    with av.open(io.BytesIO(SUBTITLES), format="srt") as text:
        stream, lines = output.add_stream_from_template(text.streams[0]), [next(text.demux())]
    lines[0].stream = stream
    output.add_attachment("cover.png", "image/png", cover())
    output.add_attachment("notes.txt", "text/plain", b"notes")
    return lines


@pytest.fixture
def video(tmp_path):
    """Its titles are in Latin-1."""
    path = write_video(tmp_path / "a.mkv", start_s=START_S, prepare=label)
    content = path.read_bytes()
    for word in (b"Cafe", b"Mice", b"Parte"):
        content = content.replace(word, word[:-1] + b"\xe9")
    path.write_bytes(content)
    return path


def covers(container):
    return [
        bytes(next(container.demux(s))) for s in container.streams.video if s.disposition & Disposition.attached_pic
    ]


@pytest.mark.parametrize("suffix", ["mkv", "mp4", "m4a", "mka"])
def test_tags_chapters_and_the_cover_are_kept(video, suffix):
    rewrite(video, out := video.with_name(f"out.{suffix}"))
    with av.open(str(out)) as container:
        track, chapters = container.streams.audio[0], container.chapters()
        assert (container.metadata["title"], track.language, "BPS" in track.metadata) == ("Café", "fra", False)
        assert [float(each["start"] * each["time_base"]) for each in chapters] == pytest.approx([0, 1], abs=0.03)
        assert chapters[1]["metadata"]["title"] == "Parté"
        assert covers(container) == [cover()]
        assert "Micé" in track.metadata.values()
    assert open_tracks(video)[0].title == "Micé"


def test_matroska_keeps_all_and_subtitles_move_with_the_picture(video):
    out = video.with_name("out.mkv")
    assert rewrite(video, out) == ""
    assert packets(out, 3) == [(pytest.approx(packets(out, 0)[0][0] + 1, abs=0.002), b"Hello")]
    with av.open(str(out)) as container:
        assert container.streams[2].disposition & Disposition.comment
        assert [stream.data for stream in container.streams if stream.type == "attachment"] == [b"notes"]


@pytest.mark.parametrize(
    ("suffix", "lost"),
    [
        ("mp4", ["subtitle stream 4", "attachment stream 6", 'tag "MOOD"']),
        ("mov", ["cover stream 5", 'disposition "comment" of stream 3']),
        ("webm", ["subtitle stream 4", "cover stream 5", "attachment stream 6"]),
    ],
)
def test_what_a_format_cannot_hold_is_named(video, suffix, lost):
    warnings = rewrite(video, video.with_name(f"out.{suffix}"))
    assert [words for words in lost if words not in warnings] == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["out.mov", "out.mkv"])
def test_a_phone_s_tags_are_kept(tmp_path, name):
    def tag(output):
        output.container_options["movflags"] = "use_metadata_tags"
        output.metadata["com.apple.quicktime.make"] = "Apple"

    assert rewrite(write_video(tmp_path / "a.mov", prepare=tag), tmp_path / name) == ""
    with av.open(str(tmp_path / name)) as container:
        assert ("com.apple.quicktime.make", "Apple") in [(key.lower(), tag) for key, tag in container.metadata.items()]


def test_an_mp3_goes_into_a_video_container_without_a_warning(tmp_path):
    sound = write_container(tmp_path / "a.mp3", call(3)[0], codec="libmp3lame")
    assert rewrite(sound, tmp_path / "out.mp4") == ""
