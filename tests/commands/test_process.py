import re

import numpy as np
import pytest
import soundfile
import soxr
from matplotlib.image import imread

from tests.chain.calls import at_level, during, echo, erle, noise, speech
from tests.files.command import CANCELLED_DB
from tests.files.recordings import RATE, call, later, read, removed_db, write
from tests.platforms import make_link, not_on_windows
from unecho._commands.main import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with a call in mic.wav and ref.wav."""
    monkeypatch.chdir(tmp_path)
    for name, signal in zip(("mic.wav", "ref.wav"), call(8), strict=True):
        write(tmp_path / name, signal)
    return tmp_path


@pytest.fixture
def process(folder):
    def run(*words, output="out.wav"):
        assert main(["process", *map(str, words), "-o", output]) == 0
        return read(folder / output)

    return run


def figure(label, text):
    return float(re.search(rf"^{label} +(\S+)", text, re.MULTILINE)[1])


def test_the_echo_is_removed_and_summarised(process, capsys):
    assert removed_db(call(8)[0], process("mic.wav", "ref.wav")) > CANCELLED_DB
    summary, warnings = capsys.readouterr()
    assert figure("Delay", summary) == pytest.approx(40, abs=3)
    assert figure("ERLE", summary) > CANCELLED_DB
    assert warnings == ""


def test_a_microphone_behind_a_noise_gate_is_named(process, folder, capsys):
    mic, ref = call(12)
    time_s = np.arange(len(mic)) / RATE
    process(
        write(folder / "gated.wav", mic * np.where((time_s < 3) | (time_s % 0.4 < 0.3), 1, 0.003)),
        write(folder / "long.wav", ref),
    )
    assert "already processed the microphone" in capsys.readouterr().err


def test_the_output_is_in_step_with_the_microphone_to_its_last_frame(process, folder, capsys):
    write(folder / "ref.wav", np.zeros(100))
    out = process("mic.wav", "ref.wav")
    assert removed_db(call(8)[0], out - call(8)[0], last_frames=len(out)) > 25
    assert removed_db(call(8)[0], out - call(8)[0], last_frames=200) > 20
    assert "reference is silent" in capsys.readouterr().err


@pytest.mark.parametrize("frames", [0, 1, 100])
def test_a_recording_shorter_than_the_latency_keeps_its_length(process, folder, frames):
    write(folder / "mic.wav", call(8)[0][:frames])
    assert len(process("mic.wav", "ref.wav")) == frames


@pytest.mark.parametrize(
    ("mic_rate", "subtype", "ref_rate", "ref_name"),
    [(8000, "ULAW", 44100, "ref.ogg"), (22050, "PCM_24", 192000, "ref.aiff"), (96000, "DOUBLE", 16000, "ref.mp3")],
)
def test_the_files_may_differ_in_everything(process, folder, mic_rate, subtype, ref_rate, ref_name):
    mic, ref = soxr.resample(call(8)[0][: 7 * RATE], RATE, mic_rate), soxr.resample(call(8)[1], RATE, ref_rate)
    write(folder / "mic.wav", mic, mic_rate, subtype)
    write(folder / ref_name, np.column_stack([ref, ref / 2]), ref_rate)
    assert removed_db(mic, process("mic.wav", ref_name), last_frames=2 * mic_rate) > 12
    info = soundfile.info("out.wav")
    assert (info.samplerate, info.frames, info.channels, info.subtype) == (mic_rate, len(mic), 1, subtype)


@pytest.mark.parametrize(("mic_s", "ref_s"), [(10, 0), (0, 10), (0, 0.05), (0.95, 0)])
def test_files_that_start_apart_are_lined_up(process, folder, capsys, mic_s, ref_s):
    mic, ref = call(8)
    write(folder / "mic.wav", later(mic, mic_s))
    write(folder / "ref.wav", later(ref, ref_s))
    assert removed_db(mic, process("mic.wav", "ref.wav")) > CANCELLED_DB
    assert figure("Delay", capsys.readouterr().out) == pytest.approx(40 + 1000 * (mic_s - ref_s), abs=3)


def test_an_offset_beyond_the_search_can_be_given(process, folder):
    write(folder / "ref.wav", later(call(8)[1], 15))
    assert removed_db(call(8)[0], process("mic.wav", "ref.wav", "--offset", "-15")) > CANCELLED_DB


@pytest.mark.parametrize("options", [[], ["--offset", "0"], ["--max-delay-ms", "100"]], ids=str)
def test_the_reference_is_moved_before_drift_takes_the_echo_ahead_of_it(process, folder, capsys, options):
    mic, ref = call(80, drift_ppm=-900, delay_ms=200)
    write(folder / "mic.wav", mic)
    write(folder / "ref.wav", later(ref, 0.15))
    assert removed_db(mic, process("mic.wav", "ref.wav", *options), last_frames=5 * RATE) > CANCELLED_DB
    assert figure("Drift", capsys.readouterr().out) == pytest.approx(-900, abs=30)


@pytest.mark.parametrize(
    ("layout", "options", "channels"),
    [("mr", [], 1), ("rm", ["--ref-channels", "1"], 1), ("mrrm", ["--mic-channels", "1,4"], 2)],
)
def test_one_file_may_hold_both_signals(process, folder, layout, options, channels):
    signals = dict(zip("mr", call(8), strict=True))
    out = process(write(folder / "both.wav", np.column_stack([signals[name] for name in layout])), *options)
    assert out.size == channels * len(signals["m"])
    assert removed_db(signals["m"], out) > CANCELLED_DB


def test_raw_files_may_each_have_their_own_layout(folder):
    mic, ref = call(8)
    mic.astype("<f4").tofile("mic.raw")
    soxr.resample(np.column_stack([ref, ref]), RATE, 48000).astype("<f8").tofile("ref.PCM")
    assert main(["process", "mic.raw", "ref.PCM", "--raw", "f32le:16000", "--raw", "f64le:48000:2", "-o", "o.raw"]) == 0
    assert removed_db(mic, np.fromfile("o.raw", "<f4")) > CANCELLED_DB


def test_floats_at_the_scale_of_integers_keep_their_scale(process, folder):
    expected = 32768 * process(write(folder / "plain.wav", call(8)[0], subtype="FLOAT"), "ref.wav")
    assert np.array_equal(process(write(folder / "big.wav", 32768 * call(8)[0], subtype="FLOAT"), "ref.wav"), expected)


@pytest.mark.parametrize(
    "name",
    [
        "Запись 録音 %s.WAV",
        pytest.param("caf\udce9.wav", marks=not_on_windows("its names are Unicode")),
        "n" * 245 + ".Wav",
    ],
    ids=len,
)
def test_any_name_will_do(process, folder, name):
    (folder / "mic.wav").rename(name)
    assert np.array_equal(process(name, "ref.wav", output=f"o{name}"), process(name, "ref.wav"))


def test_the_options_reach_the_canceller(process):
    rule = ["--algorithm", "subband-nlms", "--suppressor", "off", "--tail-ms", "128"]
    slow, fast = (process("mic.wav", "ref.wav", *rule, "--set", f"mu={mu}") for mu in (0.001, 0.5))
    assert removed_db(slow, fast) > 6


def test_the_plot_shows_the_double_talk(process, folder):
    def shaded_pixels():
        process("mic.wav", "ref.wav", "--plot", "plot.png")
        return np.all(np.abs(imread("plot.png")[..., :3] - [0.95, 0.87, 0.914]) < 0.01, axis=-1).sum()

    alone = shaded_pixels()
    write(folder / "mic.wav", np.concatenate([call(8)[0][: 4 * RATE], call(8, near_talker=True)[0][4 * RATE :]]))
    assert shaded_pixels() > alone + 20000


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("mic.wav ref.wav -o mic.wav", "is the input"),
        ("mic.wav ref.wav -o link.wav", "is the input"),
        ("mic.wav ref.wav -o out.wav --plot link.wav", "is the input"),
        ("mic.wav ref.wav -o absent/out.wav", "folder does not exist"),
        ("mic.wav ref.wav -o .", "is a folder"),
        ("mic.wav ref.wav -o out.wav --plot absent/plot.png", "folder does not exist"),
        ("mic.wav ref.wav -o out.wav --plot plot.bmp", ".png"),
        ("mic.wav absent.wav -o out.wav", "absent.wav"),
        ("mic.wav -o out.wav", "no channel left for the reference"),
        ("mic.wav ref.wav -o out.wav --ref-channels 2", "no channel 2"),
        ("slow.wav ref.wav -o out.wav", "4000 Hz"),
        ("wide.wav ref.wav -o out.wav", "at most 8"),
        ("mic.wav ref.wav -o out.wav --raw s17:16000", "s16le"),
        ("mic.wav ref.wav -o out.wav --tail-ms 5000", "16 to 1000"),
        ("mic.wav ref.wav -o out.wav --algorithm nlms --set mu=7", "mu is 7"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(folder, capsys, words, cause):
    make_link(folder / "link.wav", folder / "ref.wav")
    write(folder / "slow.wav", np.zeros(10), 4000)
    write(folder / "wide.wav", np.zeros((10, 9)))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(["process", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_every_sample_encoding_is_processed_or_explained(shared_audio, capsys):
    paths = sorted(shared_audio.glob("wav_formats/*/*.wav"))
    assert paths
    for path in paths:
        status = main(["process", str(path), "ref.wav", "-o", "out.wav"])
        messages = capsys.readouterr().err
        if re.search("no-data|incomplete|1234Hz|(36|45|53|5S-64)bit", path.name):
            assert (status, path.name in messages) == (1, True)
            continue
        mic, out = ((info.samplerate, info.frames, info.subtype) for info in map(soundfile.info, (path, "out.wav")))
        assert (status, out) == (0, mic)
        assert ("cut short" in messages) == ("early-eof" in path.name), path.name
        assert "contradicts" in messages or "inconsistent" not in path.name


def test_no_real_recording_gets_louder(shared_audio, process):
    paths = sorted(shared_audio.glob("recordings/*_mic.flac"))
    assert paths
    for path in paths:
        mic, out = read(path), process(path, str(path).replace("_mic.", "_ref."))
        assert len(out) == len(mic)
        assert removed_db(mic, out, last_frames=len(mic)) > -0.01, path.name


def test_noise_reduction_and_gain_control_leave_the_voice_alone_and_louder(process, folder):
    ref, voice, hiss = speech(8), during(at_level(speech(8, "near"), -42), 3, 8), noise(8, -55)
    write(folder / "mic.wav", 0.3 * echo(ref) + voice + hiss, 16000)
    write(folder / "ref.wav", ref, 16000)
    out = process("mic.wav", "ref.wav", "--noise-reduction", 1, "--gain-control")
    assert erle(hiss, out, 1, 2.9) > 20
    assert erle(voice, out, 6, 7.9) < -12
