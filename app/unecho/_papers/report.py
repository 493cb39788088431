"""Writes findings as plots and as a table."""

import io
import textwrap
from collections.abc import Mapping
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from unecho._core.atomic import write_whole
from unecho._papers.findings import Finding, Panel

_PANEL_INCHES = (3.8, 4)
_MARGIN_INCHES = 1.6
_DOTS_PER_INCH = 80
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#000000", "#E69F00", "#0072B2", "#009E73", "#CC79A7")
_TEXT_COLUMNS = 100


def write_plot(finding: Finding, path: Path) -> None:
    width, height = _PANEL_INCHES
    figure = Figure((width * len(finding.panels) + _MARGIN_INCHES, height), _DOTS_PER_INCH, layout="constrained")
    figure.suptitle(finding.title)
    for index, panel in enumerate(finding.panels, 1):
        _draw(figure.add_subplot(1, len(finding.panels), index), panel)
    image = io.BytesIO()
    figure.savefig(image, format="png")
    write_whole(path, image.getvalue())


def write_table(findings: Mapping[str, Finding], path: Path) -> None:
    """In Markdown, each table under the plot named like its key."""
    write_whole(path, "\n".join(_section(*item) for item in findings.items()).encode())


def as_text(finding: Finding) -> str:
    """For a terminal, where the table would be too wide."""
    claims = (
        textwrap.fill(
            f"{claim.verdict:9}{claim.subject}. The paper: {claim.says}. We measure: {claim.measured}.",
            _TEXT_COLUMNS,
            initial_indent=" " * 2,
            subsequent_indent=" " * 11,
        )
        for claim in finding.claims
    )
    return "\n".join([finding.title, *claims, ""])


def _draw(axes: Axes, panel: Panel) -> None:
    axes.set_prop_cycle(color=_COLOURS)
    for label, values in panel.lines.items():
        axes.plot(panel.x, values, label=label, linewidth=1.1, marker="." if panel.points else "")
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, frameon=False)


def _section(name: str, finding: Finding) -> str:
    rows = "".join(f"| {c.subject} | {c.says} | {c.measured} | {c.verdict} |\n" for c in finding.claims)
    head = "| Claim | The paper says | We measure | Holds |\n|---|---|---|---|\n"
    return f"## {finding.title}\n\n![{finding.title}]({name}.png)\n\n{head}{rows}"
