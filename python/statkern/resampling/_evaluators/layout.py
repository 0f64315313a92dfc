"""A native statistic laid out for the kernels: their tables, and what is made of their outputs."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from statkern._common.data.arrays import FloatArray, RealArray
from statkern.resampling._evaluators.outputs import Outputs
from statkern.resampling._statistics.classes import Native


class Layout(NamedTuple):
    """One native statistic on each independent sample, and a function that combines them."""

    native: Native
    tables: Sequence[Sequence[RealArray]]
    # From the outputs of each table, all with the same leading axes, to the statistic.
    combine: Callable[..., FloatArray] | None
    shape: tuple[int, ...] | None  # None for the one that `combine` returns.
    outputs: Outputs = Outputs()

    @property
    def is_linear(self) -> bool:
        """Whether the statistic is one table's outputs, or the difference of two."""
        return self.combine is None or self.combine is np.subtract

    def sign(self, table: int) -> int:
        """Return -1 for a table that is subtracted, whose influence pulls the other way."""
        return -1 if table == 1 and self.is_linear else 1

    def columns(self, table: int) -> list[FloatArray]:
        """Return a table's table as the kernels take it."""
        return [
            sample.astype(np.float64, copy=False).reshape(len(sample), math.prod(sample.shape[1:]))
            for sample in self.tables[table]
        ]

    def estimate(self, parts: Sequence[FloatArray]) -> tuple[FloatArray, tuple[int, ...]]:
        """Return the flat statistic of the data and its shape, from each table's outputs."""
        estimate = parts[0] if self.combine is None else self.combine(*parts)
        return estimate.ravel(), estimate.shape if self.shape is None else self.shape

    def combined(self, parts: Sequence[FloatArray], size: int) -> FloatArray:
        """Return the statistic, of this `size`, from each table's outputs in many resamples."""
        if self.combine is None:
            return parts[0]
        if len(parts[0]) == 0:  # A result that is extended by nothing.
            return np.empty((0, size))
        return self.combine(*parts).reshape(*parts[0].shape[:-1], size)

    def varied(
        self, estimates: Sequence[FloatArray], table: int, values: FloatArray, size: int
    ) -> FloatArray:
        """Return the statistic for each row of `values`, put in place of one table's estimate."""
        parts = [np.broadcast_to(estimate, (len(values), estimate.size)) for estimate in estimates]
        parts[table] = values
        return self.combined(parts, size)
