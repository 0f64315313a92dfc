"""A scheme made concrete for the data: what the kernels draw, and how to rescale it."""

from typing import NamedTuple

import numpy as np

from statkern._common.arrays import FloatArray
from statkern._common.grouping import Grouping
from statkern._core.resampling import Scheme, SchemeKind

ORDINARY = "n out of n"


class Replicates(NamedTuple):
    """The statistic of some resamples, with the outputs along the last axis."""

    values: FloatArray
    sizes: FloatArray  # The rows in each resample, of the first independent group.


class Nested(NamedTuple):
    """Resamples, and resamples of each of them."""

    outer: Replicates
    inner: Replicates  # As (outer, inner, output).


class Shrinkage(NamedTuple):
    """Resamples of m and of inner_m rows from n, whose spread must be brought to that of n."""

    n: int
    m: int
    inner_m: int | None
    rate: float


class Plan(NamedTuple):
    """How each independent group is resampled."""

    name: str
    schemes: list[Scheme]
    groupings: list[Grouping] | None = None  # Of strata and clusters.
    block_lengths: tuple[float, ...] | None = None
    shrinkage: Shrinkage | None = None

    @property
    def kind(self) -> SchemeKind:
        """The kind of every scheme."""
        return self.schemes[0].kind

    @property
    def is_ordinary(self) -> bool:
        """Whether it draws n out of n."""
        return self.name == ORDINARY

    def outer_values(self, drawn: Replicates, estimate: FloatArray) -> FloatArray:
        """Return replicates that spread about the estimate as it does about the truth."""
        if self.shrinkage is None:
            return drawn.values
        return self._rescaled(drawn, estimate, self.shrinkage.n, estimate)

    def inner_values(self, nested: Nested, estimate: FloatArray) -> FloatArray:
        """Return the inner replicates. Those of m out of n are moved, too, onto the estimate."""
        if self.shrinkage is None:
            return nested.inner.values
        centres, populations = nested.outer.values[:, None], nested.outer.sizes[:, None]
        return self._rescaled(nested.inner, centres, populations, estimate)

    def _rescaled(
        self,
        drawn: Replicates,
        centre: FloatArray,
        population: int | FloatArray,
        estimate: FloatArray,
    ) -> FloatArray:
        """Return the estimate plus the root, size^rate * (replicate - centre), over n^rate."""
        assert self.shrinkage is not None
        sizes = drawn.sizes
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if self.kind != SchemeKind.with_replacement:
                # V rows without replacement vary as this many would with it.
                sizes = sizes / (1 - sizes / population)
            factors = (sizes / self.shrinkage.n) ** self.shrinkage.rate
            return estimate + factors[..., None] * (drawn.values - centre)
