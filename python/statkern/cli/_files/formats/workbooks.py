"""Reads a sheet of an Excel workbook as rows of text."""

import datetime
import io
import warnings
from collections.abc import Collection, Iterator, Sequence
from itertools import islice, product
from typing import Any

from statkern._common.data.numerals import AMBIGUOUS
from statkern._common.extras import import_extra
from statkern.cli._files.formats.number_formats import shown_limit
from statkern.cli._files.formats.sheet_markup import Markup, Merge, read_markup
from statkern.cli._files.layout import SAMPLE_ROWS, fold, is_summary
from statkern.cli._messages import listing, note

_MAX_ROWS = 2**20


def read_sheet(
    data: bytes, name: str | None, wanted: Sequence[str]
) -> tuple[list[list[str]], Markup]:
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
        sheet = _choose(book.worksheets, name, wanted)
        rows = list(islice(_rows_of(sheet), _MAX_ROWS))
    markup = read_markup(data, sheet._worksheet_path)
    width = max(map(len, rows), default=0)
    return [
        row + [""] * (width - len(row)) if row and place < SAMPLE_ROWS else row
        for place, row in enumerate(rows)
    ], markup


def show_formulas(rows: list[list[str]], markup: Markup, places: Collection[int]) -> None:
    """Write each formula that has no value into its cell, in the columns at these places."""
    for (row, place), formula in markup.formulas.items():
        if place in places:
            _put(rows, row, place, formula)


def fill_merged_cells(
    rows: list[list[str]], merges: Sequence[Merge], down: Collection[int], across: Collection[int]
) -> None:
    """Give the rows of a merged range its cell, which only the first holds. Empty rows stay so.

    That is done in a range's first column if it is among `down`, and in the others among `across`.
    """
    filled = []
    for places, first, last in merges:
        top = rows[first - 1][places[0] : places[0] + 1] if first <= len(rows) else []
        if not any(top) or is_summary(top[0]):
            continue
        targets = [place for place in across if place in places[1:]] + [places[0]] * (
            places[0] in down
        )
        for row, place in product(range(first, min(last, len(rows)) + 1), targets):
            if any(rows[row - 1]) and (row, place) != (first, places[0]):
                _put(rows, row, place, top[0])
                filled.append(first)
    if filled:
        note(f"Each merged cell counts for all its rows, the first being in row {min(filled)}.")


def _put(rows: list[list[str]], row: int, place: int, text: str) -> None:
    if row <= len(rows):
        cells = rows[row - 1]
        cells += [""] * (place + 1 - len(cells))
        cells[place] = text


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
        row = [_read_cell(cell) for cell in cells]
        while row and not row[-1]:
            row.pop()
        yield row


def _read_cell(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float) and (limit := shown_limit(value, cell.number_format or "")):
        return limit[0] + _to_text(limit[1])
    return _to_text(value)


def _to_text(value: object) -> str:
    if isinstance(value, datetime.timedelta) and not value.days:  # It is no time of day.
        return f"0 days {value}"
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float):  # The zero keeps a true number from passing for thousands.
        return repr(value) + "0" * bool(AMBIGUOUS.fullmatch(repr(value)))
    return "" if value is None else str(value)
