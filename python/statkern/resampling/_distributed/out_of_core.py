"""Evaluates a statistic of sums on partitioned data, in at most four passes over it.

The passes find the extent of each column, the totals, the resamples' sums, and the jackknife.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from statkern._common.containers import is_dask_array, read_cells
from statkern._common.data.arrays import FloatArray, IndexArray, RealArray, to_measurements, typed
from statkern._common.data.missing import is_all_finite, refuse
from statkern._common.execution.memory import require_floats
from statkern._common.execution.run import Run, Share
from statkern._core import Key
from statkern._core import resampling as kernels
from statkern.resampling._distributed.storage import cut, has_partitions
from statkern.resampling._evaluators.jackknife import Influence, pool_influences
from statkern.resampling._evaluators.layout import Layout
from statkern.resampling._evaluators.selection import lay_out
from statkern.resampling._input.data import Data, Table, is_sequence_of_samples, read_data
from statkern.resampling._schemes.plan import Plan, Replicates
from statkern.resampling._statistics.classes import Native, OfMeans, Resolved, inner_of

# A longer list is one of values, and is not worth searching.
_MAX_SAMPLES = 16

_NOT_OF_SUMS = (
    kernels.StatisticKind.quantile,
    kernels.StatisticKind.trimmed_mean,
    kernels.StatisticKind.compiled,
)


def find_partitioned(
    data: Any, statistic: Resolved, axis: int, *, is_plain: bool
) -> list[Any] | None:
    """Return the samples if they are to be read in partitions, or None if they are to be loaded.

    `is_plain` says that the scheme and the method allow it.
    """
    if type(data) is np.ndarray:
        return None
    samples = list(data) if isinstance(data, tuple | list) and len(data) <= _MAX_SAMPLES else [data]
    if not any(map(_is_large, samples)):
        return None
    if isinstance(data, list):
        is_plain = is_plain and is_sequence_of_samples(data, statistic, axis)
    large = [sample for sample in samples if _is_large(sample)]
    if any(math.isnan(size) for sample in large for size in sample.shape[1:]):
        raise ValueError("data has an unknown number of columns. Call its compute_chunk_sizes().")
    inner = inner_of(statistic)
    is_of_sums = isinstance(inner, OfMeans) or (
        isinstance(inner, Native) and inner.kind not in _NOT_OF_SUMS
    )
    if is_plain and is_of_sums and any(map(has_partitions, large)):
        samples = [
            sample if _is_large(sample) else typed(read_cells(sample, "data"), "data").filled()
            for sample in samples
        ]
        if all(sample.ndim > 0 and axis in (0, -sample.ndim) for sample in samples):
            return samples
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


class PartitionedEvaluator:
    """Draws n out of n from each independent sample."""

    def __init__(
        self,
        samples: list[Any],
        statistic: Resolved,
        run: Run,
        *,
        paired: bool | None,
        nan_policy: str,
        executor: Any,
        task_workers: int,
    ) -> None:
        # Two rows of zeros settle the tables and the layout, and meet the usual checks.
        stand_ins = tuple(np.zeros((2, *sample.shape[1:]), sample.dtype) for sample in samples)
        stand_in = read_data(stand_ins, statistic, paired=paired, axis=0, nan_policy=nan_policy)
        self._layout = lay_out(statistic, stand_in)
        tables = [samples] if len(stand_in.tables) == 1 else [[sample] for sample in samples]
        self._partitions = [cut(table, executor, task_workers) for table in tables]

        self._tables, self._totals, omitted = [], [], []
        for number, partitions in enumerate(self._partitions):
            reader = _Reader(statistic, stand_in, number)
            surveys = partitions.collect(reader.survey, run)
            table = _survey_whole(
                reader, surveys, "data" if len(tables) == 1 else f"data[{number}]", nan_policy
            )
            self._tables.append(table)
            self._totals.append(np.array(partitions.collect(table.total, run)))
            omitted.append(sum(survey.rows - survey.kept for survey in surveys))
        self.rows = tuple(table.rows for table in self._tables)
        self.n_omitted = tuple(omitted)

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
        return Replicates(values, np.full(len(values), float(self.rows[0])))

    def influences(self, plan: Plan, run: Run) -> list[Influence]:
        """Return the jackknife of each independent sample."""
        influences = []
        for number, (table, totals) in enumerate(zip(self._tables, self._totals, strict=True)):
            visit = partial(
                table.leave_out, _sums_of_others(totals), self._estimates, self.estimate
            )
            parts = np.array(self._partitions[number].collect(visit, run))
            norm, skewness = _pool(parts[:, :4])
            skewness *= self._layout.sign(number)
            influences.append(Influence(table.rows, norm, skewness, parts[:, 4].max(axis=0)))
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
        tables[self.table] = Table(samples, samples)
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
    kind: kernels.StatisticKind
    extents: FloatArray
    bounds: IndexArray  # Where each partition starts, and the last ends.

    @property
    def rows(self) -> int:
        return int(self.bounds[-1])

    def finish(self, sums: FloatArray) -> FloatArray:
        return self._any_partition().finish(sums)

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
        """Return rows of the left-out values' count, mean about the estimate, and influence."""
        if self._is_empty(index):
            return np.zeros((5, estimate.size))
        layout, table = self.reader.lay_out(parts), self.reader.table
        values, offsets = self._open(layout).leave_out(others[index])
        if layout.is_linear:
            deviations = values - (estimates[table] - offsets)
        else:
            values = layout.varied(estimates, table, values + offsets, estimate.size)
            deviations = values - estimate
        is_finite = np.isfinite(values)
        count = is_finite.sum(axis=0)
        mean = deviations.sum(axis=0, where=is_finite) / np.maximum(count, 1)
        return np.array([count, mean, *kernels.influence_of(values, np.array([len(values)]))])

    def _is_empty(self, index: int) -> bool:
        return bool(self.bounds[index] == self.bounds[index + 1])

    def _open(self, layout: Layout) -> kernels.Partition:
        return kernels.Partition(
            self.kind, layout.columns(self.reader.table), self.extents, self.rows
        )

    def _any_partition(self) -> kernels.Partition:
        return kernels.Partition(self.kind, [self.extents.T[:1]], self.extents, self.rows)


def _to_floats(parts: Sequence[RealArray]) -> list[FloatArray]:
    return [to_measurements(block, "data").values.astype(np.float64, copy=False) for block in parts]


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
    return _Whole(reader, lay_out(reader.statistic, reader.stand_in).native.kind, extents, bounds)


def _sums_of_others(totals: FloatArray) -> FloatArray:
    """Add those before to those after, since subtracting an outlier would leave only rounding."""
    others = np.zeros_like(totals)
    others[1:] += np.cumsum(totals[:-1], axis=0)
    others[:-1] += np.cumsum(totals[:0:-1], axis=0)[::-1]
    return others


def _pool(parts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the norm and the skewness about the mean of all partitions, from those of each."""
    count, mean, norm, skewness = parts.swapaxes(0, 1)
    gap = (count * mean).sum(axis=0) / np.maximum(count.sum(axis=0), 1) - mean
    moved = np.hypot(norm, np.sqrt(count) * gap)
    norm, gap = (values / np.where(moved > 0, moved, 1) for values in (norm, gap))
    return pool_influences(moved, skewness * norm**3 + 3 * gap * norm**2 + count * gap**3)
