"""Reads a column as dates, in the usual spellings."""

import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from statkern._common.data.numerals import BLANKS
from statkern.cli._files.table import Column
from statkern.cli._messages import note

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR_FIRST = re.compile(r"\d{4}([-/]\d\d?|([-/.])\d\d?\2\d\d?([ t].*)?)", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(,? .*)?")
_WORDED = re.compile(
    rf".*\b{_MONTH}.*\b\d{{4}}\b.*|\d\d?[- ]?{_MONTH}[- ]?\d{{2,4}}\b.*", re.IGNORECASE
)
_MONTH_AND_YEAR = re.compile(r"(0?[1-9]|1[0-2])[-/]\d{4}")
_DISTANT = re.compile(r"(?!1[7-9]|2[01])\d{4}-\d\d(-\d\d([ T][\d:.]+)?)?")
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")

# Some versions of pandas drop such a name, some refuse it, and some take it for the machine's zone.
_CLOCK = r"\d(?::\d\d|(?i: ?[ap]\.?m|h))"
_NO_ZONE = rf"(?i:[ap]\.?m|m|utc|gmt|z|{_MONTH})\b"
_NAMED_ZONE = re.compile(rf"{_CLOCK}.*?(?<![A-Za-z])(?!{_NO_ZONE})(?P<name>[A-Z]{{1,5}})\b")
_ZONE_AFTER_OFFSET = re.compile(r"(?:(?<=[-+]\d{4})|(?<=[-+]\d\d:\d\d)) \(?(?![AP]M)[A-Z]{2,5}\)?$")

# As in POSIX, a year of two digits lies from 1969 to 2068.
_FIRST_SHORT_YEAR = 69


def read_dates(column: Column, order: str | None) -> NDArray[Any] | None:
    """Return dates in UTC with NaT for missing ones, or None if the column does not hold dates."""
    kind = column.cells.type
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return _in_common_unit(column.cells.to_numpy())
    if not (column.is_text or pa.types.is_integer(kind) or pa.types.is_floating(kind)):
        return None
    first = [cell.strip() for cell in column.cells[:100].cast(pa.string()).to_pylist() if cell]
    if not any(map(_is_date, first)) and not (first and all(map(_COMPACT.fullmatch, first))):
        return None
    cells, codes = column.distinct
    is_blank = np.array([cell.lower() in BLANKS for cell in cells])
    if not any(map(_is_date, first)):
        if not all(
            blank or _COMPACT.fullmatch(cell) for cell, blank in zip(cells, is_blank, strict=True)
        ):
            return None
        note(f"Read column {column.name!r} as dates, such as {first[0]}.")

    for code, cell in enumerate(cells):
        if _is_date(cell) and (zone := _NAMED_ZONE.search(_ZONE_AFTER_OFFSET.sub("", cell))):
            column.refuse_distinct(
                code,
                f"has the time zone {zone['name']}, an abbreviation that several zones may share. "
                "Write its offset instead, such as -05:00, or leave it out",
            )
    orders = [order] if order else _possible_orders(cells)
    readings = [_parse([_to_standard(cell, order) for cell in cells]) for order in orders]
    readings.sort(key=lambda dates: np.count_nonzero(np.isnat(dates)))
    if (is_bad := np.isnat(readings[0]) & ~is_blank).any():
        column.refuse(int(is_bad[codes].argmax()), "is not a date as the others are")
    rivals = [reading for reading in readings if not np.isnat(reading[~is_blank]).any()]
    if (differs := np.any([rival != readings[0] for rival in rivals], axis=0) & ~is_blank).any():
        column.refuse(
            int(differs[codes].argmax()),
            "can be read in more than one order. Pass --date-order dmy, mdy or ymd",
        )
    return np.asarray(readings[0][codes])


def _possible_orders(cells: list[str]) -> list[str]:
    matches = [match for match in map(_YEAR_LAST.fullmatch, cells) if match]
    if all(match[2] == "." for match in matches):  # Points go with the day first.
        return ["dmy"]
    may_start_with_year = all(match[2] == "-" and len(match[4]) == 2 for match in matches)
    return ["dmy", "mdy", "ymd"] if may_start_with_year else ["dmy", "mdy"]


def _is_date(cell: str) -> bool:
    return len(cell) <= 60 and any(
        pattern.fullmatch(cell) for pattern in (_YEAR_FIRST, _YEAR_LAST, _MONTH_AND_YEAR, _WORDED)
    )


def _to_standard(cell: str, order: str) -> str | None:
    """Put the year first, so that the parser has nothing to guess."""
    cell = _ZONE_AFTER_OFFSET.sub("", cell)
    cell = re.sub(r"(UTC|GMT) ?(?=[-+])", "", cell)  # The parser would reverse the sign.
    if not (match := _YEAR_LAST.fullmatch(cell)):
        return cell if _is_date(cell) or _COMPACT.fullmatch(cell) else None
    parts = dict(zip(order, (match[1], match[3], match[4]), strict=True))
    year, month, day = (int(parts[field]) for field in "ymd")
    year += 0 if len(parts["y"]) == 4 else 1900 if year >= _FIRST_SHORT_YEAR else 2000
    return (
        f"{year:04}-{month:02}-{day:02}{(match[5] or '').lstrip(',')}"
        if month <= 12 and day <= 31
        else None
    )


def _parse(cells: list[str | None]) -> NDArray[Any]:
    with warnings.catch_warnings(action="ignore"):
        dates = pd.to_datetime(
            pd.Series(cells, dtype=object), format="mixed", errors="coerce", utc=True
        )
    parsed = _in_common_unit(np.array(dates.dt.tz_localize(None)))
    # Before version 3, pandas knows only the years from 1678 to 2261.
    for place in np.flatnonzero(np.isnat(parsed) & (parsed.dtype == "datetime64[us]")):
        if _DISTANT.fullmatch(cell := cells[place] or ""):
            with suppress(ValueError):
                parsed[place] = np.datetime64(cell)
    return parsed


def _in_common_unit(dates: NDArray[Any]) -> NDArray[Any]:
    """Return microseconds, unless that would round some of the dates."""
    coarse = dates.astype("datetime64[us]")
    return coarse if np.array_equal(coarse, dates, equal_nan=True) else dates
