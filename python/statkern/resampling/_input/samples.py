"""Reads one sample in the form that its statistic takes: numbers, any array, or its own rows."""

from collections.abc import Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from statkern._common.containers import (
    Cells,
    is_mixed_table,
    load,
    read_cells,
    read_columns,
    row_labels,
)
from statkern._common.containers.cells import REAL_KINDS, of_objects, stack_columns
from statkern._common.data.arrays import RealArray, to_measurements, typed
from statkern._common.options import describe


class Sample(NamedTuple):
    """What is resampled, and numbers that stand for it."""

    values: Any
    numbers: RealArray  # Not finite where `values` is missing or infinite.
    is_duration: tuple[bool, ...] = (False,)  # Whether `values` are seconds, as in `Measurements`.


def read_numbers(data: Any, name: str) -> Sample:
    """Read what the kernels take."""
    values, is_duration = to_measurements(data, name)
    return Sample(values, values, is_duration)


def read_array(data: Any, name: str) -> Sample:
    """Read an array of any type, for a function."""
    data = load(data, name)
    is_table = is_mixed_table(data)
    parts = [typed(part, name) for part in _read_parts(data, name, is_table)]
    if all(part.kind in REAL_KINDS for part in parts) or parts[0].values.ndim == 0:
        sample = read_numbers(data if is_table else parts[0].filled(), name)
        if not _is_given_as_floats(data, is_table):
            return sample
        floats = sample.values.astype(np.float64, copy=False)
        return Sample(floats, floats)
    values = (stack_columns(parts) if is_table else parts[0]).filled()
    if isinstance(data, list | tuple) and set(map(type, values.flat)) == {str}:
        values = values.astype(str)
    return Sample(values, _stand_in(parts, is_table))


def read_rows(data: Any, name: str) -> Sample:
    """Leave the data in its container, and only find what is missing from it."""
    data = load(data, name)
    has_rows = hasattr(data, "__getitem__") and hasattr(data, "__len__")
    if not has_rows or isinstance(data, str | bytes | Mapping | Set) or not _has_axis(data):
        raise TypeError(f"{name} must be an array or a table of rows, not {describe(data)}.")
    if hasattr(data, "tocsr"):  # One of SciPy's sparse matrices.
        matrix = data.tocsr()
        largest = np.zeros(matrix.shape[0])
        with np.errstate(invalid="ignore"):
            np.maximum.at(largest, matrix.tocoo().row, np.abs(matrix.data))
        return Sample(matrix, largest)
    is_table = is_mixed_table(data)
    try:
        parts = _read_parts(data, name, is_table)
    except ValueError:  # Rows of any lengths, such as the words of each text.
        parts = [Cells(of_objects(data))]
    return Sample(data, _stand_in([typed(part, name) for part in parts], is_table))


def _is_given_as_floats(data: Any, is_table: bool) -> bool:
    """Tell pandas' mixed frames, and its nullable columns, whose type must not depend on a gap."""
    if row_labels(data) is None:
        return False
    if data.ndim == 2:
        return is_table
    return not isinstance(data.dtype, np.dtype) and data.dtype.kind in REAL_KINDS


def _has_axis(data: Any) -> bool:
    return bool(getattr(data, "ndim", 1) > 0)


def _read_parts(data: Any, name: str, is_table: bool) -> list[Cells]:
    return read_columns(data, name) if is_table else [read_cells(data, name)]


def _stand_in(parts: list[Cells], is_table: bool) -> RealArray:
    """Return numbers as they are, and anything else as whether it equals the first of its kind."""

    def numbers_for(cells: Cells) -> RealArray:
        if cells.kind in REAL_KINDS + "m":
            return to_measurements(cells.filled(), "data").values
        missing = cells.missing()
        known = cells.values[~missing]
        numbers = np.full(missing.shape, np.nan)
        is_text = known.size > 0 and set(map(type, known.tolist())) == {str}
        numbers[~missing] = known == known[0] if is_text else 0
        return numbers

    columns = [numbers_for(part) for part in parts]
    if not is_table:
        return columns[0]
    return np.column_stack(
        [column.reshape(len(column), -1) if column.ndim > 1 else column for column in columns]
    )
