"""Finds what separates the cells of a text file."""

import re
from collections.abc import Sequence

from statkern._common.data.numerals import BLANKS, NUMBER, normalise
from statkern.cli._files.formats.delimited import NO_DELIMITER, first_rows
from statkern.cli._files.layout import Row, is_comment, is_value, usual_width
from statkern.cli._messages import quote

# With a decimal comma any of the others is the delimiter, so the comma comes last.
_DELIMITERS = "\t;|,"
_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}

_EXCEL_HINT = re.compile(rb'"?sep=([!-~\t])"?[,;]*[\r\n]')
_ONE_NUMBER = re.compile(
    r"(nd)?[<>≤≥= ]*[-+]?(\d+,\d+(e[-+]?\d+)?|\d{1,3}(\.\d{3})+,\d+|\d{1,3}(,\d{3})+(\.\d*)?)"
)


def find_delimiter(data: bytes, given: str | None, decimal: str | None) -> str:
    """Return the delimiter that was given, or else the one that cuts the rows evenly."""
    if given is not None:
        if (
            len(delimiter := _NAMED.get(given, given)) != 1
            or not delimiter.isascii()
            or delimiter in '"\r\n'
        ):
            raise ValueError(f"--delimiter must be one character, tab or space, not {given!r}.")
        return delimiter
    if hint := _EXCEL_HINT.match(data):
        return hint[1].decode()
    samples = {
        candidate: _without_comments(first_rows(data, candidate)) for candidate in _DELIMITERS
    }
    evenness = {sample: _evenness(rows) for sample, rows in samples.items()}
    best = next(
        (candidate for candidate in _DELIMITERS if evenness[candidate] > 0.9),
        max(_DELIMITERS, key=evenness.__getitem__),
    )
    lines = [row[0] for row in _without_comments(first_rows(data, NO_DELIMITER))]
    if best != "," and evenness[best]:
        return best
    is_named_in_comment = data.startswith(b"#") and len(first_rows(data, ",")[0]) > 1
    if _are_numbers_with_commas(lines, samples[","], decimal, is_named_in_comment):
        return NO_DELIMITER
    is_spaced = all(
        len(words := normalise(line).split()) > 1
        and all(word in BLANKS or re.fullmatch(NUMBER, word) for word in words)
        for line in lines[-9:][1:]
    )
    return " " if is_spaced and len(lines) > 1 and not _has_even_header(samples[","]) else ","


def _without_comments(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if any(cell.strip() for cell in row) and not is_comment(row)]


def _evenness(rows: Sequence[Row]) -> float:
    """Return the share of rows of the usual width, from the first such; zero if that is 1."""
    if (width := usual_width(rows)) < 2:
        return 0
    widths = [len(row) for row in rows]
    return widths.count(width) / (len(rows) - widths.index(width))


def _has_even_header(rows: Sequence[Row]) -> bool:
    width = usual_width(rows)
    return width > 1 and any(len(row) == width and not any(map(is_value, row)) for row in rows)


def _are_numbers_with_commas(
    lines: list[str], rows: Sequence[Row], decimal: str | None, is_named_in_comment: bool
) -> bool:
    """Tell one column of numbers like 1,5 from two columns."""
    first = next((place for place, line in enumerate(lines) if is_value(line)), None)
    if first is None or len(rows) != len(lines) or (first > 0 and len(rows[first - 1]) > 1):
        return False
    cut = [
        normalise(line)
        for line, row in zip(lines[first:], rows[first:], strict=True)
        if len(row) > 1
    ]
    if not cut or 2 * sum(bool(_ONE_NUMBER.fullmatch(line)) for line in cut) <= len(cut):
        return False
    if first == 0 and decimal is None and len({len(row) for row in rows}) == 1:
        if is_named_in_comment:
            return False
        raise ValueError(
            f"The file has no header, and {quote(lines[0])} could be one number or several. Pass "
            "--decimal , for the first, or --delimiter , for the second."
        )
    return True
