"""A scheme made concrete for the data: what the kernels draw, and how to rescale it."""

from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.data.grouping import Grouping
from statkern._common.execution.run import Run
from statkern._core.resampling import Rescaler, Scheme, SchemeKind

ORDINARY_KEY = (SchemeKind.with_replacement.value, False)

_KINDS_OF_ROWS = (
    SchemeKind.with_replacement,
    SchemeKind.distinct,
    SchemeKind.without_replacement,
    SchemeKind.strata,
)


class Replicates(NamedTuple):
    """The statistic of some resamples, with the outputs along the last axis."""

    values: FloatArray
    sizes: FloatArray  # The rows in each resample, of the first independent sample.


class Nested(NamedTuple):
    """Resamples, and resamples of each of them."""

    outer: Replicates
    inner: Replicates  # As (outer, inner, output).


class Rescaling(NamedTuple):
    """Resamples of m and of inner_m rows from n, whose spread must be brought to that of n."""

    n: int
    m: int
    inner_m: int | None
    rate: float


@dataclass
class Plan:
    """How each independent sample is resampled."""

    name: str  # As a result shows it.
    kind: SchemeKind
    rows: tuple[int, ...]
    groupings: list[Grouping] | None = None  # Of strata and clusters.
    block_lengths: tuple[float, ...] | None = None
    rescaling: Rescaling | None = None
    schemes: list[Scheme] = field(init=False)
    key: tuple[int, bool] = field(init=False)  # Tells one kind of scheme from another.

    def __post_init__(self) -> None:
        kind = self.kind
        self.key = kind.value, self.rescaling is not None
        if self.groupings:
            self.schemes = [Scheme.of_groups(kind, *grouping) for grouping in self.groupings]
        elif self.block_lengths:
            pairs = zip(self.rows, self.block_lengths, strict=True)
            self.schemes = [Scheme.of_blocks(kind, *pair) for pair in pairs]
        elif self.rescaling:
            n, m, inner_m, _ = self.rescaling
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
        return self.key == ORDINARY_KEY

    @property
    def resamples_rows(self) -> bool:
        """Whether it draws single rows, and not clusters or blocks."""
        return self.kind in _KINDS_OF_ROWS

    def outer_values(self, drawn: Replicates, estimate: FloatArray, run: Run) -> FloatArray:
        """Return replicates that spread about the estimate as it does about the truth."""
        if self.rescaling is None:
            return drawn.values
        rows = np.array([float(self.rescaling.n)])
        centres, values, sizes = estimate[None], drawn.values[None], drawn.sizes[None]
        return np.asarray(
            self._rescaler().apply(estimate, centres, rows, values, sizes, run.share(0))[0]
        )

    def inner_values(self, nested: Nested, estimate: FloatArray, run: Run) -> FloatArray:
        """Return the inner replicates. Those of m out of n are moved, too, onto the estimate."""
        if self.rescaling is None:
            return nested.inner.values
        return self._rescaler().apply(estimate, *nested.outer, *nested.inner, run.share(0))

    def _rescaler(self) -> Rescaler:
        assert self.rescaling is not None
        return Rescaler(
            self.rescaling.n, self.rescaling.rate, self.kind == SchemeKind.with_replacement
        )


def ordinary_plan(rows: tuple[int, ...]) -> Plan:
    """Return the plan that draws n out of n from each table."""
    return Plan("n out of n", SchemeKind.with_replacement, rows)
