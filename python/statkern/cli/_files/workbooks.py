"""Reads a sheet of an Excel workbook as rows of text."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from statkern._common.extras import import_extra
from statkern._common.numerals import AMBIGUOUS
from statkern.cli._files.layout import SAMPLE_ROWS, fold
from statkern.cli._messages import listing, note

_MAX_ROWS = 2**20
_SIGN_IN_FORMAT = re.compile(r'["\\]?([<>])')


def read_sheet(data: bytes, name: str | None, wanted: Sequence[str]) -> list[list[str]]:
    """Return the named sheet, or else the only one that has the `wanted` columns."""
    openpyxl = import_extra("openpyxl", "cli")
    # It warns of styles and extensions that it would not save.
    with warnings.catch_warnings(action="ignore"):
        try:
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        except Exception as error:
            raise ValueError(
                f"The file is not an .xlsx workbook ({error}). Save it as one, or as CSV."
            ) from error
        rows = list(islice(_rows_of(_choose(book.worksheets, name, wanted)), _MAX_ROWS))
    width = max(map(len, rows), default=0)
    return [
        row + [""] * (width - len(row)) if row and place < SAMPLE_ROWS else row
        for place, row in enumerate(rows)
    ]


def _choose(sheets: list[Any], name: str | None, wanted: Sequence[str]) -> Any:
    titles = f"The sheets are {listing([sheet.title for sheet in sheets])}."
    if name is not None:
        for sheet in sheets:
            if fold(sheet.title) == fold(name):
                return sheet
        raise ValueError(f"There is no sheet {name!r}. {titles}")
    cells = {
        sheet: {fold(cell) for row in islice(_rows_of(sheet), SAMPLE_ROWS) for cell in row}
        for sheet in sheets
    }
    filled = [sheet for sheet in sheets if cells[sheet]] or sheets[:1]
    fitting = [sheet for sheet in filled if set(map(fold, wanted)) <= cells[sheet]] or filled
    if len(fitting) != 1:
        raise ValueError(f"Choose a sheet with --sheet. {titles}")
    if len(filled) > 1:
        note(f"Read the sheet {fitting[0].title!r}, which alone has those columns.")
    return fitting[0]


def _rows_of(sheet: Any) -> Iterator[list[str]]:
    # The size that a sheet declares is often wrong, and would cut its rows.
    sheet.reset_dimensions()
    for cells in sheet.iter_rows():
        row = [_shown_sign(cell) + _to_text(cell.value) for cell in cells]
        while row and not row[-1]:
            row.pop()
        yield row


def _shown_sign(cell: Any) -> str:
    """Return the < that some laboratories put in a number's format, and not in the cell."""
    match = isinstance(cell.value, int | float) and _SIGN_IN_FORMAT.match(cell.number_format or "")
    return match[1] if match else ""


def _to_text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float):  # The zero keeps a true number from passing for thousands.
        return repr(value) + "0" * bool(AMBIGUOUS.fullmatch(repr(value)))
    return "" if value is None else str(value)
