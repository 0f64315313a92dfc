"""Reads which values are limits: from the cells, or from a column of remarks or flags."""

import argparse
import re
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from statkern._common.data.numerals import BLANKS, normalise
from statkern._common.data.times import IN_SECONDS, to_seconds
from statkern.censored._parse_censored import CellError, CensoredValues, parse_censored
from statkern.censored._remarks import is_measured, is_non_detect
from statkern.cli._files.columns.durations import read_durations
from statkern.cli._files.columns.numbers import find_decimal, is_number, read_numbers
from statkern.cli._files.layout import SAMPLE_ROWS, fold
from statkern.cli._files.sheet import Sheet
from statkern.cli._files.table import Column
from statkern.cli._messages import listing, note, quote, warn

_SIGNS = {
    "left": {"<", "<=", "≤", "left"},
    "right": {">", ">=", "≥", "right"},
}
_CENSORED = {"1", "1.0", "true", "t", "yes", "y", "x", "censored"}
_DETECTED = {"0", "0.0", "false", "f", "no", "n", "detected", "uncensored"}

_NAMES_THE_DETECTED = re.compile(r"(is.?)?(detect|uncen|observed|measured)")


def read_censored(
    sheet: Sheet, flags: argparse.Namespace
) -> tuple["pd.Series[float]", NDArray[np.bool_], str]:
    """Return the values, which of them are limits, and on which side."""
    column = sheet.only()
    values, is_censored, side = _read_cells(column, sheet, flags)
    sides = {side} if is_censored.any() else set()
    if flags.censored is not None:
        marks, marked_sides = _read_marks(sheet.table.column(flags.censored), flags.censored_when)
        sheet.checked(np.where(np.isnan(values), 0, marks), sheet.table.column(flags.censored))
        values = np.where(np.isnan(marks), np.nan, values)
        is_censored, sides = is_censored | (marks == 1), sides | marked_sides
    elif flags.censored_when:
        raise ValueError("--censored-when needs --censored, to name the column.")
    elif not sides:
        _warn_of_unused_remarks(sheet)
    if len(sides) > 1:
        raise ValueError("The file has limits on both sides, < and >. Only one can be analysed.")
    if flags.side and sides - {flags.side}:
        raise ValueError(f"--side is {flags.side}, but the file's limits are on the other.")
    sides |= {flags.side} if flags.side else set()
    if flags.log:
        if (is_bad := values <= 0).any():
            column.refuse(int(is_bad.argmax()), "has no logarithm")
        values = np.log(values)
    series = sheet.checked(values, column)
    return (
        series.rename(f"log {column.name}") if flags.log else series,
        is_censored,
        sides.pop() if sides else "left",
    )


def _read_cells(column: Column, sheet: Sheet, flags: argparse.Namespace) -> CensoredValues:
    if (durations := read_durations(column)) is not None:
        note(f"{IN_SECONDS}.")
        return CensoredValues(to_seconds(durations), np.zeros(len(durations), dtype=bool), "left")
    if not column.is_text:
        values = read_numbers(column, sheet.table, None)
        return CensoredValues(values, np.zeros(len(values), dtype=bool), "left")
    cells, codes = column.distinct
    try:
        decimal = flags.decimal or find_decimal(column, sheet.table)
        values, is_censored, side = parse_censored(cells, limit=flags.limit, decimal=decimal)
    except CellError as error:
        complaint = error.complaint
        if "right-censored" in complaint:
            complaint = (
                "is censored on the right, and others on the left. Only one side can be analysed"
            )
        column.refuse_distinct(error.position, complaint)
    measured = compress(cells, ~is_censored & ~np.isnan(values))
    if qualified := [cell for cell in measured if not is_number(cell)]:
        note(f"Qualified values such as {quote(qualified[0])} count as measured.")
    return CensoredValues(values[codes], is_censored[codes], side)


def _read_marks(column: Column, when: list[str]) -> tuple[NDArray[np.float64], set[str]]:
    """Return 1 for a limit, 0 for a measured value and NaN for unknown, and any sides shown."""
    cells, codes = column.distinct
    words = [normalise(cell) for cell in cells]
    limits = set(map(normalise, when)) or _CENSORED | set(filter(_side_of, words))
    if when and not limits & set(words):
        raise ValueError(
            f"Column {column.name!r} never has {listing(when)}. It has {listing(cells)}."
        )
    others = [word for word in words if word not in limits | _DETECTED | BLANKS]
    if not when and (unknown := [word for word in others if not is_measured(word)]):
        column.refuse_distinct(
            words.index(unknown[0]),
            "is no known remark. Name those that mean a limit with --censored-when",
        )
    for word in filter(_side_of, others):
        column.refuse_distinct(
            words.index(word),
            "also marks a limit. Name it too with --censored-when",
        )
    if not when and _NAMES_THE_DETECTED.match(fold(column.name)) and set(words) & _CENSORED:
        raise ValueError(
            f"Column {column.name!r} may flag the detected values. Name what marks a limit with "
            f"--censored-when, among {listing(cells)}."
        )
    if others:
        note(f"Values marked {listing([word.upper() for word in others])} count as measured.")
    # Among remarks a blank is the usual case, but among yes and no it is a gap.
    blank = np.nan if set(words) & _DETECTED and set(words) & _CENSORED else 0
    marks = np.array(
        [1 if word in limits else blank if word in BLANKS else 0 for word in words], dtype=float
    )
    return marks[codes], set(filter(None, map(_side_of, limits & set(words))))


def _side_of(remark: str) -> str | None:
    """Return where the value lies, if the remark makes it a limit."""
    if is_non_detect(remark.removeprefix("<").strip()):
        return "left"
    return next((side for side, signs in _SIGNS.items() if remark in signs), None)


def _warn_of_unused_remarks(sheet: Sheet) -> None:
    for place, name in enumerate(sheet.table.names):
        column = sheet.table.column_at(place)
        if column.is_text and {"<", ">", "U", "ND"} & set(column.cells[:SAMPLE_ROWS].to_pylist()):
            warn(f"No value is a limit, but column {name!r} has remarks. Pass it as --censored.")
