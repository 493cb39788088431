import os
from pathlib import Path

import numpy as np
import pytest

from tests.files.recordings import call, read, write
from tests.platforms import not_on_windows
from unecho import UnechoError
from unecho._files.reading.tracks import open_tracks


def only_track(path):
    (source,) = open_tracks(path)
    return source


def read_all(source):
    return np.concatenate(list(source.blocks()))[:, 0]


@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg", "mp3", "aiff", "au", "w64", "rf64", "caf"])
def test_blocks_join_up_to_the_whole_file(tmp_path, suffix):
    source = only_track(write(tmp_path / f"a.{suffix}", call(8)[0]))
    np.testing.assert_allclose(read_all(source), read(source.path), atol=1e-5)
    assert source.warnings == []


@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg", "mp3", "aiff", "au", "w64", "rf64"])
def test_a_file_cut_short_is_read_as_far_as_it_goes_with_a_warning(tmp_path, suffix):
    path = write(tmp_path / f"a.{suffix}", call(8)[0])
    whole = read(path)
    os.truncate(path, path.stat().st_size * 6 // 10)
    source = only_track(path)
    part = read_all(source)
    assert 0.45 < len(part) / len(whole) < 0.65
    np.testing.assert_allclose(part[:-1152], whole[: len(part) - 1152], atol=1e-5)
    (warning,) = source.warnings
    assert warning.startswith(f'"{path}" is cut short')


def test_a_wav_written_through_a_pipe_is_not_called_cut_short(tmp_path):
    path = write(tmp_path / "a.wav", call(8)[0])
    content = path.read_bytes()
    path.write_bytes(content[:4] + b"\xff" * 4 + content[8:40] + b"\xff" * 4 + content[44:])
    source = only_track(path)
    assert (len(read_all(source)), source.warnings) == (len(call(8)[0]), [])


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@not_on_windows("needs /dev/fd")
def test_a_piped_wav_of_unknown_length_is_read_past_libsndfile(tmp_path, subtype):
    path = write(tmp_path / "a.wav", np.column_stack(call(1))[:2000], subtype=subtype)
    head, sound = path.read_bytes().split(b"data", 1)
    reading, writing = os.pipe()
    os.write(writing, head + b"data" + b"\xff" * 4 + sound[4:])
    os.close(writing)
    source = only_track(Path(f"/dev/fd/{reading}"))
    assert source.frames is None
    assert np.array_equal(np.concatenate(list(source.blocks())), read(path))
    os.close(reading)


def test_a_wav_that_outlasts_its_header_is_read_to_its_end(tmp_path, monkeypatch):
    monkeypatch.setattr("unecho._files.reading.endless._SIZE_RANGE", 2**16)
    path = write(tmp_path / "a.wav", call(8)[0])
    whole, content = read(path), path.read_bytes()
    path.write_bytes(content[:40] + ((len(content) - 44) % 2**16).to_bytes(4, "little") + content[44:])
    assert np.array_equal(read_all(only_track(path)), whole)


def test_samples_that_are_not_numbers_become_silence(tmp_path):
    source = only_track(write(tmp_path / "a.wav", [0.5, np.nan, -np.inf, 0.25], subtype="FLOAT"))
    assert read_all(source).tolist() == [0.5, 0, 0, 0.25]
    assert "not numbers" in source.warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("voice.m4a", b"\0\0\0\x20ftypM4A \0\0\0\0" + bytes(100), "M4A.*damaged"),
        ("misnamed.wav", b"\x1a\x45\xdf\xa3" + bytes(100), "WebM.*damaged"),
        ("empty.wav", b"", "empty"),
        ("stump.wav", b"RIFF\x24\0\0\0WAVEfmt ", "damaged"),
        ("notes.txt", b"Nothing but words, words and more words.", "not recognised"),
        ("samples.RAW", bytes(100), "--raw"),
        ("absent.wav", None, "No such file"),
    ],
)
def test_an_unreadable_file_is_named_with_the_cause(tmp_path, name, content, words):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(UnechoError, match=f"{name}.*{words}"):
        only_track(tmp_path / name)
