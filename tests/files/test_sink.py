from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.files.recordings import RATE, read
from unecho import UnechoError
from unecho._files.formats import Encoding
from unecho._files.sink import open_sink
from unecho._files.writing.encodings import output_encoding

RAMP = np.arange(-32768, 32768, dtype=np.float32) / 32768


@pytest.mark.parametrize(
    ("mic", "name", "expected"),
    [
        (("WAVEX", "PCM_24"), "out.WAV", ("WAVEX", "PCM_24")),
        (("FLAC", "PCM_24"), "out.wav", ("WAV", "PCM_24")),
        (("WAV", "FLOAT"), "out.flac", ("FLAC", "PCM_24")),
        (("WAV", "PCM_U8"), "out.flac", ("FLAC", "PCM_S8")),
        (("MP3", "MPEG_LAYER_III"), "out.wav", ("WAV", "PCM_16")),
        (("WAV", "PCM_16"), "out.opus", ("OGG", "OPUS")),
        (("AIFF", "PCM_16"), "out", ("AIFF", "PCM_16")),
        (("WAV", "FLOAT"), "-", ("RAW", "FLOAT")),
    ],
)
def test_the_output_is_as_like_the_microphone_as_its_name_allows(mic, name, expected):
    encoding = output_encoding(Path(name), Encoding(RATE, 1, *mic), RATE)
    assert (encoding.container, encoding.subtype) == expected


def test_a_wav_beyond_four_gigabytes_becomes_rf64():
    assert output_encoding(Path("out.wav"), Encoding(RATE, 2, "FLAC", "PCM_16"), 2**30).container == "RF64"


def test_an_aiff_beyond_four_gigabytes_is_refused_beforehand():
    with pytest.raises(UnechoError, match="4 GB"):
        output_encoding(Path("out.aiff"), Encoding(RATE, 2, "FLAC", "PCM_16"), 2**30)


@pytest.fixture
def outgrow(monkeypatch):
    """Writes, without a known length, more than a format with 32-bit sizes is taken to hold."""
    monkeypatch.setattr("unecho._files.writing.encodings.MAX_BYTES", 50000)

    def write_all(path, container, subtype):
        with open_sink(path, Encoding(RATE, 1, container, subtype)) as write:
            for block in np.split(RAMP[:, None], 64):
                write(block)

    return write_all


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
def test_a_wav_that_outgrows_its_header_goes_on_as_rf64(tmp_path, outgrow, subtype):
    outgrow(path := tmp_path / "out.wav", "WAV", subtype)
    assert (soundfile.info(path).format, list(tmp_path.iterdir())) == ("RF64", [path])
    assert np.array_equal(read(path), RAMP)


def test_an_aiff_that_outgrows_its_header_is_an_error_and_is_kept_as_wav(tmp_path, outgrow):
    (tmp_path / "out.wav").write_bytes(b"old")
    with pytest.raises(UnechoError, match=r"4 GB.*out\.1\.wav"):
        outgrow(tmp_path / "out.aiff", "AIFF", "PCM_16")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.1.wav", "out.wav"]
    assert np.array_equal(read(tmp_path / "out.1.wav"), RAMP)


@pytest.mark.parametrize("name", ["out.wma", "out.opus"])
def test_a_format_that_cannot_hold_the_sound_is_refused(name):
    with pytest.raises(UnechoError, match=r"Choose.*\.wav"):
        output_encoding(Path(name), Encoding(44100, 1, "WAV", "PCM_16"), RATE)


@pytest.mark.parametrize(("subtype", "step"), [("PCM_U8", 2**-7), ("PCM_16", 2**-15), ("PCM_32", 1e-7), ("ULAW", 0.03)])
def test_samples_are_rounded_and_clipped(tmp_path, subtype, step):
    with open_sink(tmp_path / "out.wav", Encoding(RATE, 1, "WAV", subtype)) as write:
        write(np.array([[-1e-12], [1.5], [-1.5]], np.float32))
    assert read(tmp_path / "out.wav").tolist() == [0, pytest.approx(1, abs=step), pytest.approx(-1, abs=step)]


def test_an_empty_flac_is_refused_since_nothing_could_read_it(tmp_path):
    with (
        pytest.raises(UnechoError, match="empty"),
        open_sink(tmp_path / "out.flac", Encoding(RATE, 1, "FLAC", "PCM_16")),
    ):
        pass
    assert list(tmp_path.iterdir()) == []


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.wav"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), open_sink(path, Encoding(RATE, 1, "WAV", "PCM_16")) as write:
        write(np.zeros((100, 1), np.float32))
        raise KeyboardInterrupt
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
