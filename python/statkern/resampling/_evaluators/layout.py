"""A native statistic laid out for the kernels: their tables, and what is made of their outputs."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from statkern._common.data.arrays import FloatArray, RealArray
from statkern.resampling._evaluators.outputs import Outputs
from statkern.resampling._statistics.classes import Native


class Layout(NamedTuple):
    """One native statistic on each independent group, and a function that combines them."""

    native: Native
    tables: Sequence[Sequence[RealArray]]
    # From the outputs of each group, all with the same leading axes, to the statistic.
    combine: Callable[..., FloatArray] | None
    shape: tuple[int, ...] | None  # None for the one that `combine` returns.
    outputs: Outputs = Outputs()

    @property
    def is_linear(self) -> bool:
        """Whether the statistic is one group's outputs, or the difference of two."""
        return self.combine is None or self.combine is np.subtract

    def sign(self, group: int) -> int:
        """Return -1 for a group that is subtracted, whose influence pulls the other way."""
        return -1 if group == 1 and self.is_linear else 1

    def columns(self, group: int) -> list[FloatArray]:
        """Return a group's table as the kernels take it."""
        return [
            sample.astype(np.float64, copy=False).reshape(len(sample), math.prod(sample.shape[1:]))
            for sample in self.tables[group]
        ]

    def estimate(self, parts: Sequence[FloatArray]) -> tuple[FloatArray, tuple[int, ...]]:
        """Return the flat statistic of the data and its shape, from each group's outputs."""
        estimate = parts[0] if self.combine is None else self.combine(*parts)
        return estimate.ravel(), estimate.shape if self.shape is None else self.shape

    def combined(self, parts: Sequence[FloatArray], size: int) -> FloatArray:
        """Return the statistic, of this `size`, from each group's outputs in many resamples."""
        if self.combine is None:
            return parts[0]
        if len(parts[0]) == 0:  # A result that is extended by nothing.
            return np.empty((0, size))
        return self.combine(*parts).reshape(*parts[0].shape[:-1], size)

    def varied(
        self, estimates: Sequence[FloatArray], group: int, values: FloatArray, size: int
    ) -> FloatArray:
        """Return the statistic for each row of `values`, put in place of one group's estimate."""
        parts = [np.broadcast_to(own, (len(values), own.size)) for own in estimates]
        parts[group] = values
        return self.combined(parts, size)
