"""Reads numeric columns from a CSV file."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from statkern._common.extras import import_extra
from statkern._common.missing import NAN_POLICIES

if TYPE_CHECKING:
    import pandas as pd

_FIRST_DATA_ROW = 2  # As a spreadsheet counts, with the header in row 1.


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of every command that reads a table."""
    parser.add_argument("file", metavar="FILE", help="a CSV file with a header, or - for stdin")
    parser.add_argument(
        "--column",
        action="append",
        metavar="NAME",
        help="a column to use; repeat for several (default: the file's only column)",
    )
    parser.add_argument(
        "--nan-policy",
        choices=NAN_POLICIES,
        default="raise",
        help="omit leaves out rows with a missing value (default: raise)",
    )


def read_columns(arguments: argparse.Namespace) -> "pd.DataFrame":
    """Return the chosen columns as floats. No row is dropped, and a bad cell is an error."""
    table = _read_table(arguments.file)
    names = _choose(table, arguments.column)
    for name in names:
        table[name] = _to_numbers(table[name], arguments.nan_policy)
    return table[names]


def _read_table(file: str) -> "pd.DataFrame":
    pandas = import_extra("pandas", "cli")
    # Opened here, because pandas would fetch a name that looks like a URL.
    with sys.stdin.buffer if file == "-" else open(file, "rb") as source:  # noqa: PTH123
        try:
            with warnings.catch_warnings():
                # It only warns when it drops the cells of a row that is too long.
                warnings.simplefilter("error", pandas.errors.ParserWarning)
                table: pd.DataFrame = pandas.read_csv(
                    source,
                    index_col=False,
                    skip_blank_lines=False,
                    low_memory=False,
                )
        except UnicodeDecodeError as error:
            raise ValueError(f"{file} is not UTF-8 text. Save it as CSV in UTF-8.") from error
        except pandas.errors.ParserWarning as error:
            raise ValueError(f"{file} has rows with more cells than its header.") from error
        except ValueError as error:
            raise ValueError(f"{file} cannot be read as CSV: {error}") from error
    return table


def _choose(table: "pd.DataFrame", requested: Sequence[str] | None) -> list[str]:
    present = list(table.columns)
    listing = f"The columns are {', '.join(map(repr, present))}."
    if requested is None:
        if len(present) != 1:
            raise ValueError(f"Choose a column with --column. {listing}")
        if import_extra("pandas", "cli").to_numeric(table.columns, errors="coerce").notna().all():
            raise ValueError(
                f"The first row is the number {present[0]}. Add a header row, or if that is the "
                f"header, pass --column={present[0]}."
            )
        return present
    for name in requested:
        if name not in present:
            raise ValueError(f"There is no column {name!r}. {listing}")
    return list(requested)


def _to_numbers(cells: "pd.Series", nan_policy: str) -> "pd.Series":
    numbers: pd.Series = import_extra("pandas", "cli").to_numeric(cells, errors="coerce")
    numbers = numbers.astype(np.float64)
    bad = (cells.notna() & ~np.isfinite(numbers)).to_numpy()
    if bad.any():
        row = int(bad.argmax())
        raise ValueError(
            f"Row {row + _FIRST_DATA_ROW} of column {cells.name!r} holds "
            f"{str(cells.iloc[row])[:50]!r}, which is not a finite number."
        )
    missing = numbers.isna().to_numpy()
    if missing.any() and nan_policy == "raise":
        raise ValueError(
            f"Column {cells.name!r} is missing {missing.sum()} of its values, the first in row "
            f"{missing.argmax() + _FIRST_DATA_ROW}. Pass --nan-policy omit to leave those rows out."
        )
    return numbers
