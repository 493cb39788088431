"""Carries tags, dispositions and chapters over, and finds those that the output did not take."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from av.container import InputContainer, OutputContainer
from av.stream import Disposition, Stream

from unecho._files.libav import COLOUR_TAGS, MP4_MUXERS, fraction, is_cover, origin_s, text
from unecho._files.writing.display_size import reserve_display_size

# What a muxer or an encoder writes about itself and about the packets.
_TECHNICAL_TAG = re.compile(
    r"major_brand|minor_version|compatible_brands|vendor_id|encoder|(duration|bps|number_of_\w+|_statistics_\w+)(-\w+)?"
    r"|itunsmpb|wmfsdk\w+|deviceconformancetemplate|isvbr|aspectratio[xy]|aspect_ratio_[xy]|alpha_mode|software",
    re.I,
)
_UNTOLD_TAGS = ("handler_name", "filename", "mimetype")  # copied where they can be, and not missed elsewhere
_RGB = 0
_UNSPECIFIED = {"color_range": (0, 1)}  # players assume the limited range; the other tags have 2, as in ITU-T H.273
_CHAPTER_TICK_S = Fraction(1, 1000)
_CHAPTER_TOLERANCE_MS = 100


def copy_stream_labels(original: Stream, stream: Stream) -> None:
    stream.metadata.update(_stream_tags(original))
    if stream.container.format.name in MP4_MUXERS and "title" in stream.metadata:
        stream.metadata.setdefault("handler_name", stream.metadata["title"])  # which more programs show
    stream.disposition = original.disposition.value  # type: ignore[assignment]
    reserve_display_size(stream, original)


def copy_file_labels(source: InputContainer, output: OutputContainer) -> None:
    output.metadata.update(tags := _tags(source.metadata))
    output.set_chapters(_chapters(source))
    # Phones name their tags so. MP4 stores either such tags or a cover.
    is_from_phone = any(key.lower().startswith("com.") for key in tags)
    if is_from_phone and output.format.name in MP4_MUXERS and not any(map(is_cover, source.streams)):
        output.container_options["movflags"] = "use_metadata_tags"


def lost_labels(source: InputContainer, result: InputContainer, pairs: list[tuple[Stream, Stream]]) -> list[str]:
    """In words. `pairs` are a stream of `source` and what it has become in `result`."""
    lost = [f'the tag "{key}"' for key in _lost_tags(_tags(source.metadata), result.metadata)]
    was, now = _chapters(source), _chapters(result)
    if len(now) < len(was):
        lost.append("the chapters")
    elif any(abs(old["start"] - new["start"]) > _CHAPTER_TOLERANCE_MS for old, new in zip(was, now, strict=False)):
        lost.append("the start of a chapter")
    for original, stream in pairs:
        names = [f'tag "{key}"' for key in _lost_tags(_stream_tags(original), stream.metadata)]
        flags = original.disposition & ~stream.disposition & ~Disposition.default
        names += [f'disposition "{flag.name}"' for flag in Disposition if flag & flags]
        names += _lost_colours(original, stream) if original.type == "video" else []
        lost += [f"the {name} of stream {original.index + 1}" for name in names]
    return lost


def _tags(metadata: Mapping[str, str]) -> dict[str, str]:
    tags = {text(key): text(value) for key, value in metadata.items() if not _TECHNICAL_TAG.fullmatch(key)}
    # FFmpeg joins the two dates that MP4 may have, and reads a missing one of ASF as the epoch.
    if (date := tags.pop("creation_time", "").split(";")[0]) and not date.startswith("1970-01-01"):
        tags["creation_time"] = date
    return tags


def _stream_tags(stream: Stream) -> dict[str, str]:
    """MP4 reads a track's title as its name."""
    tags = _tags(stream.metadata)
    if "name" in tags:
        tags.setdefault("title", tags.pop("name"))
    tags.pop("creation_time", None)  # the muxer gives a track that of the file
    if tags.get("language") == "und":
        del tags["language"]
    return tags


def _lost_tags(tags: Mapping[str, str], stored: Mapping[str, str]) -> list[str]:
    """Formats change the case or the name of a tag, and the spelling of a date or a language."""
    keys, values = {key.lower() for key in stored}, set(stored.values())
    return [
        key
        for key, value in tags.items()
        if value and value not in values and key.lower() not in {*keys, *_UNTOLD_TAGS}
    ]


def _lost_colours(original: Stream, stream: Stream) -> list[str]:
    """RGB that was encoded anew has a matrix and a range of its own."""
    was, now = original.codec_context, stream.codec_context
    if getattr(was, "colorspace", _RGB) == _RGB:
        return []
    return [
        words
        for name, words in COLOUR_TAGS.items()
        if getattr(was, name) not in (getattr(now, name, None), *_UNSPECIFIED.get(name, (2,)))
    ]


def _chapters(container: InputContainer) -> list[Any]:
    """Counted from the file's origin. Where all end before it, they were counted so already."""
    ends_s = [chapter["end"] * fraction(chapter["time_base"]) for chapter in container.chapters()]
    shift_s = origin_s(container) if max(ends_s, default=0) > origin_s(container) else 0
    chapters: list[Any] = []
    for chapter in container.chapters():
        times_s = (stamp * fraction(chapter["time_base"]) for stamp in (chapter["start"], chapter["end"]))
        start, end = (max(round((time_s - shift_s) / _CHAPTER_TICK_S), 0) for time_s in times_s)
        place = {"id": len(chapters) + 1, "start": start, "end": max(start, end), "time_base": _CHAPTER_TICK_S}
        chapters.append({**place, "metadata": _tags(chapter.get("metadata", {}))})
    return chapters
