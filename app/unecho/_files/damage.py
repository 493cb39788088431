"""Puts into words what is wrong with a sound file."""

import re
from pathlib import Path

from unecho._core.errors import UnechoError

_CONVERT = "convert it to WAV, for example with: ffmpeg -i INPUT output.wav"
_FOREIGN_SIGNATURES = {
    rb"....ftyp": "an MP4 or M4A file",
    rb"\x1a\x45\xdf\xa3": "a WebM or Matroska file",
    rb"\x30\x26\xb2\x75": "a WMA file",
    rb"\xff[\xf1\xf9]": "an AAC file",
    rb"#!AMR": "an AMR file",
}
_NATIVE_SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"FORM", b"fLaC", b"OggS", b"caff")
# What a program that writes to a pipe puts in the header for a size that it cannot know.
_UNKNOWN_SIZES = range(0x7FFF0000, 0x80000100), range(0xFFFF0000, 0x100000000)


def unreadable(path: Path, cause: str, *, is_pipe: bool) -> UnechoError:
    """The error for a file that libsndfile does not open, with `cause` in that library's words."""
    advice = f"{cause}. If it is raw PCM, describe it with --raw; otherwise {_CONVERT}"
    return UnechoError(f'cannot read "{path}": {advice if is_pipe else _diagnose(path, cause)}')


def is_cut_short(log: str) -> bool:
    """Whether libsndfile's log of a header says that sound is missing, which it reports in no other way."""
    sizes = re.findall(r"^ *(?:data|SSND|BODY|Data Size|riff|Riff size) *: (\d+) \(should be (\d+)\)", log, re.M)
    return bool(re.search("truncated|lacks an end-of-stream", log)) or any(
        int(promised) > int(present) and not any(int(promised) in unknown for unknown in _UNKNOWN_SIZES)
        for promised, present in sizes
    )


def has_odd_frame_size(log: str) -> bool:
    """Whether a PCM WAV header's bytes a frame differ from what its channels and bits take."""
    header = re.search(r"WAVE_FORMAT_PCM.*?Channels +: (\d+).*?Block Align +: (\d+).*?Bit Width +: (\d+)", log, re.S)
    if not header:
        return False
    channels, frame_bytes, bits = map(int, header.groups())
    return frame_bytes != channels * -(-bits // 8)


def _diagnose(path: Path, cause: str) -> str:
    try:
        if path.is_dir():
            return "it is a folder. Name a sound file."
        with path.open("rb") as file:
            start = file.read(16)
    except OSError as error:
        return f"{error.strerror}. Check its name and its permissions."
    if not start:
        return "it is empty. Record or copy it again."
    for signature, kind in _FOREIGN_SIGNATURES.items():
        if re.match(signature, start, re.S):
            return f"it is {kind}, a format that is not supported. First {_CONVERT}"
    if "unimplemented" in cause:
        return f"its encoding is not supported. First {_CONVERT}"
    if start.startswith(_NATIVE_SIGNATURES):
        return f"it is damaged ({cause}). Copy it again, or try to {_CONVERT}"
    return f"its format is not recognised. Name raw PCM *.raw and describe it with --raw, or {_CONVERT}"
