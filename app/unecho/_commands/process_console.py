"""What `unecho process` prints: one progress bar, summaries, and warnings."""

import json
import sys
import time
from dataclasses import asdict
from typing import Any, TextIO

from tqdm import tqdm

from unecho._files.folder import Failure
from unecho._files.report.summary import Summary

_JSON_VERSION = 1
_JSON_DECIMALS = 3
_BAR = "{percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"


class Console:
    """Summaries go to `file`. The bar shows on a terminal only."""

    def __init__(self, file: TextIO, *, quiet: bool, as_json: bool) -> None:
        self.failures = 0
        self._file, self._quiet, self._as_json = file, quiet, as_json
        self._started = time.perf_counter()
        self._bar = tqdm(total=1, bar_format=_BAR, leave=False, miniters=0, smoothing=0, disable=quiet or None)

    def progress(self, share: float) -> None:
        self._bar.update(max(min(share, 1) - self._bar.n, 0))

    def close(self) -> None:
        self._bar.close()

    def tell(self, summary: Summary, recorded_out_dbfs: float | None = None) -> None:
        """The second is that of a report's live output."""
        self.close()
        rows = dict(summary.rows())
        if recorded_out_dbfs is not None:
            rows["Level"] += f"; live it was {recorded_out_dbfs:.1f} dBFS out"
        rows["Length"] += f", processed in {time.perf_counter() - self._started:.1f} s"
        self._tell(summary, "\n".join(f"{label:12} {value}" for label, value in rows.items()), about="")

    def tell_briefly(self, outcome: Summary | Failure) -> None:
        """One line for one recording of many."""
        if isinstance(outcome, Summary):
            took = f"; took {outcome.chosen}" * bool(outcome.chosen)
            self._tell(outcome, f"{outcome.output}: ERLE {outcome.erle}{took}", about=f"{outcome.mic.file}: ")
            return
        self.failures += 1
        if self._as_json:
            self._print_json({"mic": {"file": str(outcome.file)}, "error": outcome.error})
        self._complain(f"{outcome.file}: {outcome.error}")

    def _tell(self, summary: Summary, text: str, about: str) -> None:
        if self._as_json:
            self._print_json({**asdict(summary), "error": None})
        elif not self._quiet:
            tqdm.write(text, self._file)
        for warning in summary.warnings:
            self._complain(f"warning: {about}{warning}")

    def _print_json(self, fields: dict[str, Any]) -> None:
        rounded = json.loads(json.dumps(fields), parse_float=lambda text: round(float(text), _JSON_DECIMALS))
        tqdm.write(json.dumps({"version": _JSON_VERSION, **rounded}), self._file)
        self._file.flush()

    def _complain(self, message: str) -> None:
        tqdm.write(f"unecho: {' '.join(message.splitlines())}", sys.stderr)
