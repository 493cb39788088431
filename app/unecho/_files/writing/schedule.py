"""Finds which packets of a picture to copy, and with which time stamps."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import av
import numpy as np
from numpy.typing import NDArray

from unecho._files.libav import Packet, fraction

Stamps = NDArray[np.float64]
"""In ticks of the stream's time base; NaN where there is none."""

TRIMMED = "a copy would bring back what was trimmed off"

_MAX_REORDERED_PACKETS = 32  # H.264 holds back up to 16 frames of two fields
_MAX_SHOWN_FRAMES = 4  # cameras often end an edit within a group of B-frames, which is not worth encoding anew
_CODECS_WITH_B_PYRAMIDS = ("h264", "hevc", "vvc")


class UncopyableError(Exception):
    """Says why, in words for a warning."""


@dataclass(frozen=True)
class Schedule:
    """For the stream's packets from number `first` on. The stamps count from the file's origin."""

    first: int
    pts: Stamps
    dts: Stamps
    shown_frames: int
    """That an edit list had hidden at the end, and that earlier frames are decoded from."""


def list_picture_packets(packets: Iterable[Packet]) -> dict[int, Stamps]:
    """By stream, a row for each packet: pts, dts, whether it is a key frame, and whether an edit list hides it."""
    rows: dict[int, array[float]] = defaultdict(lambda: array("d"))
    for packet in packets:
        if packet.stream.type == "video":
            stamps = (np.nan if stamp is None else stamp for stamp in (packet.pts, packet.dts))
            rows[packet.stream.index].extend((*stamps, packet.is_keyframe, packet.is_discard))
    return {index: np.array(values).reshape(-1, 4) for index, values in rows.items()}


def make_schedule(stream: av.VideoStream, rows: Stamps, origin_s: float, *, has_edit_list: bool) -> Schedule:
    """`has_edit_list` says whether the output can hide what lies before second 0."""
    pts = _presentation_stamps(stream, rows[:, 0], rows[:, 1]) - round(origin_s / fraction(stream.time_base))
    is_key, is_hidden = rows[:, 2] > 0, rows[:, 3] > 0
    if np.isnan(pts).any() or is_hidden.all():
        raise UncopyableError("its frames lack time stamps")
    visible = np.flatnonzero(~is_hidden)
    # From the key frame that the first visible frame needs. Nothing before the first key frame can be decoded.
    starts = np.flatnonzero((is_key & (pts <= pts[visible].min()))[: visible[0] + 1])
    first = int(starts[-1] if len(starts) else is_key.argmax())
    kept = slice(first, max(visible[-1], first) + 1)
    shown = pts[kept][is_hidden[kept] & ((pts[kept] >= 0) | (not has_edit_list))]
    if len(shown) > _MAX_SHOWN_FRAMES or (shown <= pts[visible].max()).any():
        raise UncopyableError(TRIMMED)
    return Schedule(first, pts[kept], _decoding_stamps(pts[kept]), len(shown))


def _presentation_stamps(stream: av.VideoStream, pts: Stamps, dts: Stamps) -> Stamps:
    """AVI, ASF and MPEG program streams leave some or all of them out."""
    context = stream.codec_context
    if context is None or not context.has_b_frames:
        return np.where(np.isnan(pts), dts, pts)
    if context.name in _CODECS_WITH_B_PYRAMIDS or len(dts) < 2:
        return pts
    # A B-frame is shown as it is decoded, and any other as the next such is decoded.
    anchors, shown = np.flatnonzero(pts != dts), pts.copy()
    shown[anchors] = np.append(dts[anchors], 2 * dts[-1] - dts[-2])[1:]
    return np.where(np.isnan(pts), shown, pts)


def _decoding_stamps(pts: Stamps) -> Stamps:
    """The presentation stamps in order, delayed by as many frames as are reordered. Matroska stores none."""
    order = np.argsort(pts, kind="stable")
    depth = int((order - np.arange(len(pts))).max())
    if depth > _MAX_REORDERED_PACKETS:
        raise UncopyableError("its time stamps start anew on the way")
    ordered = pts[order]
    return np.concatenate([ordered[:depth] - (ordered[depth] - ordered[0]), ordered[: len(pts) - depth]])
