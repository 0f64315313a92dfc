"""Reads pandas' series, indexes, arrays and frames."""

import sys
from typing import Any

import numpy as np

from statkern._common.containers.cells import REAL_KINDS, Cells


def split(data: Any) -> list[Any] | None:
    """Return the columns of a table, or None if it is no table."""
    if not isinstance(data, sys.modules["pandas"].DataFrame):
        return None
    return [column for _, column in data.items()]


def is_one_array(frame: Any) -> bool:
    """Tell whether all columns have one NumPy type, so that they can be viewed without a copy."""
    kinds = set(frame.dtypes)
    return len(kinds) <= 1 and all(
        isinstance(dtype, np.dtype) and dtype.kind != "O" for dtype in kinds
    )


def read(data: Any) -> Cells:
    """Read one column, or a frame that `is_one_array`."""
    pandas, kind = sys.modules["pandas"], getattr(data, "dtype", None)
    if not isinstance(kind, pandas.api.extensions.ExtensionDtype):
        return Cells(np.asarray(data))
    array = getattr(data, "array", data)
    if isinstance(kind, pandas.ArrowDtype):
        from statkern._common.containers import of_arrow

        return of_arrow.read(array.__arrow_array__())
    if isinstance(kind, pandas.CategoricalDtype) and len(kind.categories):
        known = read(kind.categories)
        labels = None if known.labels is None else array
        return Cells(known.values[array.codes], array.codes < 0, list(known.values), labels)
    if isinstance(kind, pandas.DatetimeTZDtype):
        return Cells(np.asarray(array.tz_convert(None)), labels=array)
    if isinstance(kind, pandas.PeriodDtype):
        return Cells(np.asarray(array.to_timestamp()), labels=array)
    nulls = np.asarray(array.isna())
    if isinstance(kind, pandas.SparseDtype):
        return Cells(np.asarray(array), nulls)
    if kind.kind in REAL_KINDS and hasattr(kind, "numpy_dtype"):
        return Cells(array.to_numpy(kind.numpy_dtype, na_value=kind.numpy_dtype.type(0)), nulls)
    return Cells(np.asarray(array, dtype=object), nulls)
