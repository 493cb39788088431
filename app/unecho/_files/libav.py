"""Opens containers with PyAV. Import this module, and those that use it, only when a file needs them."""

from pathlib import Path

import av
from av.container import InputContainer, OutputContainer

# Formats that hold their own sound. Playlists and the like are left out, so that no other file or address is opened.
_DEMUXERS = "aac,ac3,amr,asf,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,wv"
_LONGEST_PRIMING_S = 0.15  # an encoder's first samples lie before second 0, and are not played


def open_input(path: Path) -> InputContainer:
    options = {"format_whitelist": _DEMUXERS, "protocol_whitelist": "file"}
    return av.open(_address(path), "r", container_options=options, metadata_errors="replace")


def open_output(path: Path, muxer: str) -> OutputContainer:
    return av.open(_address(path), "w", format=muxer, metadata_errors="replace")


def origin_s(container: InputContainer) -> float:
    """The time stamp at which a player starts."""
    start_s = (container.start_time or 0) / av.time_base
    return 0 if -_LONGEST_PRIMING_S < start_s < 0 else start_s


def is_cover(stream: av.stream.Stream) -> bool:
    """Whether it is an album's still picture."""
    return bool(stream.disposition & av.stream.Disposition.attached_pic)


def _address(path: Path) -> str:
    """FFmpeg would take a name such as "tcp:talk.m4a" for a protocol."""
    return f"file:{path.absolute()}"
