"""Reads a censored response and its covariates."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from statkern._common.arrays import (
    FloatArray,
    column_labels,
    column_names,
    row_labels,
    to_table,
    to_vector,
)
from statkern._common.missing import (
    check_nan_policy,
    find_incomplete_rows,
)
from statkern._common.options import check_choice

SIDES = ("left", "right")

# The kernel's codes.
DETECTED, CENSORED, MISSING = range(3)


class Sample(NamedTuple):
    """The caller's data, copied, since a result reads it long after the call."""

    response: FloatArray
    states: NDArray[np.uint8]
    covariates: FloatArray  # With a column for each, even if there are none.
    side: str
    name: Hashable | None
    columns: tuple[Hashable, ...] | None
    row_labels: Any | None

    def count(self, state: int) -> int:
        """Return how many times are detected, censored or missing."""
        return int(np.count_nonzero(self.states == state))

    def column_names(self) -> list[str]:
        """Return the covariates' own names, or else their numbers."""
        return column_names(self.columns, self.covariates.shape[1])


def read_sample(y: Any, x: Any, censored: Any, side: str, nan_policy: str) -> Sample:
    """Check the data. A time is missing if its response, its flag or any covariate is."""
    side = check_choice(side, "side", SIDES)
    nan_policy = check_nan_policy(nan_policy)
    response = to_vector(y, "y")
    covariates = np.empty((len(response), 0)) if x is None else to_table(x, "X")
    flags = np.zeros(len(response)) if censored is None else _to_flags(censored)
    index = row_labels(y)

    parts = {"y": response, "X": covariates, "censored": flags}
    states = np.full(len(response), DETECTED, dtype=np.uint8)
    is_incomplete = find_incomplete_rows(parts, nan_policy, index)
    states[flags == 1] = CENSORED
    states[is_incomplete] = MISSING

    names = column_labels(y)
    columns = None if x is None else column_labels(x)
    name_of_y = names[0] if names else None
    return Sample(response.copy(), states, covariates.copy(), side, name_of_y, columns, index)


def _to_flags(censored: Any) -> FloatArray:
    flags = to_vector(censored, "censored")
    if (is_other := (flags != 0) & (flags != 1) & ~np.isnan(flags)).any():
        position = int(is_other.argmax())
        raise ValueError(
            f"censored must be true or false, but has {flags[position]:g} at position {position}. "
            "The limits belong in y."
        )
    return flags
