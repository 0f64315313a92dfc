"""Reads a censored response and its covariates."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from statkern._common.containers import column_labels, row_labels
from statkern._common.data.alignment import warn_if_reordered
from statkern._common.data.arrays import FloatArray, column_names, to_response, to_vector
from statkern._common.data.covariates import Encoding, read_covariates
from statkern._common.data.missing import (
    check_nan_policy,
    find_incomplete_rows,
)
from statkern._common.data.times import IN_SECONDS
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
    encoding: Encoding
    row_labels: Any | None
    is_duration: bool

    def count(self, state: int) -> int:
        """Return how many times are detected, censored or missing."""
        return int(np.count_nonzero(self.states == state))

    def column_names(self) -> list[str]:
        """Return the covariates' own names, or else their numbers."""
        return column_names(self.encoding.labels(), self.covariates.shape[1])

    def notes(self) -> list[str]:
        """Say how the data became numbers, where they were not."""
        return self.encoding.notes() + [IN_SECONDS] * self.is_duration


def read_sample(y: Any, x: Any, censored: Any, side: str, nan_policy: str) -> Sample:
    """Check the data. A time is missing if its response, its flag or any covariate is."""
    side = check_choice(side, "side", SIDES)
    nan_policy = check_nan_policy(nan_policy)
    response, is_duration = to_response(y, "y")
    covariates = read_covariates(x, "X", len(response))
    flags = np.zeros(len(response)) if censored is None else _to_flags(censored)
    index = row_labels(y)

    parts = {"y": response, "X": covariates.codes, "censored": flags}
    states = np.full(len(response), DETECTED, dtype=np.uint8)
    is_incomplete = find_incomplete_rows(parts, nan_policy, index)
    states[flags == 1] = CENSORED
    states[is_incomplete] = MISSING
    warn_if_reordered({"y": index, "X": row_labels(x), "censored": row_labels(censored)})

    covariates = covariates.among(~is_incomplete)
    names = column_labels(y)
    return Sample(
        response.copy(),
        states,
        covariates.table().copy(),
        side,
        names[0] if names else None,
        covariates.encoding,
        index,
        is_duration,
    )


def _to_flags(censored: Any) -> FloatArray:
    flags = to_vector(censored, "censored")
    if (is_other := (flags != 0) & (flags != 1) & ~np.isnan(flags)).any():
        position = int(is_other.argmax())
        raise ValueError(
            f"censored must be true or false, but has {flags[position]:g} at position {position}. "
            "The limits belong in y."
        )
    return flags
