"""What the interval methods need from a statistic, however it is computed.

Values are flat here: one column for each output of the statistic, and one row for each replicate.
"""

from collections.abc import Hashable
from typing import NamedTuple, Protocol

from statkern._common.arrays import FloatArray
from statkern._common.run import Run


class Influence(NamedTuple):
    """The jackknife of one independent group, with d the centred leave-one-out values."""

    units: int  # How many values there were.
    norm: FloatArray  # sqrt(sum d^2)
    skewness: FloatArray  # sum (-d)^3 / norm^3


class Evaluator(Protocol):
    """A statistic bound to its data."""

    shape: tuple[int, ...]
    labels: tuple[Hashable, ...] | None  # Of the last axis of `shape`.
    estimate: FloatArray
    width: int  # How many numbers one replicate takes while it is computed.

    def replicate(self, replicates: range, run: Run) -> FloatArray:
        """Return the statistic of each resample."""

    def replicate_with_errors(
        self, replicates: range, run: Run
    ) -> tuple[FloatArray, FloatArray] | None:
        """Also return each one's jackknife standard error, or None if there is no closed form."""

    def replicate_nested(
        self, replicates: range, n_inner: int, run: Run
    ) -> tuple[FloatArray, FloatArray]:
        """Also return the statistic of resamples of each, as (replicate, inner, output)."""

    def influences(self, run: Run) -> list[Influence]:
        """Return the jackknife of each independent group."""
