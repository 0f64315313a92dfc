"""Reads NumPy's arrays, masked or not, and whatever else can become one."""

from typing import Any

import numpy as np

from statkern._common.containers.cells import Cells


def split(data: Any) -> list[Any] | None:
    """Return the fields of a structured array, or None if it is not one."""
    if not isinstance(data, np.ndarray) or data.dtype.names is None or data.ndim != 1:
        return None
    return [data[name] for name in data.dtype.names]


def read(data: Any) -> Cells:
    """Read an array of any shape."""
    array = np.asanyarray(data)  # A variable of a netCDF file becomes a masked array.
    values = np.asarray(array)
    if values.dtype.kind == "T":  # Strings of any length, which may be missing.
        values = values.astype(object)
    # Looking numpy.ma up by name would import it.
    mask = getattr(array, "mask", None)
    return Cells(values, None if mask is None else np.broadcast_to(mask, values.shape))
