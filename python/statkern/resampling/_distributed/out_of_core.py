"""Evaluates a statistic of sums on partitioned data, in a few passes over it.

The passes find the extent of each column, the totals, the resamples' sums, and the jackknife. A
regression takes one more, for its QR decomposition.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from statkern._common.containers import is_dask_array, read_cells
from statkern._common.containers.cells import REAL_KINDS
from statkern._common.data.arrays import FloatArray, IndexArray, RealArray, to_measurements, typed
from statkern._common.data.missing import is_all_finite, refuse
from statkern._common.execution.memory import require_floats
from statkern._common.execution.run import Run, Share
from statkern._core import Key
from statkern._core import resampling as kernels
from statkern.resampling._distributed.storage import Partitions, cut, has_partitions
from statkern.resampling._distribution import Influence
from statkern.resampling._evaluators.evaluator import Evaluator
from statkern.resampling._evaluators.layout import Layout, lay_out
from statkern.resampling._input.data import Data, Table, is_sequence_of_samples
from statkern.resampling._input.reading import read_for
from statkern.resampling._options import Handling, Request
from statkern.resampling._schemes.plan import Plan, Replicates
from statkern.resampling._statistics.classes import OfMeans, Resolved, inner_of
from statkern.resampling._statistics.native import Native


def read_partitioned(
    data: Any, samples: list[Any], request: Request, handling: Handling, run: Run
) -> "PartitionedSource | None":
    """Survey the samples in `data` a partition at a time, or return None if they must be loaded."""
    statistic, axis = request.statistic, handling.axis
    is_plain = request.scheme is None and request.n_inner == 0
    if isinstance(data, list):
        is_plain = is_plain and is_sequence_of_samples(data, statistic, axis)
    large = [sample for sample in samples if _is_large(sample)]
    if any(math.isnan(size) for sample in large for size in sample.shape[1:]):
        raise ValueError("data has an unknown number of columns. Call its compute_chunk_sizes().")
    inner = inner_of(statistic)
    is_of_sums = isinstance(inner, OfMeans) or (
        isinstance(inner, Native) and inner.traits.is_of_sums
    )
    if isinstance(inner, Native) and (inner.traits.is_metric or inner.regression):
        # Their names, categories and formulas need the whole table.
        is_plain = is_plain and all(map(_is_array_of_numbers, samples))
    if is_plain and is_of_sums and any(map(has_partitions, large)):
        samples = [
            sample if _is_large(sample) else typed(read_cells(sample, "data"), "data").filled()
            for sample in samples
        ]
        if all(sample.ndim > 0 and axis in (0, -sample.ndim) for sample in samples):
            return PartitionedSource(samples, statistic, handling, run)
    loaded = sum(
        sample.size for sample in large if is_dask_array(sample) or sample.dtype != np.float64
    )
    require_floats(
        0 if math.isnan(loaded) else loaded,
        "Loading data",
        "It is read a partition at a time only for a statistic of sums along axis 0, with no "
        "scheme, and a method other than 'studentized' and 'iterated'.",
    )
    return None


def _is_large(sample: Any) -> bool:
    return isinstance(sample, np.memmap) or is_dask_array(sample)


def _is_array_of_numbers(sample: Any) -> bool:
    is_array = isinstance(sample, np.ndarray) or is_dask_array(sample)
    return is_array and sample.dtype.kind in REAL_KINDS


class PartitionedSource:
    """Data of which each partition has been surveyed once."""

    def __init__(
        self, samples: list[Any], statistic: Resolved, handling: Handling, run: Run
    ) -> None:
        # Two rows of zeros settle the tables and the layout, and meet the usual checks.
        zeros = tuple(np.zeros((2, *sample.shape[1:]), sample.dtype) for sample in samples)
        stand_in = read_for(
            statistic, zeros, paired=handling.paired, axis=0, nan_policy=handling.nan_policy
        )
        self._layout = lay_out(statistic, stand_in)
        paired = [samples] if len(stand_in.tables) == 1 else [[sample] for sample in samples]
        self._partitions = [
            cut(together, handling.executor, handling.task_workers) for together in paired
        ]

        self._wholes, tables = [], []
        for number, partitions in enumerate(self._partitions):
            reader = _Reader(statistic, stand_in, number)
            surveys = partitions.collect(reader.survey, run)
            name = "data" if len(paired) == 1 else f"data[{number}]"
            whole = _survey_whole(reader, surveys, name, handling.nan_policy)
            if self._layout.native.regression:
                triangles = np.array(partitions.collect(whole.decompose, run))
                whole = replace(whole, triangle=kernels.merge_triangles(triangles))
            self._wholes.append(whole)
            n_omitted = sum(survey.rows - survey.kept for survey in surveys)
            tables.append(stand_in.tables[number]._replace(rows=whole.rows, n_omitted=n_omitted))
        self.data = stand_in._replace(tables=tables)

    def bind(self, run: Run) -> Evaluator:
        """Return the statistic, bound to the data."""
        return _PartitionedEvaluator(self._layout, self._wholes, self._partitions, run)


class _PartitionedEvaluator(Evaluator):
    """Draws n out of n from each independent sample."""

    def __init__(
        self, layout: Layout, tables: list["_Whole"], partitions: list[Partitions], run: Run
    ) -> None:
        self._layout, self._tables, self._partitions = layout, tables, partitions
        self._totals = [
            np.array(parts.collect(table.total, run))
            for table, parts in zip(tables, partitions, strict=True)
        ]
        self._estimates = [
            table.finish(totals.sum(axis=0))[0]
            for table, totals in zip(self._tables, self._totals, strict=True)
        ]
        self.estimate, self.shape = self._layout.estimate(self._estimates)
        self.outputs = self._layout.outputs
        self.width = max(self.estimate.size, sum(totals.shape[1] for totals in self._totals))

    def replicate(self, plan: Plan, replicates: range, run: Run) -> Replicates:
        """Return the statistic of each resample."""
        weight = 1 / sum(map(len, self._partitions))
        parts = [
            table.finish(
                partitions.add_up(
                    partial(table.draw, run.key.child(number), replicates), run, weight
                )
            )
            for number, (table, partitions) in enumerate(
                zip(self._tables, self._partitions, strict=True)
            )
        ]
        values = self._layout.combined(parts, self.estimate.size)
        return Replicates(values, np.full(len(values), float(plan.rows[0])))

    def influences(self, plan: Plan, run: Run) -> list[Influence]:
        """Return the jackknife of each independent sample."""
        influences = []
        for number, (table, totals) in enumerate(zip(self._tables, self._totals, strict=True)):
            visit = partial(
                table.leave_out, _sums_of_others(totals), self._estimates, self.estimate
            )
            parts = np.array(self._partitions[number].collect(visit, run))
            influence = Influence(table.rows, kernels.pool_partitions(parts))
            influences.append(
                influence.negated() if self._layout.is_subtracted(number) else influence
            )
        return influences


class _Survey(NamedTuple):
    rows: int
    kept: int
    faults: dict[str, tuple[int, int]]  # Of each kind, the count and the first row.
    extents: FloatArray | None


@dataclass(frozen=True)
class _Reader:
    """Lays out one partition of one table, as the whole would be."""

    statistic: Resolved
    stand_in: Data
    table: int

    def lay_out(self, parts: Sequence[RealArray]) -> Layout:
        """Return the layout of the rows at which nothing is missing."""
        samples = _to_floats(parts)
        if not all(map(is_all_finite, samples)):
            is_kept = ~np.any([_by_row(np.isnan(sample)).any(axis=1) for sample in samples], axis=0)
            samples = [sample[is_kept] for sample in samples]
        tables = list(self.stand_in.tables)
        tables[self.table] = Table(samples, samples, len(samples[0]))
        return lay_out(self.statistic, self.stand_in._replace(tables=tables))

    def survey(self, index: int, parts: Sequence[RealArray], share: Share) -> _Survey:
        samples = _to_floats(parts)
        faults = {} if all(map(is_all_finite, samples)) else _find_faults(samples)
        if "infinite" in faults:
            return _Survey(len(parts[0]), 0, faults, None)
        columns = self.lay_out(samples).columns(self.table)
        kept = len(columns[0])
        return _Survey(len(parts[0]), kept, faults, kernels.extents_of(columns) if kept else None)


@dataclass(frozen=True)
class _Whole:
    """What each partition of a table needs to know of the others."""

    reader: _Reader
    native: Native
    extents: FloatArray
    bounds: IndexArray  # Where each partition starts, and the last ends.
    triangle: FloatArray | None = None  # Of a regression.

    @property
    def rows(self) -> int:
        return int(self.bounds[-1])

    def finish(self, sums: FloatArray) -> FloatArray:
        return self._any_partition().finish(sums)

    def decompose(self, index: int, parts: Sequence[RealArray], share: Share) -> FloatArray:
        """Return this partition's triangular factor."""
        if self._is_empty(index):
            return np.zeros_like(self._whole().triangle_of([self.extents.T[:1]]))
        return self._whole().triangle_of(self.reader.lay_out(parts).columns(self.reader.table))

    def total(self, index: int, parts: Sequence[RealArray], share: Share) -> FloatArray:
        if self._is_empty(index):
            return np.zeros_like(self._any_partition().totals())
        return self._open(self.reader.lay_out(parts)).totals()

    def draw(
        self, key: Key, replicates: range, index: int, parts: Sequence[RealArray], share: Share
    ) -> FloatArray:
        if self._is_empty(index):
            return np.zeros((len(replicates), self._any_partition().totals().size))
        return self._open(self.reader.lay_out(parts)).draw(
            self.bounds, index, key, replicates, share
        )

    def leave_out(
        self,
        others: FloatArray,
        estimates: list[FloatArray],
        estimate: FloatArray,
        index: int,
        parts: Sequence[RealArray],
        share: Share,
    ) -> FloatArray:
        """Return this partition's share of the jackknife, as (output, field)."""
        if self._is_empty(index):
            return np.zeros((estimate.size, 5))
        layout, table = self.reader.lay_out(parts), self.reader.table
        values, offsets = self._open(layout).leave_out(others[index])
        if layout.is_additive:
            return kernels.jackknife_partition(values, estimates[table] - offsets)
        values = layout.varied(estimates, table, values + offsets, estimate.size)
        return kernels.jackknife_partition(values, estimate)

    def _is_empty(self, index: int) -> bool:
        return bool(self.bounds[index] == self.bounds[index + 1])

    def _open(self, layout: Layout) -> kernels.Partition:
        return kernels.Partition(self._whole(), layout.columns(self.reader.table))

    def _any_partition(self) -> kernels.Partition:
        return kernels.Partition(self._whole(), [self.extents.T[:1]])

    def _whole(self) -> kernels.Whole:
        native, triangle = self.native, np.empty(0) if self.triangle is None else self.triangle
        return kernels.Whole(
            native.traits.name, native.parameters, native.names, self.extents, self.rows, triangle
        )


