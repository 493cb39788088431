"""Speech, music and instruments from Debian's packages. docs/training.md has their credits and licences."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import av
import numpy as np
import soxr

from tools.training.simulation.material import NARROW_RATE, WIDE_RATE, Audio, at_level, read_sound, without_hiss

VOICES = ("festvox-ru", *(f"asterisk-core-sounds-{language}-g722" for language in ("en", "es", "fr", "it", "ru")))
MUSIC = "asterisk-moh-opsound-g722"
SOUND_FONT = "fluid-soundfont-gm"
# Speech is drawn by file. So many files for each of these studio voices make them a fifth of it.
FILES_A_VOICE = 20
NOT_SPEECH = ("beep", "2tone", "silence", "tt-monkeys.", "confbridge-join.", "confbridge-leave.")
# Samples of voices are no noise.
SUNG_SAMPLES = (b"choir", b"voices", b"vox", b"synthvz")
# The `shdr` record of SoundFont 2.
SAMPLE_HEADER = np.dtype(
    [("name", "S20"), ("span", "<u4", 2), ("loop", "<u4", 2), ("rate", "<u4"), ("pitch", "V4"), ("type", "<u2")]
)
RIGHT_CHANNEL = 2


@contextmanager
def _unpacked(package: str) -> Iterator[Path]:
    """Nothing is installed."""
    with tempfile.TemporaryDirectory() as scratch:
        try:
            subprocess.run(["apt-get", "download", package], cwd=scratch, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise SystemExit(f"Cannot download {package}: {error} It takes Debian, after `apt-get update`.") from error
        subprocess.run(["dpkg-deb", "--extract", next(Path(scratch).glob("*.deb")), scratch], check=True)
        yield Path(scratch)


def _decoded(path: Path) -> Audio:
    """At NARROW_RATE, which is G.722's own."""
    if path.suffix == ".wav":
        return read_sound(path, NARROW_RATE)
    with av.open(str(path), format="g722") as container:
        frames = [frame.to_ndarray()[0] for frame in container.decode(audio=0)]
    return at_level(np.concatenate(frames).astype(np.float32))


def _sounds(package: str) -> list[Audio]:
    with _unpacked(package) as root:
        paths = sorted(path for path in root.rglob("*") if path.suffix in (".wav", ".g722") and path.stat().st_size)
        return [_decoded(x) for x in paths if not any(word in str(x.relative_to(root)) for word in NOT_SPEECH)]


def speech() -> Iterator[Audio]:
    """At NARROW_RATE."""
    for package in VOICES:
        prompts = _sounds(package)
        for first in range(FILES_A_VOICE):
            yield without_hiss(np.concatenate(prompts[first::FILES_A_VOICE]), NARROW_RATE)


def music() -> list[Audio]:
    """At NARROW_RATE."""
    return _sounds(MUSIC)


def _chunk(font: bytes, start: int) -> bytes:
    return font[start + 8 : start + 8 + int.from_bytes(font[start + 4 : start + 8], "little")]


def notes() -> Iterator[Audio]:
    """Single notes of instruments, drums and effects, at WIDE_RATE."""
    with _unpacked(SOUND_FONT) as root:
        font = next(root.rglob("FluidR3_GM.sf2")).read_bytes()
    samples = np.frombuffer(_chunk(font, font.index(b"smpl")), "<i2")
    for header in np.frombuffer(_chunk(font, font.rindex(b"shdr")), SAMPLE_HEADER)[:-1]:
        note = samples[slice(*header["span"])].astype(np.float32)
        sung = any(word in header["name"].lower() for word in SUNG_SAMPLES)
        if header["type"] != RIGHT_CHANNEL and len(note) > header["rate"] // 20 and not sung:
            yield at_level(soxr.resample(note[: 3 * header["rate"]], header["rate"], WIDE_RATE))
