"""Puts into words what is wrong with a sound file."""

import re
from pathlib import Path

from unecho._core.errors import UnechoError
from unecho._files.formats import is_stream

_CONVERT = "convert it to WAV, for example with: ffmpeg -i INPUT output.wav"
_CONTAINER_SIGNATURES = {
    rb"....(ftyp|moov|mdat|wide)": "an MP4, M4A or MOV file",
    rb"\x1a\x45\xdf\xa3": "a WebM or Matroska file",
    rb"\x30\x26\xb2\x75": "a WMA file",
    rb"\xff[\xf1\xf9]": "an AAC file",
    rb"#!AMR": "an AMR file",
}
_NATIVE_SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"FORM", b"fLaC", b"OggS", b"caff")
_PLAYLIST_SIGNATURE = rb"#EXTM3U|ffconcat|\[playlist\]|v=0\s"
_SIGNATURE_BYTES = 16
# What a program that writes to a pipe puts in the header for a size that it cannot know.
_UNKNOWN_SIZES = range(0x7F000000, 0x7F000100), range(0x7FFF0000, 0x80000100), range(0xFFFF0000, 0x100000000)


def unreadable(path: Path, cause: str) -> UnechoError:
    """The error for a file that does not open, with `cause` in a library's words."""
    if not is_stream(path):
        return UnechoError(f'cannot read "{path}": {_diagnose(path, cause)}')
    advice = "If it is raw PCM, describe it with --raw; if it is M4A, WebM or the like, name the file instead of a pipe"
    return UnechoError(f'cannot read "{path}": {cause}. {advice}.')


def signature(path: Path) -> bytes:
    """The first bytes of a file."""
    try:
        with path.open("rb") as file:
            return file.read(_SIGNATURE_BYTES)
    except OSError as error:
        advice = "Name a sound file" if isinstance(error, IsADirectoryError) else "Check its name and its permissions"
        raise UnechoError(f'cannot read "{path}": {error.strerror}. {advice}.') from error


def container_kind(start: bytes) -> str | None:
    """What to call a file that starts so, if it is of a kind that only PyAV reads."""
    return next((kind for pattern, kind in _CONTAINER_SIGNATURES.items() if re.match(pattern, start, re.S)), None)


def is_unknown_size(size: int) -> bool:
    return any(size in unknown for unknown in _UNKNOWN_SIZES)


def is_cut_short(log: str) -> bool:
    """Whether libsndfile's log of a header says that sound is missing, which it reports in no other way."""
    sizes = re.findall(r"^ *(?:data|SSND|BODY|Data Size|riff|Riff size) *: (\d+) \(should be (\d+)\)", log, re.M)
    return bool(re.search("truncated|lacks an end-of-stream", log)) or any(
        int(promised) > int(present) and not is_unknown_size(int(promised)) for promised, present in sizes
    )


def has_odd_frame_size(log: str) -> bool:
    """Whether a PCM WAV header's bytes a frame differ from what its channels and bits take."""
    header = re.search(r"WAVE_FORMAT_PCM.*?Channels +: (\d+).*?Block Align +: (\d+).*?Bit Width +: (\d+)", log, re.S)
    if not header:
        return False
    channels, frame_bytes, bits = map(int, header.groups())
    return frame_bytes != channels * -(-bits // 8)


def _diagnose(path: Path, cause: str) -> str:
    if not (start := signature(path)):
        return "it is empty. Record or copy it again."
    if kind := container_kind(start):
        return f"it is {kind} that is damaged or was never finished ({cause}). Copy or export it again."
    if re.match(_PLAYLIST_SIGNATURE, start):
        return "it is a playlist, which is not followed. Name the recording itself."
    if "unimplemented" in cause:
        return f"its encoding is not supported. First {_CONVERT}"
    if start.startswith(_NATIVE_SIGNATURES):
        return f"it is damaged ({cause}). Copy it again, or try to {_CONVERT}"
    return f"its format is not recognised. Name raw PCM *.raw and describe it with --raw, or {_CONVERT}"
