import os
import socket
import sys

import numpy as np
import pytest

from tests.files.containers import write_container, write_headless_mp3
from tests.files.recordings import RATE, call, edited, removed_db, span, write
from unecho import UnechoError
from unecho._files.clip import read_clip
from unecho._files.reading.stamps import placed
from unecho._files.reading.tracks import open_tracks


def read_all(source, start=0):
    return np.concatenate(list(source.blocks(start)))[:, 0]


def likeness_db(signal, copy):
    frames = min(len(signal), len(copy))
    return removed_db(signal[:frames], signal[:frames] - copy[:frames], last_frames=frames)


@pytest.mark.parametrize(
    ("name", "codec", "rate"),
    [
        ("a.m4a", "aac", 44100),
        ("a.m4a", "alac", RATE),
        ("a.mp4", "aac", RATE),
        ("a.mov", "pcm_s24be", 48000),
        ("a.mkv", "flac", RATE),
        ("a.webm", "libopus", 48000),
        ("a.mp3", "libmp3lame", 44100),  # below 32 kHz, FFmpeg 9.1 writes a wrong delay into the header
    ],
)
def test_a_container_is_read_whole_and_in_step(tmp_path, name, codec, rate):
    mic = call(4)[0]
    path = write_container(tmp_path / name, mic, codec=codec, rate=rate).rename(tmp_path / "misnamed.wav")
    clip = read_clip(path, RATE, 10)[:, 0]
    assert len(clip) == pytest.approx(len(mic), abs=0.07 * RATE)
    assert likeness_db(mic, clip) > 12
    (source,) = open_tracks(path)
    assert (len(read_all(source)), source.warnings) == (source.frames, [])


def test_mp3s_are_read_in_full_whatever_their_headers_say(tmp_path):
    write_headless_mp3(tmp_path / "headless.mp3")
    tagged = write_container(tmp_path / "b.mp3", call(4)[0], codec="libmp3lame").read_bytes()
    (tmp_path / "joined.mp3").write_bytes(2 * tagged)
    for name in ("headless.mp3", "joined.mp3"):
        (source,) = open_tracks(tmp_path / name)
        assert (len(read_all(source)) / RATE, source.warnings) == (pytest.approx(8, abs=0.3), [])


def test_an_ogg_file_of_several_links_is_read_in_full(tmp_path):
    links = [write(tmp_path / f"{index}.ogg", call(4)[0]).read_bytes() for index in range(2)]
    (tmp_path / "chain.ogg").write_bytes(b"".join(links))
    assert len(read_all(open_tracks(tmp_path / "chain.ogg")[0])) / RATE == pytest.approx(8, abs=0.1)


def test_start_times_and_gaps_become_silence(tmp_path):
    mic, ref = call(8)
    parts = [(101.5, span(mic, 1.5, 4)), (106, span(mic, 6, 8))]
    first, second = open_tracks(write_container(tmp_path / "a.mkv", [(100, ref)], parts, codec="pcm_f32le"))
    assert np.array_equal(read_all(first), ref)
    assert np.array_equal(read_all(second), edited(edited(mic, (0, -1.5), (4, -2)), (0, 1.5), (2.5, 2)))


@pytest.mark.parametrize(
    ("lateness_s", "added_frames"),
    [
        (np.random.default_rng(0).uniform(-0.03, 0.03, 200), 0),
        (np.where(np.arange(200) == 50, 1e4, 0), 0),
        (np.where(np.arange(200) < 50, 0, -1), 0),
        (np.where(np.arange(200) < 50, 0, 0.02), 20),
        (np.where(np.arange(200) < 50, 0, -0.1), -100),
        (np.arange(200) * 0.0003, 50),
    ],
    ids=["jitter", "one wrong stamp", "restart", "lost packet", "overlap", "slow clock"],
)
def test_only_a_lasting_step_in_the_stamps_moves_the_sound(lateness_s, added_frames):
    stamped = [(index * 0.02 + late_s, np.ones((20, 1), np.float32)) for index, late_s in enumerate(lateness_s)]
    assert sum(map(len, placed(stamped, 1000))) == 4000 + added_frames


@pytest.mark.parametrize(("name", "codec"), [("a.m4a", "aac"), ("a.mkv", "flac"), ("a.mp3", "libmp3lame")])
def test_a_container_can_be_read_from_the_middle(tmp_path, name, codec):
    (source,) = open_tracks(write_container(tmp_path / name, call(8)[0], codec=codec))
    whole, part = read_all(source), read_all(source, 5 * RATE)
    assert len(part) == pytest.approx(len(whole) - 5 * RATE, abs=16)
    assert likeness_db(whole[5 * RATE :], part) > 20


def test_a_container_cut_short_is_read_as_far_as_it_goes_with_a_warning(tmp_path):
    path = write_container(tmp_path / "a.mkv", call(8)[0])
    os.truncate(path, path.stat().st_size // 2)
    (source,) = open_tracks(path)
    assert 3 < len(read_all(source)) / RATE < 5
    assert "cut short" in source.warnings[0]


def test_a_damaged_part_leaves_the_rest_in_its_place(tmp_path):
    path, mic = write_container(tmp_path / "a.m4a", call(8)[0]), call(8)[0]
    content = path.read_bytes()
    path.write_bytes(content[:20000] + np.random.default_rng(0).bytes(3000) + content[23000:])
    (source,) = open_tracks(path)
    assert likeness_db(span(mic, 5, 8), span(read_all(source), 5, 8)) > 12
    assert "damaged" in source.warnings[0]


def test_a_video_without_sound_is_refused(tmp_path):
    with pytest.raises(UnechoError, match="no sound track"):
        open_tracks(write_container(tmp_path / "a.mp4", picture="mpeg4"))


def test_a_name_is_never_followed_as_an_address_or_a_playlist(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_container(tmp_path / "real.m4a", call(1)[0])
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        address = f"127.0.0.1:{server.getsockname()[1]}"
        playlists = {
            "web.m3u8": f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nhttp://{address}/a.ts\n#EXT-X-ENDLIST\n",
            "local.mp4": "ffconcat version 1.0\nfile real.m4a\n",
        }
        for name, text in playlists.items():
            (tmp_path / name).write_text(text)
            with pytest.raises(UnechoError, match="playlist"):
                open_tracks(tmp_path / name)
        for name in (f"http://{address}/a.m4a", "concat:real.m4a"):
            with pytest.raises(UnechoError, match="No such file"):
                open_tracks(type(tmp_path)(name))
        (source,) = open_tracks((tmp_path / "real.m4a").rename(f"tcp:{address}"))
        assert len(read_all(source)) == pytest.approx(RATE, abs=1024)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_without_pyav_only_its_formats_are_refused(tmp_path, monkeypatch):
    container = write_container(tmp_path / "a.m4a", call(1)[0])
    monkeypatch.setitem(sys.modules, "av", None)
    monkeypatch.delitem(sys.modules, "unecho._files.reading.container", raising=False)
    with pytest.raises(UnechoError, match="pip install av"):
        open_tracks(container)
    (source,) = open_tracks(write(tmp_path / "a.mp3", call(1)[0]))
    assert len(read_all(source)) == RATE
    assert "pip install av" in source.warnings[0]
