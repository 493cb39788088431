"""How samples are stored, in libsndfile's names."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import soundfile

from unecho._core.errors import UnechoError

STANDARD_STREAM = Path("-")
RAW_SUFFIXES = (".raw", ".pcm")
RAW_SUBTYPES = {
    "u8": "PCM_U8",
    "s16le": "PCM_16",
    "s24le": "PCM_24",
    "s32le": "PCM_32",
    "f32le": "FLOAT",
    "f64le": "DOUBLE",
}
FLOAT_SUBTYPES = ("FLOAT", "DOUBLE")
KINDS_OF_WAV = ("WAV", "WAVEX", "RF64")
READABLE_SUFFIXES = (
    *(".wav", ".wave", ".rf64", ".w64", ".flac", ".ogg", ".oga", ".opus", ".aif", ".aiff", ".aifc", ".caf", ".au"),
    *(".mp3", ".m4a", ".aac", ".wma", ".amr", ".ac3", ".mka", ".weba", ".wv"),
    *(".mp4", ".m4v", ".mov", ".3gp", ".3g2", ".mkv", ".webm", ".flv", ".f4v", ".avi", ".wmv", ".asf", ".ogv"),
    *(".ts", ".mts", ".m2ts", ".mpg", ".mpeg", ".vob"),
)
"""What a folder is searched for and a dialog offers. A file that is named is read whatever its suffix."""

_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_24": 24, "PCM_32": 32, "ALAC_20": 20, "ALAC_24": 24, "ALAC_32": 32}
_BITS |= {"DWVW_24": 24, "FLOAT": 32, "DOUBLE": 64}


@dataclass(frozen=True)
class Encoding:
    sample_rate: int
    channels: int
    container: str
    subtype: str
    endian: str = "FILE"

    @property
    def bits(self) -> int:
        """Of a sample; a compressed one counts as 16."""
        return _BITS.get(self.subtype, 16)

    @property
    def frame_bytes(self) -> int:
        return self.channels * self.bits // 8

    @classmethod
    def parse_raw(cls, text: str) -> Self:
        """From FORMAT:RATE or FORMAT:RATE:CHANNELS."""
        name, *numbers = text.lower().split(":")
        sensible = all(number.isdecimal() and 0 < int(number) < 1_000_000 for number in numbers)
        if name not in RAW_SUBTYPES or len(numbers) not in (1, 2) or not sensible:
            raise UnechoError(
                f'"{text}" does not describe raw PCM. Write FORMAT:RATE:CHANNELS, such as s16le:16000:1, '
                f"with one of: {', '.join(RAW_SUBTYPES)}."
            )
        return cls(int(numbers[0]), int([*numbers, "1"][1]), "RAW", RAW_SUBTYPES[name], "LITTLE")


class SequentialFile(soundfile.SoundFile):  # type: ignore[misc]
    """A sound file that is read or written from start to end.

    soundfile seeks after every block of a seekable file, which garbles MP3 and fails on FLAC of unknown length.
    """

    def __init__(self, file: Path | int, mode: str, encoding: Encoding | None = None, *, closefd: bool = False) -> None:
        # As bytes, a name need not be valid in any encoding.
        name = os.fsencode(file.absolute()) if isinstance(file, Path) and sys.platform != "win32" else file
        if encoding is None:
            super().__init__(name, mode, closefd=closefd)
        else:
            layout = (encoding.sample_rate, encoding.channels, encoding.subtype, encoding.endian, encoding.container)
            super().__init__(name, mode, *layout, closefd=closefd)

    def seekable(self) -> bool:
        return False


def is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device, whose samples pass once."""
    try:
        return path == STANDARD_STREAM or path.is_fifo() or path.is_char_device()
    except OSError:
        return False  # opening it will say what is wrong


def library_message(error: soundfile.LibsndfileError) -> str:
    return str(error.error_string).removeprefix("Error : ").rstrip(".")
