"""Evaluates native statistics, and functions of them, in the kernels."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import TypeAlias

import numpy as np

from statkern._common.arrays import FloatArray, RealArray, to_floats
from statkern._common.run import Run
from statkern._core import resampling as kernels
from statkern.resampling._evaluator import Influence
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

    def replicate(self, replicates: range, run: Run) -> FloatArray:
        """Return the statistic of each resample."""
        share = run.share(1 / len(self._kernels))
        return self._combined(
            [
                kernel.replicate(run.key.child(group), replicates, share)
                for group, kernel in enumerate(self._kernels)
            ]
        )

    def replicate_with_errors(
        self, replicates: range, run: Run
    ) -> tuple[FloatArray, FloatArray] | None:
        """Also return each one's jackknife standard error, or None if there is no closed form."""
        if not self._has_errors:
            return None
        share = run.share(1 / len(self._kernels))
        parts = [
            kernel.replicate_with_errors(run.key.child(group), replicates, share)
            for group, kernel in enumerate(self._kernels)
        ]
        values, errors = zip(*parts, strict=True)
        return self._combined(values), functools.reduce(np.hypot, errors)

    def replicate_nested(
        self, replicates: range, n_inner: int, run: Run
    ) -> tuple[FloatArray, FloatArray]:
        """Also return the statistic of resamples of each, as (replicate, inner, output)."""
        share = run.share(1 / len(self._kernels))
        parts = [
            kernel.replicate_nested(run.key.child(group), replicates, n_inner, share)
            for group, kernel in enumerate(self._kernels)
        ]
        values, inner = zip(*parts, strict=True)
        return self._combined(values), self._combined(inner)

    def influences(self, run: Run) -> list[Influence]:
        """Return the jackknife of each independent group."""
        return [Influence(rows, *self._influence(group)) for group, rows in enumerate(self._rows)]

    def _influence(self, group: int) -> FloatArray:
        kernel = self._kernels[group]
        if self._combine in (None, np.subtract):
            influence = kernel.influence()
            if group == 1:  # The sample that is subtracted pulls the other way.
                influence[1] *= -1
            return influence
        left_out = kernel.leave_one_out()
        parts = [np.broadcast_to(own, (len(left_out), own.size)) for own in self._estimates]
        parts[group] = left_out
        return kernels.influence_of(self._combined(parts))

    def _combined(self, parts: Sequence[FloatArray]) -> FloatArray:
        if self._combine is None:
            return parts[0]
        leading = parts[0].shape[:-1]
        return self._combine(*parts).reshape(*leading, self.estimate.size)


def _flat(sample: RealArray) -> FloatArray:
    return to_floats(sample, "data").reshape(len(sample), math.prod(sample.shape[1:]))
