"""Saves a pair's microphone without the echo."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from unecho._core.atomic import atomic_path, cannot_write
from unecho._core.canceller import EchoCanceller
from unecho._core.config import Config
from unecho._core.trace import TRACE_INTERVAL_S
from unecho._files.blocks import Block
from unecho._files.cancel import cancel_blocks, canceller_for, learn_room
from unecho._files.matching.placement import unmoved
from unecho._files.pair import Pair
from unecho._files.pairing.inputs import InputOptions
from unecho._files.progress import Progress, part_of, unwatched
from unecho._files.report.audit import Audit
from unecho._files.report.history import History
from unecho._files.report.summary import Summary, summarise
from unecho._files.report.trace_file import TraceFile, open_trace
from unecho._files.writing.output import check_not_an_input, check_output, is_video, open_output

_BLOCK_S = 0.5
_PIPE_BLOCK_S = 0.02  # a pipe may be live
_PLOT_INTERVAL_S = 0.05  # finer than a word, for the shading of double-talk
_SUMMARY_MOMENTS = 40  # enough for a median, and each costs an FFT of the echo path
_MAX_INTERVAL_S = 5
_SURVEY_SHARE = 0.25  # of a job's time


@dataclass(frozen=True)
class Job:
    """All that `unecho process` does for one recording. `options` are fields of Config."""

    mic: Path
    ref: Path | None
    output: Path
    input_options: InputOptions = field(default_factory=InputOptions)
    options: dict[str, Any] = field(default_factory=dict)
    single_pass: bool = False
    plot: Path | None = None
    trace: Path | None = None
    lead_in: Block | None = None
    """For a piece of a live call: the room's noise, which the canceller hears first. Nothing is then lined up."""

    def run(self, progress: Progress = unwatched) -> Summary:
        """Every destination is tried before the work starts, so that a bad one is told of at once."""
        pair = Pair(self.mic, self.ref, self.input_options)
        check_output(self.output, pair.mic.source, pair.mic_channels if pair.inputs.is_settled else 1)
        with atomic_path(self.plot) if self.plot else nullcontext() as picture, open_trace(self.trace) as trace:
            pair.survey(part_of(progress, 0, _SURVEY_SHARE))
            if self.lead_in is not None:
                pair.pieces = unmoved(self.input_options.offset_s or 0)
            progress = part_of(progress, 0 if pair.has_pipe else _SURVEY_SHARE, 1)
            run = _Run(pair, Config(pair.sample_rate, **self.options), finely=bool(picture), trace=trace)
            summary = run.save(self.output, progress, single_pass=self.single_pass, lead_in=self.lead_in)
            if picture and self.plot:
                run.draw(picture, self.plot)
        return summary


def save_clean(pair: Pair, output: Path, config: Config, progress: Progress = unwatched) -> Summary:
    """For a surveyed pair, whose rate and channels replace those of `config`. It may be played meanwhile."""
    check_not_an_input(output, [pair.mic.source.path, pair.ref.source.path])
    return _Run(pair, config, finely=False).save(output, progress, single_pass=False)


class _Run:
    def __init__(self, pair: Pair, config: Config, *, finely: bool, trace: TraceFile | None = None) -> None:
        self._trace = trace
        self._pair, rate = pair, pair.sample_rate
        self._canceller: EchoCanceller = canceller_for(
            replace(config, sample_rate=rate, mic_channels=pair.mic_channels, ref_channels=pair.ref_channels)
        )
        coarse_s = min(max((pair.frames or 0) / rate / _SUMMARY_MOMENTS, _BLOCK_S), _MAX_INTERVAL_S)
        interval_s = _PLOT_INTERVAL_S if finely else coarse_s
        block_s = _PIPE_BLOCK_S if pair.has_pipe else TRACE_INTERVAL_S / 2 if trace else _BLOCK_S
        self._block_frames = round(min(block_s, interval_s) * rate)
        self._history = History(rate, interval_s)
        self._audit = Audit(rate, config.max_delay_ms)

    def save(self, output: Path, progress: Progress, *, single_pass: bool, lead_in: Block | None = None) -> Summary:
        warnings: list[str] = []
        source = self._pair.mic.source
        if is_video(output) and self._pair.ref.source.has_picture and not source.has_picture:
            warnings.append(f'"{output}" has no picture, since only that of the microphone\'s own file is kept.')
        with open_output(output, source, self._pair.mic_channels, warnings) as write:
            if lead_in is not None:
                self._canceller.process(lead_in, np.zeros((len(lead_in), self._pair.ref_channels), np.float32))
            elif not single_pass:
                self._pair = learn_room(self._pair, self._canceller, part_of(progress, 0, 0))
            self._cancel(write, progress, is_cut=lead_in is not None)
        return summarise(self._pair, self._history, self._audit, str(output), warnings)

    def draw(self, draft: Path, name: Path) -> None:
        from unecho._files.report.plot import save_plot

        offset_s = self._pair.offset_at(self._history.duration_s)
        try:
            save_plot(draft, name.suffix[1:].lower(), self._history.moments, self._canceller._echo_path(), offset_s)
        except OSError as error:
            raise cannot_write(name, error.strerror or str(error)) from error

    def _cancel(self, write: Callable[[Block], None], progress: Progress, *, is_cut: bool) -> None:
        pair, history = self._pair, self._history
        latency_s = self._canceller.latency_samples / pair.sample_rate
        if self._trace:
            self._trace.begin(self._canceller)
        for mic, ref, out in cancel_blocks(pair, self._canceller, self._block_frames, is_cut=is_cut):
            write(out)
            history.add_audio(mic, out)
            if history.moment_is_due:
                # A plot asks more often than stats() renews the sparseness.
                stats = replace(self._canceller.stats(), sparseness=self._canceller._echo_path().sparseness())
                history.add_moment(stats, pair.offset_at(history.duration_s))
                self._audit.delay_ms = stats.delay_ms
            if self._trace:
                self._trace.add_if_due(
                    self._canceller, history.duration_s + latency_s, pair.offset_at(history.duration_s)
                )
            self._audit.add(mic, ref, out)
            progress(history.duration_s * pair.sample_rate / pair.frames if pair.frames else 0)
        self._audit.finish()
