"""Reads CSV and its relatives into columns of text."""

import csv
import io
import mmap
import re
from collections.abc import Collection, Iterator
from itertools import islice, pairwise
from typing import TypeAlias

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from statkern.cli._files.layout import SAMPLE_ROWS, Header, Row, is_comment
from statkern.cli._messages import note, quote

# No text has it, so it leaves each line whole.
NO_DELIMITER = "\x1f"

SAMPLE_BYTES = 2**22

Text: TypeAlias = bytes | mmap.mmap  # In UTF-8.

_LINE_END = re.compile(rb"\r\n|\r|\n")


def first_rows(data: bytes, delimiter: str) -> list[list[str]]:
    """Return the rows in which to look for the header."""
    rows: list[list[str]] = []
    try:
        rows.extend(islice(_split(data[:SAMPLE_BYTES], delimiter, strict=False), SAMPLE_ROWS))
    except csv.Error:
        return rows or [[""] * 10**5]  # One endless line, which is refused as too wide.
    return rows[:-1] if len(data) > SAMPLE_BYTES and 1 < len(rows) < SAMPLE_ROWS else rows


def read_columns(
    data: Text, delimiter: str, header: Header, numeric: Collection[int]
) -> list[pa.ChunkedArray]:
    """Return a cell for each row after the header. One that is empty and not quoted is null.

    The columns at the `numeric` places come as floats if nothing about them is in doubt.
    """
    columns = _read_even_rows(data, delimiter, header, numeric)
    return columns or to_columns(_split(data[:], delimiter, strict=True), header, is_text=True)


def to_columns(rows: Iterator[Row], header: Header, *, is_text: bool) -> list[pa.ChunkedArray]:
    """Do as `read_columns`, for rows of any lengths from the first of the file."""
    width = len(header.names)
    columns: list[list[str | None]] = [[] for _ in range(width)]
    short, comments, number = [], [], header.skipped
    try:
        for number, row in enumerate(islice(rows, header.skipped, None), header.skipped + 1):
            if len(row) != width and is_comment(row):
                comments.append(number)
                row = []
            elif any(cell.strip() for cell in row[width:]):
                raise ValueError(
                    f"Row {number} has more cells than the header's {width}: "
                    f"{quote(' | '.join(row))}. Quote any cell that holds the delimiter, or pass "
                    "--delimiter or --header-row."
                )
            elif is_text and len(row) < width and any(cell.strip() for cell in row):
                short.append(number)
            for place, column in enumerate(columns):
                column.append(row[place] if place < len(row) else None)
    except csv.Error as error:
        raise ValueError(f"Row {number + 1} has a stray or unclosed quote: {error}.") from None
    if short:
        note(
            f"Rows with fewer cells than the header: {len(short)}, the first being row {short[0]}."
        )
    if comments:
        note(f"Comment rows within the table: {len(comments)}, the first being row {comments[0]}.")
    return [pa.chunked_array([column], pa.string()) for column in columns]


def _split(data: bytes, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    errors = "strict" if strict else "ignore"  # A sample may end within a character.
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors=errors, newline="")
    # A hint to Excel is no row of the table, but it keeps its number. Spaces after a closing quote
    # and DOS's end mark would upset a strict reader.
    padding = re.compile(
        rf'(?<=") +(?={re.escape(delimiter)}|\r|\n|$)|\x1a$|^"?sep=."?[,;]*(?=[\r\n])'
    )
    cleaned = (
        line.strip()
        if delimiter == " "
        else padding.sub("", line.replace("\t", " ") if delimiter == NO_DELIMITER else line)
        for line in lines
    )
    return csv.reader(cleaned, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _read_even_rows(
    data: Text, delimiter: str, header: Header, numeric: Collection[int]
) -> list[pa.ChunkedArray] | None:
    """Read at full speed, or return None unless each line is plainly one whole row."""
    ends = [0, *(match.end() for match in islice(_LINE_END.finditer(data), header.skipped))]
    if delimiter == " " or len(ends) <= header.skipped or data[-1:] == b"\x1a":
        return None
    if any(data[start:end].count(b'"') % 2 for start, end in pairwise(ends)):
        return None
    has_quotes = data.find(b'"', ends[-1]) >= 0
    quoted = data[:] if has_quotes else b""
    if quoted.count(b'"') % 2 or (delimiter + ' "').encode() in quoted:
        return None
    body, width = pa.py_buffer(data)[ends[-1] :], len(header.names)
    # Between commas, and without quotes, no number can have a comma of its own.
    is_plain = bool(numeric) and delimiter == "," and not has_quotes
    columns = _parse(body, delimiter, width, numeric) if is_plain else None
    columns = columns or _parse(body, delimiter, width, ())
    if columns and has_quotes and len(columns[0]) + header.skipped != _count_lines(quoted):
        return None
    return columns


def _parse(
    body: pa.Buffer, delimiter: str, width: int, numeric: Collection[int]
) -> list[pa.ChunkedArray] | None:
    types = {
        str(place): pa.float64() if place in numeric else pa.string() for place in range(width)
    }
    try:
        table = pa.csv.read_csv(
            pa.BufferReader(body),
            pa.csv.ReadOptions(column_names=list(types)),
            pa.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pa.csv.ConvertOptions(
                column_types=types,
                null_values=[""],
                strings_can_be_null=True,
                quoted_strings_can_be_null=False,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if any(pc.any(pc.is_inf(table.column(place))).as_py() for place in numeric):
        return None  # The error should quote the cell as it is written.
    return list(table.columns)


def _count_lines(data: bytes) -> int:
    returns = data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0
    return data.count(b"\n") + returns + (data[-1] not in b"\r\n")
