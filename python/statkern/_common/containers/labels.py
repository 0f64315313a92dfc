"""The names that a container has for its columns and its rows."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from statkern._common.containers.reading import is_dask_array, library_of


def column_labels(data: Any) -> tuple[Hashable, ...] | None:
    """Return the names of a table's columns, or the name of a series."""
    if isinstance(data, np.ndarray) and data.dtype.names:
        return tuple(data.dtype.names)
    if getattr(data, "ndim", None) != 1:
        for attribute in ("column_names", "columns"):  # Arrow's columns are the data itself.
            if hasattr(type(data), attribute):
                return tuple(getattr(data, attribute))
    name = None if is_dask_array(data) else getattr(data, "name", None)
    return None if name is None or name == "" else (name,)


def row_labels(data: Any) -> Any | None:
    """Return the index of a pandas series or frame."""
    return data.index if library_of(data) == "pandas" and hasattr(data, "iloc") else None


def has_row_numbers(data: Any) -> bool:
    """Tell whether a pandas object's index is of unnamed integers, which may be mere positions."""
    index = row_labels(data)
    return index is not None and index.name is None and index.dtype.kind in "iu"
