"""Finds a row of units below the header, so that an error about it can say what it is."""

import pyarrow as pa

from statkern._common.data.numerals import BLANKS
from statkern.censored._remarks import is_non_detect
from statkern.cli._files.layout import (
    is_value,
)
from statkern.cli._files.table import Table, UnitRows, is_formula_error

_UNIT_COLUMNS = 50
_MAX_UNIT_ROWS = 3
_ROWS_FOR_UNITS = 20


def find_unit_rows(table: Table, columns: list[pa.ChunkedArray], skipped: int) -> UnitRows | None:
    """Look below the header for rows that have words where the next has values, and no value."""
    numbers = table.rows[:_ROWS_FOR_UNITS]
    cells = [
        [column[int(row) - skipped - 1].as_py() for row in numbers]
        for column in columns[:_UNIT_COLUMNS]
    ]
    rows = [
        ["" if cell is None else str(cell).strip() for cell in row]
        for row in zip(*cells, strict=True)
    ]
    count = next((place for place, row in enumerate(rows) if any(map(is_value, row))), 0)
    example = None
    for row in rows[: count * (count <= _MAX_UNIT_ROWS)]:
        for place, cell in enumerate(row):
            if cell.lower() in BLANKS:
                continue
            # A row of data has labels that come again, or words that stand for a value.
            is_data = any(cell == later[place] for later in rows[count:])
            if is_data or is_formula_error(cell) or is_non_detect(cell.lower().lstrip("< ")):
                return None
            example = example or (cell if is_value(rows[count][place]) else None)
    return None if example is None else UnitRows(int(numbers[count - 1]), example)
