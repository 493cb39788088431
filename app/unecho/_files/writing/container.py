"""Writes M4A, MP4, Matroska and their like through PyAV, with the rest of the microphone's file kept."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import av
from av.container import InputContainer, OutputContainer

from unecho._core.atomic import atomic_path, cannot_write
from unecho._core.errors import UnechoError
from unecho._files.blocks import Block
from unecho._files.formats import Encoding
from unecho._files.libav import MATROSKA_MUXERS, Packet, is_cover, open_input, open_output, origin_s, readable, stamp_s
from unecho._files.reading.container import TrackSource
from unecho._files.reading.source import Source
from unecho._files.writing.display_size import write_display_sizes
from unecho._files.writing.labels import copy_file_labels, copy_stream_labels, lost_labels
from unecho._files.writing.sound import SoundEncoder
from unecho._files.writing.streams import Converter, StreamChooser


@contextmanager
def open_container_sink(
    path: Path, muxer: str, mic: Encoding, original: Source, warnings: list[str], *, is_sound_alone: bool
) -> Iterator[Callable[[Block], None]]:
    """A function that writes a block. It takes the place of the track `original`.

    With `is_sound_alone`, only the tags, the chapters and the cover are kept beside it.
    """
    try:
        with atomic_path(path) as draft, ExitStack() as stack:
            output = open_output(draft, muxer)
            stack.callback(_abandon, output)
            if isinstance(original, TrackSource):
                source = stack.enter_context(open_input(original.path))
                rest = _Rest(output, original, source)
                chooser = StreamChooser(path, output, original, source, warnings)
                sound = rest.add_streams(mic, chooser, is_sound_alone=is_sound_alone)
            else:
                rest, sound = None, SoundEncoder(output, mic)
            output.start_encoding()

            def write(block: Block) -> None:
                output.mux(sound.encode(block) if len(block) else [])
                if rest:
                    rest.write_until(sound.time_s)

            yield write
            if not sound.time_s:
                raise UnechoError(f'cannot write "{path}": there is no sound to put in it. Choose a .wav file.')
            output.mux(sound.finish())
            if rest:
                rest.finish()
            output.close()
            if muxer in MATROSKA_MUXERS:
                with draft.open("rb+") as file:
                    write_display_sizes(file)
            if rest and (lost := rest.lost_labels(draft)):
                warnings.append(f'"{path}" cannot hold these of "{original.path}": {", ".join(lost)}.')
    except av.FFmpegError as error:
        if isinstance(error, OSError):
            raise cannot_write(path, str(error.strerror)) from error
        cause = f"that format does not take these streams, or {mic.channels} channel(s) ({error.strerror})"
        raise UnechoError(f'cannot write "{path}": {cause}. Choose a .mkv or a .wav file.') from error


def _abandon(output: OutputContainer) -> None:
    """After a failure, closing fails too, and must not hide the cause."""
    with suppress(av.FFmpegError):
        output.close()


class _Rest:
    """All of the microphone's file but its own sound. `source` is that file, open."""

    def __init__(self, output: OutputContainer, original: TrackSource, source: InputContainer) -> None:
        self._output, self._original, self._source, self._origin_s = output, original, source, origin_s(source)
        self._converters: dict[int, Converter] = {}
        self._tracks: dict[str, list[int]] = {"video": [], "audio": [], "subtitle": []}
        """The numbers in `source` of those that are written, in order."""
        self._packets: Iterator[Packet] = readable(original.splicer.demux(source))

    def add_streams(self, mic: Encoding, chooser: StreamChooser, *, is_sound_alone: bool) -> SoundEncoder:
        """In their old order. Returns the encoder of the cleaned track."""
        for stream in self._source.streams:
            if stream.index == self._original.stream_index:
                sound = SoundEncoder(self._output, mic)
                self._label(stream, sound.stream)
            elif (not is_sound_alone or is_cover(stream)) and (converter := chooser.add(stream)):
                self._converters[stream.index] = converter
                self._label(stream, converter.stream)
        copy_file_labels(self._source, self._output)
        return sound

    def write_until(self, time_s: float) -> None:
        """In step with the sound, so that the muxer need not hold packets back."""
        for packet in self._packets if self._converters else ():
            is_late = (stamp := stamp_s(packet)) is not None and stamp - self._origin_s > time_s
            if converter := self._converters.get(packet.stream.index):
                self._write(converter.convert(packet))
            if is_late:
                return

    def finish(self) -> None:
        self.write_until(float("inf"))
        for converter in self._converters.values():
            self._output.mux(converter.finish())

    def lost_labels(self, written: Path) -> list[str]:
        with open_input(written) as result:
            pairs = []
            for kind, indices in self._tracks.items():
                found = [stream for stream in result.streams if stream.type == kind and not is_cover(stream)]
                pairs += [(self._source.streams[index], stream) for index, stream in zip(indices, found, strict=False)]
            return lost_labels(self._source, result, pairs)

    def _write(self, packets: list[Packet]) -> None:
        try:
            self._output.mux(packets)
        except av.InvalidDataError:  # a muxer parses some codecs
            self._original.warn("has damaged packets, which are left out. Copy it again to get them.")

    def _label(self, original: av.stream.Stream, stream: av.stream.Stream) -> None:
        copy_stream_labels(original, stream)
        if original.type in self._tracks and not is_cover(original):
            self._tracks[original.type].append(original.index)
