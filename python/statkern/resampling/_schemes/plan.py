"""A scheme made concrete for the data: what the kernels draw, and how to rescale it."""

from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.data.grouping import Grouping
from statkern._common.execution.run import Run
from statkern._core.resampling import Rescaling, Scheme, SchemeKind

ORDINARY = "n out of n"


class Replicates(NamedTuple):
    """The statistic of some resamples, with the outputs along the last axis."""

    values: FloatArray
    sizes: FloatArray  # The rows in each resample, of the first independent sample.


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


@dataclass
class Plan:
    """How each independent sample is resampled."""

    name: str
    kind: SchemeKind
    rows: tuple[int, ...]
    groupings: list[Grouping] | None = None  # Of strata and clusters.
    block_lengths: tuple[float, ...] | None = None
    shrinkage: Shrinkage | None = None
    schemes: list[Scheme] = field(init=False)

    def __post_init__(self) -> None:
        kind = self.kind
        if self.groupings:
            self.schemes = [Scheme.of_groups(kind, *grouping) for grouping in self.groupings]
        elif self.block_lengths:
            pairs = zip(self.rows, self.block_lengths, strict=True)
            self.schemes = [Scheme.of_blocks(kind, *pair) for pair in pairs]
        elif self.shrinkage:
            n, m, inner_m, _ = self.shrinkage
            self.schemes = [Scheme.of_rows(kind, n, m, inner_m or m)]
        else:
            self.schemes = [Scheme.of_rows(kind, n, n, n) for n in self.rows]

    def __reduce__(self) -> tuple[type["Plan"], tuple[object, ...]]:
        return Plan, tuple(
            getattr(self, attribute.name) for attribute in fields(self) if attribute.init
        )

    @property
    def is_ordinary(self) -> bool:
        """Whether it draws n out of n."""
        return self.name == ORDINARY

    def outer_values(self, drawn: Replicates, estimate: FloatArray, run: Run) -> FloatArray:
        """Return replicates that spread about the estimate as it does about the truth."""
        if self.shrinkage is None:
            return drawn.values
        rows = np.array([float(self.shrinkage.n)])
        centres, values, sizes = estimate[None], drawn.values[None], drawn.sizes[None]
        return np.asarray(
            self._rescaling().apply(estimate, centres, rows, values, sizes, run.share(0))[0]
        )

    def inner_values(self, nested: Nested, estimate: FloatArray, run: Run) -> FloatArray:
        """Return the inner replicates. Those of m out of n are moved, too, onto the estimate."""
        if self.shrinkage is None:
            return nested.inner.values
        return self._rescaling().apply(estimate, *nested.outer, *nested.inner, run.share(0))

    def _rescaling(self) -> Rescaling:
        assert self.shrinkage is not None
        return Rescaling(
            self.shrinkage.n, self.shrinkage.rate, self.kind == SchemeKind.with_replacement
        )


def ordinary_plan(rows: tuple[int, ...]) -> Plan:
    """Return the plan that draws n out of n from each table."""
    return Plan(ORDINARY, SchemeKind.with_replacement, rows)
