"""A scheme made concrete for the data: what the kernels draw, and how to rescale it."""

from typing import NamedTuple

import numpy as np

from statkern._common.arrays import FloatArray
from statkern._common.grouping import Grouping
from statkern._common.run import Run
from statkern._core.resampling import Rescaling, Scheme, SchemeKind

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

    def outer_values(self, drawn: Replicates, estimate: FloatArray, run: Run) -> FloatArray:
        """Return replicates that spread about the estimate as it does about the truth."""
        if self.shrinkage is None:
            return drawn.values
        data = Replicates(estimate[None], np.array([float(self.shrinkage.n)]))
        resamples = Replicates(drawn.values[None], drawn.sizes[None])
        return np.asarray(self.inner_values(Nested(data, resamples), estimate, run)[0])

    def inner_values(self, nested: Nested, estimate: FloatArray, run: Run) -> FloatArray:
        """Return the inner replicates. Those of m out of n are moved, too, onto the estimate."""
        if self.shrinkage is None:
            return nested.inner.values
        with_replacement = self.kind == SchemeKind.with_replacement
        rescaling = Rescaling(self.shrinkage.n, self.shrinkage.rate, with_replacement)
        return rescaling.apply(estimate, *nested.outer, *nested.inner, run.share(0))
