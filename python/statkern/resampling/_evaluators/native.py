"""Evaluates native and compiled statistics, and functions of them, in the kernels."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from statkern._common.data.arrays import FloatArray, IndexArray
from statkern._common.execution.memory import require_floats
from statkern._common.execution.run import Run
from statkern._core import Key
from statkern._core import resampling as kernels
from statkern.resampling._distribution import Influence
from statkern.resampling._evaluators.evaluator import Evaluator
from statkern.resampling._evaluators.jackknife import delete_d_influence
from statkern.resampling._evaluators.layout import Layout
from statkern.resampling._schemes.plan import Nested, Plan, Replicates
from statkern.resampling._statistics.native import Native

# The kernels' batch. It is also a multiple of the rows that a BLAS within `OfMeans` takes together.
_BATCH_SIZE = 32


class NativeEvaluator(Evaluator):
    """A kernel for each independent sample."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._kernels = [
            _make_kernel(layout.native, layout.columns(table))
            for table in range(len(layout.tables))
        ]
        self._estimates = [kernel.estimate() for kernel in self._kernels]
        self.estimate, self.shape = layout.estimate(self._estimates)
        self.outputs = layout.outputs
        self.width = max(self.estimate.size, sum(estimate.size for estimate in self._estimates))
        # Only in a difference do the errors of independent samples combine exactly.
        self.has_closed_form_errors = (
            layout.native.traits.has_closed_form_errors and layout.is_additive
        )
        self.tail_probability = self._kernels[0].tail_probability()

    def batch_size(self, plan: Plan) -> int:
        """Return how many replicates are computed together."""
        return 1 if self._layout.native.compiled else _BATCH_SIZE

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
    ) -> tuple[FloatArray, FloatArray]:
        """Also return each one's jackknife standard error, if it `has_closed_form_errors`."""
        share = run.share(1 / len(self._kernels))
        parts = [
            kernel.replicate_with_errors(*source, replicates, share)
            for kernel, source in self._sources(plan, run)
        ]
        values, errors = zip(*parts, strict=True)
        return self._layout.combined(values, self.estimate.size), functools.reduce(np.hypot, errors)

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
        """Return the jackknife of each independent sample."""
        tables = range(len(self._kernels))
        if self._layout.native.traits.has_leave_one_out:
            return [self._influence(plan, table) for table in tables]
        return [
            delete_d_influence(plan, table, run.key, functools.partial(self._without, table, run))
            for table in tables
        ]

    def _without(self, table: int, run: Run, units: list[IndexArray]) -> FloatArray:
        ends = np.cumsum(np.concatenate([np.full(*unit.shape) for unit in units]))
        rows = np.concatenate(units, axis=None)
        values = self._kernels[table].leave_sets_out(rows, ends, run.share(0))
        return self._layout.varied(self._estimates, table, values, self.estimate.size)

    def _influence(self, plan: Plan, table: int) -> Influence:
        kernel, layout = self._kernels[table], self._layout
        if layout.is_additive and plan.groupings is None:
            influence = Influence(plan.rows[table], kernel.influence())  # In O(1) memory.
        else:
            values, offsets = kernel.leave_out(plan.schemes[table])
            if not layout.is_additive:
                values += offsets
                values = layout.varied(self._estimates, table, values, self.estimate.size)
            ends = np.array([len(values)])
            if plan.groupings and plan.kind == kernels.SchemeKind.strata:
                values, ends = values[plan.groupings[table].rows], plan.groupings[table].ends
            influence = Influence(len(values), kernels.influence_of(values, ends))
        return influence.negated() if layout.is_subtracted(table) else influence

    def _sources(
        self, plan: Plan, run: Run
    ) -> list[tuple[kernels.Kernel, tuple[kernels.Scheme, Key]]]:
        return [
            (kernel, (plan.schemes[table], run.key.child(table)))
            for table, kernel in enumerate(self._kernels)
        ]

    def _joined(self, parts: Sequence[tuple[FloatArray, FloatArray]]) -> Replicates:
        values = self._layout.combined([values for values, _ in parts], self.estimate.size)
        return Replicates(values, parts[0][1])


def _make_kernel(native: Native, columns: list[FloatArray]) -> kernels.Kernel:
    if native.regression is not None:
        width = sum(sample.shape[1] for sample in columns) + 4
        # The orthogonal columns, and the sums of their products for a batch.
        require_floats(width * (len(columns[0]) + 64 * width), "The fit", "Use fewer covariates.")
    if native.compiled is None:
        return kernels.Kernel(native.traits.name, native.parameters, columns, native.names)
    outputs = math.prod(native.leading_shape)
    require_floats(
        outputs * sum(sample.shape[1] for sample in columns), "The estimate", "Lower n_outputs."
    )
    return kernels.Kernel(native.compiled._capsule, native.takes_table, outputs, columns)
