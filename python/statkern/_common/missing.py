"""Applies ``nan_policy``, and refuses infinities."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statkern._common.arrays import RealArray

NAN_POLICIES = ("raise", "omit")


def find_missing_rows(
    values: RealArray, name: str, nan_policy: str, index: Any | None = None
) -> NDArray[np.bool_] | None:
    """Return which rows hold a NaN, or None if none does. `index` labels the rows."""
    # The extremes show both faults, without a temporary array.
    if values.size == 0 or (math.isfinite(values.min()) and math.isfinite(values.max())):
        return None
    infinite = np.isinf(values)
    if infinite.any():
        raise ValueError(
            f"{name} has {_describe(infinite, 'infinite', index)}. Remove or replace infinities."
        )
    missing = np.isnan(values)
    if nan_policy == "raise":
        raise ValueError(
            f"{name} has {_describe(missing, 'missing', index)}. "
            "Pass nan_policy='omit' to leave such observations out."
        )
    return np.asarray(missing.reshape(len(values), -1).any(axis=1))


def _describe(faults: NDArray[np.bool_], kind: str, index: Any | None) -> str:
    count = np.count_nonzero(faults)
    row, column = divmod(int(faults.argmax()), faults[0].size)
    place = f"position {row}"
    if index is not None and str(index[row]) != str(row):
        place += f" (index {index[row]})"
    if faults[0].size > 1:
        place += f" of column {column}"
    if count == 1:
        return f"1 {kind} value, at {place}"
    return f"{count} {kind} values, the first at {place}"
