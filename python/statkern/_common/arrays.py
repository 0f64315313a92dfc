"""Turns whatever holds the caller's numbers into NumPy arrays, and keeps its labels."""

import numbers
import reprlib
import sys
from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from statkern._common.memory import require_room_for

FloatArray: TypeAlias = NDArray[np.float64]
IndexArray: TypeAlias = NDArray[np.int64]
RealArray: TypeAlias = NDArray[Any]

_REAL_KINDS = "biuf"


def to_floats(data: object, name: str) -> FloatArray:
    """Return aligned float64 with NaN for missing values, copying only where it must."""
    array = to_reals(data, name)
    return array if array.dtype == np.float64 else array.astype(np.float64)


def to_vector(data: object, name: str) -> FloatArray:
    """Do as `to_floats`, for one value a row. A table of one column will do."""
    array = to_floats(data, name)
    if array.ndim != 1 and array.shape[1:] != (1,):
        raise ValueError(f"{name} must have one value for each row, but has shape {array.shape}.")
    return array.reshape(-1)


def to_table(data: object, name: str) -> FloatArray:
    """Do as `to_floats`, for a row of values each. A vector is one column."""
    table = to_floats(data, name)
    if table.ndim not in (1, 2):
        raise ValueError(
            f"{name} must have a row for each observation, but has shape {table.shape}."
        )
    return table[:, None] if table.ndim == 1 else table


def to_matching_table(
    data: Any, name: str, labels: tuple[Hashable, ...] | None, width: int
) -> FloatArray:
    """Do as `to_table`, for the `width` columns of a fit. They are matched by name if possible."""
    require_room_for(data, name)
    given = column_labels(data) if np.ndim(data) == 2 or hasattr(data, "column_names") else None
    if given is None and width > 1 and (index := row_labels(data)) is not None:
        given = tuple(index)  # One row of a table.
    if labels is not None and given is not None and given != labels:
        if absent := [label for label in labels if label not in given]:
            raise ValueError(f"{name} lacks the columns {absent}, and has {list(given)}.")
        data = np.column_stack([to_floats(data[label], name) for label in labels])
    table = to_floats(data, name)
    is_one_row = table.ndim == 0 or (table.ndim == 1 and width != 1)
    table = table.reshape(1, -1) if is_one_row else to_table(table, name)
    if table.shape[1] != width:
        raise ValueError(f"{name} must have the fit's {width} columns, but has {table.shape[1]}.")
    return table


def to_reals(data: object, name: str) -> RealArray:
    """Do as `to_floats`, but leave integers and booleans as they are."""
    array = _to_array(data, name)
    if array.dtype.kind == "O":
        array = _from_objects(array, name)
    elif array.dtype.kind not in _REAL_KINDS:
        raise TypeError(
            f"{name} must hold real numbers, but has dtype {array.dtype}. Convert it first."
        )
    elif array.dtype.kind == "f" and not (array.dtype == np.float64 and array.flags.aligned):
        with np.errstate(over="ignore"):
            array = array.astype(np.float64)
    # Looking numpy.ma up by name would import it.
    mask = getattr(data, "mask", None) if isinstance(data, np.ndarray) else None
    return array if mask is None or not mask.any() else np.where(mask, np.nan, array)


def column_labels(data: object) -> tuple[Hashable, ...] | None:
    """Return the names of a table's columns, or the name of a series."""
    if getattr(data, "ndim", None) != 1:
        for attribute in ("column_names", "columns"):  # Arrow's columns are the data itself.
            if hasattr(type(data), attribute):
                return tuple(getattr(data, attribute))
    name = None if is_dask_array(data) else getattr(data, "name", None)
    return None if name is None or name == "" else (name,)


def column_names(labels: tuple[Hashable, ...] | None, width: int) -> list[str]:
    """Return the columns' own names, or else their numbers."""
    return [f"x{column}" for column in range(width)] if labels is None else list(map(str, labels))


def row_labels(data: object) -> Any | None:
    """Return the index of a pandas object."""
    return data.index if _is_pandas(data) else None  # type: ignore[attr-defined]


def is_missing(value: object) -> bool:
    """Tell whether one Python object stands for a missing value."""
    pandas = sys.modules.get("pandas")
    if value is None or (pandas is not None and value is pandas.NA):
        return True
    return bool(value != value)


def is_dask_array(data: object) -> bool:
    """Tell without importing Dask."""
    return type(data).__module__.startswith("dask.array")


def _is_pandas(data: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.Series | pandas.DataFrame)


def _to_array(data: Any, name: str) -> NDArray[Any]:
    require_room_for(data, name)
    if _is_pandas(data):
        dtypes = {data.dtype} if data.ndim == 1 else set(data.dtypes)
        # NumPy would turn mixed or nullable columns into Python objects.
        is_plain = len(dtypes) == 1 and all(isinstance(dtype, np.dtype) for dtype in dtypes)
        if not is_plain and all(dtype.kind in _REAL_KINDS for dtype in dtypes):
            data = data.to_numpy(dtype=np.float64, na_value=np.nan)
    try:
        return np.asarray(data)
    except ValueError as error:
        if is_dask_array(data):
            raise
        raise ValueError(f"{name} must be rectangular, but its rows differ in length.") from error


def _from_objects(array: NDArray[Any], name: str) -> FloatArray:
    def convert(value: Any) -> float:
        is_number = isinstance(value, numbers.Number | np.bool_)
        if is_number and not isinstance(value, complex | np.complexfloating):
            return float(value)
        if array.ndim > 0 and np.ndim(value) == 0 and is_missing(value):
            return np.nan
        raise TypeError(
            f"{name} must hold real numbers, but has the {type(value).__name__} "
            f"{reprlib.repr(value)}. Convert it first."
        )

    try:
        return np.fromiter(map(convert, array.flat), np.float64, array.size).reshape(array.shape)
    except OverflowError as error:
        raise ValueError(f"{name} has a number too large for float64. Rescale it.") from error
