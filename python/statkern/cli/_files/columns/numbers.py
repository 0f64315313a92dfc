"""Reads a column as numbers, however they are written."""

import math
import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from statkern._common.data.arrays import FloatArray
from statkern._common.data.numerals import (
    AMBIGUOUS,
    BLANKS,
    NUMBER,
    marks_in_use,
    normalise,
    to_number,
)
from statkern.censored._remarks import REMARK
from statkern.cli._files.layout import SAMPLE_ROWS
from statkern.cli._files.table import Column, Table
from statkern.cli._messages import note

_NUMBER = re.compile(NUMBER, re.ASCII)
_NUMBER_OR_LIMIT = re.compile(
    rf"(?:nd|{REMARK})?[<>≤≥= ]*({NUMBER}) ?\(?(?:{REMARK})?\)?", re.ASCII
)
_TRUTHS = {"true": 1.0, "false": 0.0}
_MAX_WITNESSES = 50


def read_numbers(column: Column, table: Table, decimal: str | None) -> FloatArray:
    """Return finite floats, with NaN for missing values."""
    if column.is_text:
        decimal = decimal or find_decimal(column, table)
        values = _read_plain(column.cells, decimal)
        values = _read_each(column, decimal) if values is None else values
    elif pa.types.is_temporal(column.cells.type) or pa.types.is_nested(column.cells.type):
        column.refuse(0, "is not a number")
    else:
        values = column.cells.cast(pa.float64(), safe=False).to_numpy()
    if (is_infinite := np.isinf(values)).any():
        column.refuse(int(is_infinite.argmax()), "is not a finite number")
    return values


def is_truth(cell: str) -> bool:
    """Tell whether a cell is true or false, which are read as 1 and 0."""
    return cell.lower() in _TRUTHS


def is_number(cell: str) -> bool:
    """Tell whether a cell is one, under some decimal mark."""
    return len(cell) <= 100 and _NUMBER.fullmatch(normalise(cell)) is not None


def find_decimal(column: Column, table: Table) -> str | None:
    """Return the decimal mark, where the rest of the file must say what ``1,250`` means.

    None leaves it to the column's own cells.
    """
    numbers = _first_numbers(column)
    ambiguous = [number for number in numbers if AMBIGUOUS.fullmatch(number)]
    if not ambiguous or marks_in_use(numbers):
        return None
    others = (table.column_at(place) for place in range(min(len(table.names), _MAX_WITNESSES)))
    marks = marks_in_use(
        number for other in others for number in _first_numbers(other) if _is_well_formed(number)
    )
    has_commas = table.delimiter == ";" or "," in marks or "," in "".join(ambiguous)
    if not has_commas or marks_in_use(_numbers_in(column.distinct[0])):
        return None
    if table.delimiter == ";" and "," in "".join(ambiguous):
        marks.add(",")  # So a point elsewhere, which may be a date's, leaves the doubt.
    if len(marks) == 1:
        mark = marks.pop()
        note(
            f"Read {ambiguous[0]} in column {column.name!r} with the decimal mark {mark!r}, as the "
            "rest of the file suggests. If not, pass --decimal."
        )
        return mark
    cells = column.distinct[0]
    first = next(code for code, cell in enumerate(cells) if _numbers_in([cell]) == ambiguous[:1])
    return column.refuse_distinct(
        first,
        "could have decimals or thousands. Pass --decimal . or --decimal , to say which",
    )


def _first_numbers(column: Column) -> list[str]:
    return _numbers_in(column.cells[:SAMPLE_ROWS].to_pylist()) if column.is_text else []


def _numbers_in(cells: list[str]) -> list[str]:
    matches = (
        _NUMBER_OR_LIMIT.fullmatch(normalise(cell)) for cell in cells if cell and len(cell) <= 100
    )
    return [match[1] for match in matches if match]


def _is_well_formed(number: str) -> bool:
    try:
        to_number(number, None, set())
    except ValueError:
        return False
    return True


def _read_plain(cells: pa.ChunkedArray, decimal: str | None) -> FloatArray | None:
    """Read a whole column at once, or return None if it has thousands or a bad cell."""
    if decimal != ",":
        with suppress(pa.ArrowInvalid):
            return np.asarray(cells.cast(pa.float64()).to_numpy())
    cells = pc.utf8_lower(pc.utf8_trim_whitespace(cells))
    cells = pc.if_else(pc.is_in(cells, pa.array(BLANKS)), None, cells)
    sample = [cell for cell in cells[:SAMPLE_ROWS].to_pylist() if cell]
    if (decimal or "".join(marks_in_use(sample))) == ",":
        if pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        cells = pc.replace_substring(cells, ",", ".")
    with suppress(pa.ArrowInvalid):
        return np.asarray(cells.cast(pa.float64()).to_numpy())
    return None


def _read_each(column: Column, decimal: str | None) -> FloatArray:
    cells, codes = column.distinct
    texts = [normalise(cell) for cell in cells]
    if set(texts) - BLANKS <= set(_TRUTHS):
        return np.array([_TRUTHS.get(text, math.nan) for text in texts])[codes]
    marks = marks_in_use(filter(is_number, texts))
    decimal = decimal or (min(marks) if len(marks) == 1 else None)
    values = np.full(len(texts), math.nan)
    for code, text in enumerate(texts):
        try:
            if is_number(text):
                values[code] = to_number(text, decimal, marks)
            elif text not in BLANKS:
                raise ValueError("is not a number")
        except ValueError as error:
            column.refuse_distinct(code, str(error))
    return values[codes]
