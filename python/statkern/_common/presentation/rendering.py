"""Lays a result out as text or as HTML. Results say what to show, and nothing about how."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_MAX_ROWS = 40


class Report(NamedTuple):
    """A title, a table whose first column names its rows, and notes beneath it."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str]


def format_number(value: float, resolution: float = 0.0, digits: int = 7) -> str:
    """Write `digits` digits, or more where that would hide differences of `resolution`."""
    if 0 < resolution < abs(value) < math.inf:
        digits = min(
            17, max(digits, 3 + math.ceil(math.log10(abs(value)) - math.log10(resolution)))
        )
    return f"{value + 0.0:.{digits}g}"


def printable(text: str) -> str:
    """Escape control characters, so that a label cannot break a line or steer a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def plot_label(text: str) -> str:
    """Escape what Matplotlib would read as mathematics."""
    return printable(text).replace("$", r"\$")


def to_text(report: Report) -> str:
    """Return aligned columns for a terminal."""
    table = [[printable(cell) for cell in row] for row in [report.header, *_abridged(report)]]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in table
    ]
    return "\n".join([printable(report.title), *lines, *map(printable, report.notes)])


def to_html(report: Report) -> str:
    """Return a table for a notebook, with all text escaped."""
    import html  # Its table of entities is slow to load.

    def row(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(row(cells, "td") for cells in _abridged(report))
    notes = "".join(f"<p>{html.escape(note)}</p>" for note in report.notes)
    return (
        f"<table><caption>{html.escape(report.title)}</caption>"
        f"<thead>{row(report.header, 'th')}</thead><tbody>{body}</tbody></table>{notes}"
    )


def _abridged(report: Report) -> Sequence[Sequence[str]]:
    if len(report.rows) <= _MAX_ROWS:
        return report.rows
    half = _MAX_ROWS // 2
    return [*report.rows[:half], ["..."] * len(report.header), *report.rows[-half:]]
