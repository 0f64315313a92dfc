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
from statkern.resampling._evaluators.evaluator import Evaluator, MapRows
from statkern.resampling._evaluators.jackknife import delete_d_influence
from statkern.resampling._evaluators.layout import Layout
from statkern.resampling._evaluators.left_out import LeftOut, influence_under
from statkern.resampling._schemes.plan import Nested, Plan, Replicates

# The kernels' batch. It is also a multiple of the rows that a BLAS within `OfMeans` takes together.
_BATCH_SIZE = 32


class NativeEvaluator(Evaluator):
    """A kernel for each independent sample."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._kernels = [
            _make_kernel(layout, layout.columns(table)) for table in range(len(layout.tables))
        ]
        self._estimates = [kernel.estimate() for kernel in self._kernels]
        self.estimate, self.shape = layout.estimate(self._estimates)
        self.outputs = layout.outputs
        self.width = max(self.estimate.size, sum(estimate.size for estimate in self._estimates))
        self.has_closed_form_errors = layout.has_closed_form_errors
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

    def influences(self, plan: Plan, run: Run, transform: MapRows | None = None) -> list[Influence]:
        """Return the jackknife of each independent sample."""
        tables = range(len(self._kernels))
        if self._layout.native.traits.has_leave_one_out:
            return [self._influence(plan, table, transform, run) for table in tables]
        without = functools.partial(self._without, transform, run)
        return [
            delete_d_influence(plan, table, run.key, functools.partial(without, table))
            for table in tables
        ]

    def _without(
        self, transform: MapRows | None, run: Run, table: int, units: list[IndexArray]
    ) -> FloatArray:
        ends = np.cumsum(np.concatenate([np.full(*unit.shape) for unit in units]))
        rows = np.concatenate(units, axis=None)
        values = self._kernels[table].leave_sets_out(rows, ends, run.share(0))
        values = self._layout.varied(self._estimates, table, values, self.estimate.size)
        return transform(values) if transform else values

    def _influence(self, plan: Plan, table: int, transform: MapRows | None, run: Run) -> Influence:
        kernel, source = self._kernels[table], self._layout.sources[table]
        left_out = LeftOut(self._layout, self._estimates, self.estimate.size, table, transform)
        if left_out.is_additive and not plan.groupings and source.counts is None:
            # In O(1) memory.
            return left_out.signed(Influence([plan.rows[table]], kernel.influence(run.share(0))))
        values = left_out.of_statistic(*kernel.leave_out(plan.schemes[table]))
        return left_out.signed(influence_under(plan, table, source, values))

    def _sources(
        self, plan: Plan, run: Run
    ) -> list[tuple[kernels.Kernel, tuple[kernels.Scheme, Key]]]:
        return list(zip(self._kernels, plan.streams(run), strict=True))

    def _joined(self, parts: Sequence[tuple[FloatArray, FloatArray]]) -> Replicates:
        values = self._layout.combined([values for values, _ in parts], self.estimate.size)
        return Replicates(values, parts[0][1])


def require_room_to_fit(layout: Layout, columns: list[FloatArray]) -> None:
    """Refuse a regression that is too wide for the memory."""
    if layout.native.regression is not None:
        width = sum(sample.shape[1] for sample in columns) + 4
        # The orthogonal columns, and the sums of their products for a batch.
        require_floats(width * (len(columns[0]) + 64 * width), "The fit", "Use fewer covariates.")


def _make_kernel(layout: Layout, columns: list[FloatArray]) -> kernels.Kernel:
    require_room_to_fit(layout, columns)
    native = layout.native
    if native.compiled is None:
        return kernels.Kernel(layout.kernel_statistic(), columns)
    outputs = math.prod(native.leading_shape)
    require_floats(
        outputs * sum(sample.shape[1] for sample in columns), "The estimate", "Lower n_outputs."
    )
    return kernels.Kernel(native.compiled._capsule, native.takes_table, outputs, columns)
