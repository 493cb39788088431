"""Brings decoded frames into the one form that an encoder takes."""

import math
from contextlib import suppress
from fractions import Fraction

import av
import numpy as np
from av.filter import Graph

_RGB, _BT709, _UNSPECIFIED = 0, 1, 2  # colour matrices, as in ITU-T H.273
_LIMITED_RANGE, _FULL_RANGE = 1, 2
# By the signs of the display matrix's upper left four entries, row by row.
_ORIENTATIONS = {
    (1, 0, 0, 1): [],
    (-1, 0, 0, 1): ["hflip"],
    (1, 0, 0, -1): ["vflip"],
    (-1, 0, 0, -1): ["hflip", "vflip"],
    (0, 1, -1, 0): ["transpose=clock"],
    (0, -1, 1, 0): ["transpose=cclock"],
    (0, 1, 1, 0): ["transpose=cclock_flip"],
    (0, -1, -1, 0): ["transpose=clock_flip"],
}


class Filters:
    """Upright, progressive, in YUV and at the size of the `first` frame."""

    def __init__(self, first: av.VideoFrame, pixel_aspect: Fraction, codec: str, time_base: Fraction) -> None:
        self._time_base, self._turns = time_base, _orientation(first)
        self.width, self.height, self.pixel_aspect = first.width, first.height, pixel_aspect
        self.changes = ["turned upright"] * bool(self._turns) + ["deinterlaced"] * first.interlaced_frame
        if any(turn.startswith("transpose") for turn in self._turns):
            self.width, self.height, self.pixel_aspect = self.height, self.width, 1 / pixel_aspect
        self._keeps_shape = pixel_aspect == 1
        self._is_rgb = first.format.is_rgb or first.format.has_palette
        self.colorspace = _BT709 if self._is_rgb else _matrix(first)
        is_full = not self._is_rgb and (first.color_range == _FULL_RANGE or first.format.name.startswith("yuvj"))
        self.color_range = _FULL_RANGE if is_full else _LIMITED_RANGE
        # 4:2:0 is what every player takes, but H.264 has it only in even sizes.
        chroma = "444" if codec == "libx264" and (self.width % 2 or self.height % 2) else "420"
        formats = {each.name for each in av.Codec(codec, "w").video_formats or ()}
        is_deep = first.format.components[0].bits > 8
        self.format = f"yuv{chroma}p10le" if is_deep and f"yuv{chroma}p10le" in formats else f"yuv{chroma}p"
        if is_deep and not self.format.endswith("10le"):
            self.changes.append("in 8 bits")
        if any(component.is_alpha for component in first.format.components):
            self.changes.append("without transparency")
        self._first_size = first.width, first.height
        self._graph: Graph | None = None
        self._form: object = None

    def apply(self, frame: av.VideoFrame) -> list[av.VideoFrame]:
        frames = []
        form = frame.width, frame.height, frame.format.name, frame.colorspace, frame.color_range
        if self._graph is None or form != self._form:
            frames = self.finish()
            self._graph, self._form = self._build(frame), form
        self._graph.push(frame)
        return frames + _pulled(self._graph)

    def finish(self) -> list[av.VideoFrame]:
        if self._graph is None:
            return []
        self._graph.push(None)
        return _pulled(self._graph)

    def _build(self, frame: av.VideoFrame) -> Graph:
        size = f"{self.width}:{self.height}"
        source = f"video_size={frame.width}x{frame.height}:pix_fmt={frame.format.name}:time_base={self._time_base}"
        colour = f"out_range={'pc' if self.color_range == _FULL_RANGE else 'tv'}"
        colour += ":out_color_matrix=bt709" * self._is_rgb
        steps = [f"buffer={source}:pixel_aspect=1:colorspace={frame.colorspace}:range={frame.color_range}"]
        steps += ["bwdif=mode=send_field:deint=interlaced"] * ("deinterlaced" in self.changes) + self._turns
        if self._keeps_shape and (frame.width, frame.height) != self._first_size:
            steps += [f"scale={size}:force_original_aspect_ratio=decrease", f"pad={size}:-1:-1"]
        aspect = f"setsar=sar={self.pixel_aspect}:max=65535"
        steps += [f"scale={size}:{colour}", f"format={self.format}", aspect, f"settb={self._time_base}", "buffersink"]
        graph = Graph()
        graph.link_nodes(*(graph.add(*step.split("=", 1)) for step in steps)).configure()
        return graph


def _pulled(graph: Graph) -> list[av.VideoFrame]:
    frames = []
    with suppress(BlockingIOError, EOFError):
        while True:
            frames.append(graph.vpull())
    return frames


def _matrix(frame: av.VideoFrame) -> int:
    return _UNSPECIFIED if frame.colorspace == _RGB else frame.colorspace


def _orientation(frame: av.VideoFrame) -> list[str]:
    """The filters that do what the frame's display matrix asks of a player."""
    if (matrix := frame.side_data.get("DISPLAYMATRIX")) is None:
        return []
    a, b, _, c, d = (int(entry) for entry in np.frombuffer(bytes(matrix), np.int32)[:5])
    signs = tuple(int(np.sign(entry)) for entry in (a, b, c, d))
    return _ORIENTATIONS.get(signs, [f"rotate={math.atan2(b, a)}"])  # type: ignore[arg-type]
