"""Turns whatever holds the caller's numbers into NumPy arrays."""

import reprlib
from collections.abc import Hashable
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from statkern._common.containers import (
    Cells,
    column_labels,
    is_mixed_table,
    load,
    read_cells,
    read_columns,
)
from statkern._common.containers.cells import REAL_KINDS, stack_columns
from statkern._common.data.times import to_seconds
from statkern._common.execution.memory import require_room_for

FloatArray: TypeAlias = NDArray[np.float64]
IndexArray: TypeAlias = NDArray[np.int64]
RealArray: TypeAlias = NDArray[Any]


class Measurements(NamedTuple):
    """Numbers, of which some may be durations that were counted in seconds."""

    values: RealArray
    is_duration: tuple[bool, ...]  # For each column of a mixed table, and else for the whole.


def to_floats(data: object, name: str) -> FloatArray:
    """Return aligned float64 with NaN for missing values, copying only where it must."""
    return _read(data, name, takes_durations=False).values.astype(np.float64, copy=False)


def to_measurements(data: object, name: str) -> Measurements:
    """Do as `to_floats`, but leave integers and booleans as they are, and take durations too."""
    return _read(data, name, takes_durations=True)


def to_vector(data: object, name: str) -> FloatArray:
    """Do as `to_floats`, for one value a row. A table of one column will do."""
    array = to_floats(data, name)
    if array.ndim != 1 and array.shape[1:] != (1,):
        raise ValueError(f"{name} must have one value for each row, but has shape {array.shape}.")
    return array.reshape(-1)


def to_response(data: object, name: str) -> tuple[FloatArray, bool]:
    """Do as `to_vector`, and also tell whether the values are durations, counted in seconds."""
    values, is_duration = to_measurements(data, name)
    return to_vector(values, name), any(is_duration)


def column_names(labels: tuple[Hashable, ...] | None, width: int) -> list[str]:
    """Return the columns' own names, or else their numbers."""
    return [f"x{column}" for column in range(width)] if labels is None else list(map(str, labels))


def typed(cells: Cells, name: str) -> Cells:
    """Do as `Cells.typed`, with an error that names the argument."""
    try:
        return cells.typed()
    except OverflowError as error:
        raise ValueError(f"{name} has a number too large for float64. Rescale it.") from error


def _read(data: Any, name: str, *, takes_durations: bool) -> Measurements:
    if type(data) is np.ndarray and data.dtype == np.float64 and data.flags.aligned:
        require_room_for(data, name)
        return Measurements(data, (False,))
    data = load(data, name)
    if not is_mixed_table(data):
        return _convert(read_cells(data, name), name, "", takes_durations)
    columns = [
        _convert(cells, name, f" in the column {label!r}", takes_durations)
        for cells, label in zip(read_columns(data, name), column_labels(data) or (), strict=True)
    ]
    if any(column.values.ndim != 1 for column in columns) and len(columns) > 1:
        raise TypeError(f"{name} must hold real numbers, but has a column of arrays. Unnest it.")
    table = stack_columns([Cells(column.values) for column in columns]).values
    return Measurements(table, tuple(column.is_duration[0] for column in columns))


def _convert(cells: Cells, name: str, place: str, takes_durations: bool) -> Measurements:
    if cells.nulls is None and cells.values.dtype == np.float64 and cells.values.flags.aligned:
        return Measurements(cells.values, (False,))
    cells = typed(cells, name)
    if cells.kind == "m" and takes_durations:
        return Measurements(to_seconds(cells.filled()), (True,))
    if cells.kind not in REAL_KINDS:
        _refuse(cells, name, place)
    array = cells.filled()
    if array.dtype.kind == "f" and not (array.dtype == np.float64 and array.flags.aligned):
        with np.errstate(over="ignore"):
            array = array.astype(np.float64)
    return Measurements(array, (False,))


def _refuse(cells: Cells, name: str, place: str) -> NoReturn:
    found = {"M": "dates", "m": "durations"}.get(cells.kind, f"dtype {cells.values.dtype}")
    if cells.kind == "O":
        objects = cells.filled().reshape(-1, 1)
        value = next((item[0] for item in objects if Cells(item).typed().kind != "f"), None)
        found = f"the {type(value).__name__} {reprlib.repr(value)}"
    raise TypeError(f"{name} must hold real numbers, but has {found}{place}. Convert it first.")
