"""Selects rows of a container, and leaves them in a container of its type."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from statkern._common.containers.reading import library_of


def count_rows(data: Any) -> int:
    """Return the length, which a sparse matrix gives only as its shape."""
    return int(data.shape[0]) if hasattr(data, "shape") else len(data)


def take_rows(data: Any, rows: NDArray[np.int64]) -> Any:
    """Return a copy of the rows at these positions."""
    if type(data) is np.ndarray:
        return data.take(rows, axis=0)
    if library_of(data) in ("pandas", "pyarrow"):
        return data.take(rows)
    if hasattr(data, "shape"):
        return data[rows]
    picked = [data[row] for row in rows.tolist()]
    return tuple(picked) if isinstance(data, tuple) else picked