def _to_floats(parts: Sequence[RealArray]) -> list[FloatArray]:
    return [to_measurements(part, "data").values.astype(np.float64, copy=False) for part in parts]


def _by_row(values: RealArray) -> RealArray:
    return values.reshape(len(values), math.prod(values.shape[1:]))


def _find_faults(samples: list[FloatArray]) -> dict[str, tuple[int, int]]:
    faults = {}
    for kind, test in (("infinite", np.isinf), ("missing", np.isnan)):
        counts = np.sum([_by_row(test(sample)).sum(axis=1) for sample in samples], axis=0)
        if counts.any():
            faults[kind] = (int(counts.sum()), int((counts > 0).argmax()))
    return faults


def _survey_whole(reader: _Reader, surveys: list[_Survey], name: str, nan_policy: str) -> _Whole:
    starts = np.cumsum([0, *(survey.rows for survey in surveys)])
    for kind in ("infinite", "missing") if nan_policy == "raise" else ("infinite",):
        if faulty := [index for index, survey in enumerate(surveys) if kind in survey.faults]:
            first = starts[faulty[0]] + surveys[faulty[0]].faults[kind][1]
            refuse(
                name,
                kind,
                sum(surveys[index].faults[kind][0] for index in faulty),
                f"position {first}",
            )
    bounds = np.cumsum([0, *(survey.kept for survey in surveys)])
    if bounds[-1] < 2:
        raise ValueError(f"{name} must have at least 2 observations, but has {bounds[-1]}.")
    lowest, highest, middle = np.array([survey.extents for survey in surveys if survey.kept]).T
    typical = np.sort(middle)[:, middle.shape[1] // 2]
    extents = np.column_stack([lowest.min(axis=1), highest.max(axis=1), typical])
    return _Whole(reader, lay_out(reader.statistic, reader.stand_in).native, extents, bounds)


def _sums_of_others(totals: FloatArray) -> FloatArray:
    """Add those before to those after, since subtracting an outlier would leave only rounding."""
    others = np.zeros_like(totals)
    others[1:] += np.cumsum(totals[:-1], axis=0)
    others[:-1] += np.cumsum(totals[:0:-1], axis=0)[::-1]
    return others
