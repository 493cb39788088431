"""Writes M4A, MP4, Matroska and their like through PyAV, with the picture and the other tracks copied."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer, OutputContainer

from unecho._core.atomic import atomic_path, cannot_write
from unecho._core.errors import UnechoError
from unecho._files.blocks import Block
from unecho._files.formats import Encoding
from unecho._files.libav import is_cover, open_input, open_output, origin_s
from unecho._files.reading.source import Source
from unecho._files.writing.streams import add_copy, add_sound, is_held, layout_name


@contextmanager
def open_container_sink(
    path: Path, muxer: str, mic: Encoding, original: Source | None, warnings: list[str]
) -> Iterator[Callable[[Block], None]]:
    """A function that writes a block. It takes the place of the track `original`, and the rest of that file is kept."""
    try:
        with atomic_path(path) as draft, ExitStack() as stack:
            output = open_output(draft, muxer)
            stack.callback(_abandon, output)
            writer = _Writer(path, output, mic, warnings)
            if original:
                writer.copy_around(stack.enter_context(open_input(original.path)), original)
            else:
                writer.add_sound()
            output.start_encoding()
            yield writer.write
            writer.finish()
    except av.FFmpegError as error:
        if isinstance(error, OSError):
            raise cannot_write(path, str(error.strerror)) from error
        cause = f"that format does not take these streams, or {mic.channels} channel(s) ({error.strerror})"
        raise UnechoError(f'cannot write "{path}": {cause}. Choose a .mkv or a .wav file.') from error


def _abandon(output: OutputContainer) -> None:
    """After a failure, closing fails too, and must not hide the cause."""
    with suppress(av.FFmpegError):
        output.close()


def _is_made_anew(stream: av.stream.Stream, source: InputContainer) -> bool:
    """MP4 stores the time code and the chapters as streams, which the muxer makes from what is copied."""
    return stream.type == "data" and (
        "timecode" in stream.metadata or (stream.name == "bin_data" and bool(source.chapters()))
    )


class _Writer:
    def __init__(self, path: Path, output: OutputContainer, mic: Encoding, warnings: list[str]) -> None:
        self._path, self._output, self._mic, self._warnings = path, output, mic, warnings
        self._first_frame = self._frames = 0
        self._copies: dict[int, av.stream.Stream] = {}
        self._packets: Iterator[Any] = iter(())

    def add_sound(self, replaced: av.stream.Stream | None = None) -> None:
        self._sound = add_sound(self._output, self._mic, replaced)

    def copy_around(self, source: InputContainer, original: Source) -> None:
        for stream in source.streams:
            if stream.index == original.stream_index:
                self.add_sound(stream)
            elif is_held(self._output.format.name, stream):
                self._copies[stream.index] = add_copy(self._output, stream)
            elif not _is_made_anew(stream, source):
                self._leave_out(stream, original.path)
        self._output.metadata.update(source.metadata)
        self._output.set_chapters(source.chapters())
        self._first_frame = round(origin_s(source) * self._mic.sample_rate)
        self._packets = self._to_copy(source)

    def write(self, block: Block) -> None:
        if not len(block):
            return
        samples = np.ascontiguousarray(block.clip(-1, 1)).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(samples, "flt", layout_name(self._mic.channels))
        frame.sample_rate, frame.time_base = self._mic.sample_rate, Fraction(1, self._mic.sample_rate)
        frame.pts = self._first_frame + self._frames
        self._frames += len(block)
        self._output.mux(self._sound.encode(frame))
        self._copy_until((self._first_frame + self._frames) / self._mic.sample_rate)

    def finish(self) -> None:
        if not self._frames:
            raise UnechoError(f'cannot write "{self._path}": there is no sound to put in it. Choose a .wav file.')
        self._output.mux(self._sound.encode(None))
        self._copy_until(float("inf"))
        self._output.close()

    def _leave_out(self, stream: av.stream.Stream, original: Path) -> None:
        what = f'the {stream.type} stream {stream.index + 1} of "{original}"'
        if stream.type in ("video", "audio") and stream.codec_context is not None and not is_cover(stream):
            raise UnechoError(
                f'cannot write "{self._path}": that format does not hold {what}. '
                "Choose a .mkv file, or .m4a or .wav for the cleaned sound alone."
            )
        self._warnings.append(f'"{self._path}" cannot hold {what}, which is left out.')

    def _to_copy(self, source: InputContainer) -> Iterator[Any]:
        with suppress(av.FFmpegError, IndexError):  # reading the track has already warned of damage
            yield from (packet for packet in source.demux() if packet.size and packet.stream.index in self._copies)

    def _copy_until(self, time_s: float) -> None:
        """In step with the sound, so that the muxer need not hold packets back."""
        for packet in self._packets:
            stamp = packet.pts if packet.dts is None else packet.dts
            is_late = stamp is not None and stamp * packet.time_base > time_s
            packet.stream = self._copies[packet.stream.index]
            self._output.mux(packet)
            if is_late:
                return
