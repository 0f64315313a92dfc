"""Finds the header among the first rows of a table."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from statkern._common.data.numerals import BLANKS, normalise
from statkern.censored._remarks import REMARK
from statkern.cli._messages import note, quote

SAMPLE_ROWS = 1000

_MAX_COLUMNS = 20_000

# A number, a limit or a date, even if it is a mistyped one.
_VALUE = re.compile(
    r"(nd)?[<>≤≥= ]*[-+]?[.,]?\d[-+\d.,:/ etz]*|nd|[-+]?inf|true|false|\d+ days?,? [\d:.]+"
    # With a qualifier it needs decimals, or a space, since "E1" and "2b" are common names.
    rf"|{REMARK} ?\d*[.,]\d+|[<>≤≥ ]*(\d*[.,]\d+ ?|\d+ )\(?{REMARK}\)?"
)
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|mean|average|avg|median|std?\.? ?dev\.?|standard deviation):?"
)
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]?$)|//)")

Row = Sequence[str]


class Header(NamedTuple):
    """The columns' names, and how many rows come before the data."""

    names: list[str]
    skipped: int
    is_named: bool = True


def fold(name: str) -> str:
    """Return what two spellings of one name share."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def is_value(cell: str) -> bool:
    """Tell whether a cell looks like data, and not like a name."""
    return len(cell) <= 100 and _VALUE.fullmatch(normalise(cell)) is not None


def is_summary(cell: str) -> bool:
    """Tell whether a cell is a label such as "Total"."""
    return _SUMMARY.fullmatch(fold(cell)) is not None


def is_comment(row: Row) -> bool:
    """Tell whether a row starts as a comment does. Excel's #N/A and its like do not."""
    return bool(row) and _COMMENT.match(row[0]) is not None


def usual_width(rows: Sequence[Row]) -> int:
    """Return how many cells most rows have, counting later ones for more than titles."""
    widths: Counter[int] = Counter()
    for place, row in enumerate(rows):
        if _filled(row) and not is_comment(row):
            widths[len(row)] += 1 + place
    return max(widths, key=widths.__getitem__, default=0)


def find_header(rows: Sequence[Row], wanted: Sequence[str], header_row: int | None) -> Header:
    """Return the header. `wanted` are names that it should hold, and `header_row` counts from 1."""
    if max(map(len, rows), default=0) > _MAX_COLUMNS:
        raise ValueError(
            f"The table has over {_MAX_COLUMNS:,} columns. Put each observation in a row."
        )
    if not any(map(_filled, rows)):
        raise ValueError("The file is empty.")
    width = usual_width(rows)
    if header_row is not None:
        if not 0 <= header_row <= len(rows):
            raise ValueError(f"--header-row must be from 0 to {len(rows)}, not {header_row}.")
        return _named(rows, header_row - 1) if header_row else _numbered(width, 0)

    place = _place_by_names(rows, width, wanted)
    header = _by_looks(rows, width) if place is None else _named(rows, place)
    if not header.is_named:
        header = _reconsider(rows, header, wanted)
    above = rows[: header.skipped - header.is_named]
    if titles := [row for row in above if _filled(row)]:
        note(
            f"Skipped {len(titles)} title or comment row{'s' * (len(titles) > 1)} above the table, "
            f"the last being {quote(' '.join(_filled(titles[-1])))}. If not, pass --header-row."
        )
    return header


def _filled(row: Row) -> list[str]:
    return [cell for cell in row if cell.strip()]


def _named(rows: Sequence[Row], place: int) -> Header:
    return Header(
        [" ".join(cell.split()) for cell in _uncommented(rows[place], usual_width(rows))] or [""],
        place + 1,
    )


def _numbered(width: int, skipped: int) -> Header:
    return Header([str(number + 1) for number in range(width)], skipped, is_named=False)


def _uncommented(row: Row, width: int) -> Row:
    """Return a header that was written as a comment, as NumPy does, without its sign."""
    if not row or not row[0].startswith("#"):
        return row
    if name := row[0].removeprefix("#").strip():
        return [name, *row[1:]] if row[0].startswith("# ") else row
    return row[1:] if len(row) == width + 1 else row


def _reconsider(rows: Sequence[Row], numbered: Header, wanted: Sequence[str]) -> Header:
    """Allow for a header of numbers, such as years, which looks like data."""
    first = [cell.strip() for cell in rows[numbered.skipped]]
    if wanted and set(wanted) <= set(first):
        if not set(wanted) <= set(numbered.names):
            return _named(rows, numbered.skipped)
        raise ValueError(
            f"Row {numbered.skipped + 1} could be a header of numbers, or data. Pass --header-row "
            f"{numbered.skipped + 1} for the first, or --header-row 0 for the second."
        )
    if len(first) > 1 or first == ["0"]:  # That is pandas' name for a column that has none.
        note(f"Row {numbered.skipped + 1} was read as data. If it is a header, pass --header-row.")
    return numbered


def _place_by_names(rows: Sequence[Row], width: int, wanted: Sequence[str]) -> int | None:
    names = {fold(name) for name in wanted if not is_value(name)}
    cells = (set(map(fold, _uncommented(row, width))) for row in rows)
    places = [place for place, cell in enumerate(cells) if names and names <= cell]

    # A title can be the very name of a column, but it stands alone, or in a comment.
    def rank(place: int) -> tuple[bool, bool]:
        return len(_filled(rows[place])) > 1, not is_comment(rows[place])

    return max(places[:2], key=rank, default=None)


def _by_looks(rows: Sequence[Row], width: int) -> Header:
    places = [place for place, row in enumerate(rows) if _filled(row) and not is_comment(row)]
    if not places:
        raise ValueError("The file has only comments.")
    most = max(len(_filled(rows[place])) for place in places)
    if min(most, width) == 1:
        return _of_one_column(rows, places, width)
    full = [
        place
        for place in places
        if len(rows[place]) >= width and 2 * len(_filled(rows[place])) > most
    ] or places
    first, second = rows[full[0]], rows[full[min(1, len(full) - 1)]]
    is_data = any(map(is_value, first)) and not any(
        is_value(below) and not is_value(cell) and normalise(cell) not in BLANKS
        for cell, below in zip(first, second, strict=False)
    )
    if not is_data:
        return _named(rows, full[0])
    # With no header, a thin row above the first full one can still be data.
    return _numbered(
        width,
        next(
            place
            for place in places
            if place == full[0] or all(map(is_value, _filled(rows[place])))
        ),
    )


def _of_one_column(rows: Sequence[Row], places: list[int], width: int) -> Header:
    cells = [_filled(rows[place])[0] for place in places]
    first = next(
        (at for at, cell in enumerate(cells) if is_value(cell) or normalise(cell) in BLANKS), 1
    )
    while (
        first > 1
        and places[first - 1] == places[first - 2] + 1
        and _is_bad_cell(cells[first - 1], above=cells[first - 2])
    ):
        first -= 1
    return _named(rows, places[first - 1]) if first else _numbered(width, places[0])


def _is_bad_cell(cell: str, above: str) -> bool:
    """Tell a header over a bad first value from a title, of several words, over a header."""
    return len(above.split()) == 1 or re.search(r"^[#\d]|\d[.,]\d", cell) is not None
