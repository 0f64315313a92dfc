"""Evaluates native statistics, and functions of them, in the kernels."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import TypeAlias

import numpy as np

from statkern._common.arrays import FloatArray, RealArray, to_floats
from statkern._common.run import Run
from statkern._core import Key
from statkern._core import resampling as kernels
from statkern.resampling._evaluator import Influence
from statkern.resampling._plan import Nested, Plan, Replicates
from statkern.resampling._statistics import Native

# From the outputs of each group's kernel, all with the same leading axes, to the statistic.
Combine: TypeAlias = Callable[..., FloatArray]


class NativeEvaluator:
    """One native statistic on each independent group, and a function that combines them."""

    def __init__(
        self,
        native: Native,
        tables: Sequence[Sequence[RealArray]],
        combine: Combine | None = None,
        *,
        shape: tuple[int, ...] | None,
        labels: tuple[Hashable, ...] | None = None,
    ) -> None:
        """Bind `native` to each table. With no `shape`, take the one that `combine` returns."""
        self._kernels = [
            kernels.Kernel(native.kind, native.parameters, [_flat(sample) for sample in table])
            for table in tables
        ]
        self._rows = [len(table[0]) for table in tables]
        self._combine = combine
        # The jackknife does not estimate the error of a quantile, and only in a difference do the
        # errors of the groups combine exactly.
        is_smooth = native.kind != kernels.StatisticKind.quantile
        self._has_errors = is_smooth and combine in (None, np.subtract)
        self._estimates = [kernel.estimate() for kernel in self._kernels]

        estimate = self._estimates[0] if combine is None else combine(*self._estimates)
        self.shape = estimate.shape if shape is None else shape
        self.labels = labels
        self.estimate = estimate.ravel()
        self.width = max(estimate.size, sum(own.size for own in self._estimates))

    def replicate(self, plan: Plan, replicates: range, run: Run) -> Replicates:
        """Return the statistic of each resample."""
        share = run.share(1 / len(self._kernels))
        return self._joined(
            [
                kernel.replicate(*source, replicates, share)
                for kernel, source in self._sources(plan, run)
            ]
        )

    def replicate_with_errors(
        self, plan: Plan, replicates: range, run: Run
    ) -> tuple[FloatArray, FloatArray] | None:
        """Also return each one's jackknife standard error, or None if there is no closed form."""
        if not self._has_errors:
            return None
        share = run.share(1 / len(self._kernels))
        parts = [
            kernel.replicate_with_errors(*source, replicates, share)
            for kernel, source in self._sources(plan, run)
        ]
        values, errors = zip(*parts, strict=True)
        return self._combined(values), functools.reduce(np.hypot, errors)

    def replicate_nested(self, plan: Plan, replicates: range, n_inner: int, run: Run) -> Nested:
        """Also return the statistic of `n_inner` resamples of each."""
        share = run.share(1 / len(self._kernels))
        parts = [
            kernel.replicate_nested(*source, replicates, n_inner, share)
            for kernel, source in self._sources(plan, run)
        ]
        outer, inner = zip(*parts, strict=True)
        return Nested(self._joined(outer), self._joined(inner))

    def influences(self, plan: Plan, run: Run) -> list[Influence]:
        """Return the jackknife of each independent group."""
        return [self._influence(plan, group) for group in range(len(self._kernels))]

    def _influence(self, plan: Plan, group: int) -> Influence:
        kernel = self._kernels[group]
        is_linear = self._combine in (None, np.subtract)
        sign = -1 if is_linear and group == 1 else 1  # What is subtracted pulls the other way.
        if is_linear and plan.is_ordinary:
            norm, skewness = kernel.influence()  # Keeps no value, so it takes no memory.
            return Influence(self._rows[group], norm, sign * skewness)

        values, offsets = kernel.leave_out(plan.schemes[group])
        if not is_linear:
            values += offsets
            parts = [np.broadcast_to(own, (len(values), own.size)) for own in self._estimates]
            parts[group] = values
            values = self._combined(parts)
        ends = np.array([len(values)])
        if plan.groupings and plan.kind == kernels.SchemeKind.strata:
            values, ends = values[plan.groupings[group].rows], plan.groupings[group].ends
        norm, skewness = kernels.influence_of(values, ends)
        return Influence(len(values), norm, sign * skewness)

    def _sources(
        self, plan: Plan, run: Run
    ) -> list[tuple[kernels.Kernel, tuple[kernels.Scheme, Key]]]:
        return [
            (kernel, (plan.schemes[group], run.key.child(group)))
            for group, kernel in enumerate(self._kernels)
        ]

    def _joined(self, parts: Sequence[tuple[FloatArray, FloatArray]]) -> Replicates:
        return Replicates(self._combined([values for values, _ in parts]), parts[0][1])

    def _combined(self, parts: Sequence[FloatArray]) -> FloatArray:
        if self._combine is None:
            return parts[0]
        if len(parts[0]) == 0:  # A result that is extended by nothing.
            return np.empty((0, self.estimate.size))
        leading = parts[0].shape[:-1]
        return self._combine(*parts).reshape(*leading, self.estimate.size)


def _flat(sample: RealArray) -> FloatArray:
    return to_floats(sample, "data").reshape(len(sample), math.prod(sample.shape[1:]))
