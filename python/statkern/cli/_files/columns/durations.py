"""Reads a column as durations."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from statkern._common.data.numerals import BLANKS
from statkern._common.data.times import duration_unit, to_durations
from statkern.cli._files.table import Column
from statkern.cli._messages import note, warn

# As pandas, Python and spreadsheets write them. "5:30" could be hours or minutes, and is left out.
_DURATION = re.compile(
    r"(?:(-?\d{1,9}) days?,? ?)?(?:([-+]?)(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?))?", re.ASCII
)


def read_durations(column: Column, *, needs_days: bool = False) -> NDArray[Any] | None:
    """Return NaT for missing ones, or None if the column does not hold durations.

    With `needs_days`, text that could be a time of day, or a label such as "7 days", is none.
    """
    if pa.types.is_duration(column.cells.type):
        return np.asarray(column.cells.to_numpy())
    if not column.is_text:
        return None
    first = [cell.strip() for cell in column.cells[:100].to_pylist() if cell and cell.strip()]
    shown = [cell for cell in first if _DURATION.fullmatch(cell)]
    if not shown or (needs_days and not any("day" in cell and ":" in cell for cell in shown)):
        return None
    cells, codes = column.distinct
    seconds = np.full(len(cells), np.nan)
    for code, cell in enumerate(cells):
        if cell.lower() in BLANKS:
            continue
        if not (match := _DURATION.fullmatch(cell)):
            column.refuse_distinct(code, "is not a duration as the others are")
        days, hours, minutes, rest = (float(part or 0) for part in match.group(1, 3, 4, 5))
        clock = 3600 * hours + 60 * minutes + rest
        seconds[code] = 86400 * days + (-clock if match[2] == "-" else clock)
    hours = seconds[~np.isnan(seconds)] / 3600
    if "day" not in shown[0] and hours.min() < 3 and 21 < hours.max() < 24:
        warn(
            f"Column {column.name!r} was read as durations. If it has times of day, those on "
            "either side of midnight count as far apart."
        )
    note(f"Read column {column.name!r} as durations, such as {shown[0]}.")
    return np.asarray(to_durations(seconds, duration_unit(seconds))[codes])
