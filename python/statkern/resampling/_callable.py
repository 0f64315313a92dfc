"""Evaluates a Python function on resamples, a cache-sized batch at a time."""

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from statkern import _core
from statkern._common.arrays import FloatArray, IndexArray, RealArray, to_floats
from statkern._common.memory import require_floats
from statkern._common.run import Run
from statkern._core import resampling as kernels
from statkern.resampling._evaluator import Influence
from statkern.resampling._samples import Data, broadcast_columns

_VALUES_PER_BATCH = 2**17

# Beyond this many rows the jackknife leaves out random groups of them. That adds noise of about
# 0.4 / groups to the acceleration, far below what an interval shows.
_MAX_JACKKNIFE_GROUPS = 500


def takes_axis(function: Callable[..., Any]) -> bool:
    """Tell whether a function is vectorised, by SciPy's rule."""
    try:
        return "axis" in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False


class CallableEvaluator:
    """Calls a function as SciPy does, except that one bare table reaches it whole."""

    def __init__(
        self, function: Callable[..., Any], data: Data, *, vectorized: bool, batch: int | None
    ) -> None:
        self._function = function
        self._vectorized = vectorized
        self._table_axis = None if vectorized else data.table_axis
        self._rows = [group.rows for group in data.groups]
        self._group_of_sample = [i for i, group in enumerate(data.groups) for _ in group.samples]

        samples = broadcast_columns(data.samples)
        self._columns = samples[0].shape[1:] if self._table_axis is None else ()
        self._row_axis = -1 if self._table_axis is None else 0
        self._samples = [np.ascontiguousarray(np.moveaxis(x, 0, self._row_axis)) for x in samples]

        values_per_resample = sum(sample.size for sample in samples)
        self._batch = batch or max(1, _VALUES_PER_BATCH // values_per_resample)
        self._floats_per_resample = values_per_resample + sum(self._rows)

        estimate = self._call([sample.copy() for sample in self._samples])
        if estimate.size == 0:
            raise ValueError("statistic must return at least one number, but returned none.")
        self.shape = estimate.shape
        self.estimate = estimate.flatten()
        self.width = estimate.size
        is_by_column = self._table_axis is None or samples[0].ndim == 1
        self.labels = data.labels if is_by_column and self.shape == self._columns else None

    def replicate(self, replicates: range, run: Run) -> FloatArray:
        """Return the statistic of each resample."""
        values = np.empty((len(replicates), self.estimate.size))
        for where, batch in self._batches(replicates):
            values[where] = self._evaluate(self._draw(self._keys(run), batch, run))
            run.advance(len(batch))
        return values

    def replicate_with_errors(self, replicates: range, run: Run) -> None:
        """Return None: nothing is known of the function."""

    def replicate_nested(
        self, replicates: range, n_inner: int, run: Run
    ) -> tuple[FloatArray, FloatArray]:
        """Also return the statistic of resamples of each, as (replicate, inner, output)."""
        values = np.empty((len(replicates), self.estimate.size))
        inner = np.empty((len(replicates), n_inner, self.estimate.size))
        keys = self._keys(run)
        for position, replicate in enumerate(replicates):
            outer = self._draw(keys, range(replicate, replicate + 1), run)
            values[position] = self._evaluate(outer)
            inner_keys = [key.child(replicate) for key in keys]
            for where, batch in self._batches(range(n_inner)):
                drawn = zip(outer, self._draw(inner_keys, batch, run), strict=True)
                inner[position, where] = self._evaluate([rows[0][picks] for rows, picks in drawn])
            run.advance(1)
        return values, inner

    def influences(self, run: Run) -> list[Influence]:
        """Return the jackknife of each independent group."""
        return [self._influence(group, run) for group in range(len(self._rows))]

    def _influence(self, group: int, run: Run) -> Influence:
        rows = self._rows[group]
        size = math.ceil(rows / _MAX_JACKKNIFE_GROUPS)
        units = math.ceil(rows / size)
        order = _core.Stream(run.key, group).permutation(rows)
        # The last unit wraps around, so that all are of one size.
        left_out = np.resize(order, (units, size))

        values = np.empty((units, self.estimate.size))
        for where, batch in self._batches(range(units)):
            keep = np.ones((len(batch), rows), dtype=bool)
            np.put_along_axis(keep, left_out[where], False, axis=1)
            drawn = [np.broadcast_to(np.arange(own), (len(batch), own)) for own in self._rows]
            drawn[group] = drawn[group][keep].reshape(len(batch), -1)
            values[where] = self._evaluate(drawn)
        return Influence(units, *kernels.influence_of(values))

    def _keys(self, run: Run) -> list[_core.Key]:
        return [run.key.child(group) for group in range(len(self._rows))]

    def _batches(self, replicates: range) -> Iterator[tuple[slice, range]]:
        size = min(self._batch, len(replicates))
        require_floats(size * self._floats_per_resample, f"A batch of {size}", "Lower batch.")
        for start in range(0, len(replicates), self._batch):
            where = slice(start, start + self._batch)
            yield where, replicates[where]

    def _draw(self, keys: Sequence[_core.Key], batch: range, run: Run) -> list[IndexArray]:
        return [
            kernels.draw_rows(rows, key, batch, run.share(0))
            for rows, key in zip(self._rows, keys, strict=True)
        ]

    def _evaluate(self, drawn: Sequence[IndexArray]) -> FloatArray:
        """Return a row of outputs for each resample. `drawn` is (resample, row) for each group."""
        size = len(drawn[0])
        resamples = [
            sample.take(drawn[group], axis=self._row_axis)
            for sample, group in zip(self._samples, self._group_of_sample, strict=True)
        ]
        if self._vectorized:
            values = self._call(resamples)
            _check_shape(values.shape, (*self.shape, size))
            return values.reshape(-1, size).T
        if self._columns:
            resamples = [np.moveaxis(resample, -2, 0) for resample in resamples]
        values = np.empty((size, self.estimate.size))
        for position, samples in enumerate(zip(*resamples, strict=True)):
            value = self._call(samples)
            _check_shape(value.shape, self.shape)
            values[position] = value.ravel()
        return values

    def _call(self, samples: Sequence[RealArray]) -> FloatArray:
        name = "The value of statistic"
        if self._vectorized:
            return to_floats(self._function(*samples, axis=-1), name)
        if self._table_axis:
            return to_floats(self._function(np.moveaxis(samples[0], 0, self._table_axis)), name)
        if not self._columns:
            return to_floats(self._function(*samples), name)
        by_column = [self._function(*(x[at] for x in samples)) for at in np.ndindex(self._columns)]
        values = np.moveaxis(to_floats(by_column, name), 0, -1)
        return values.reshape(*values.shape[:-1], *self._columns)


def _check_shape(found: tuple[int, ...], expected: tuple[int, ...]) -> None:
    if found != expected:
        raise ValueError(
            f"statistic returned shape {found} where {expected} was expected. It must return the "
            "same shape for every resample and, if it is vectorised, reduce only along axis."
        )
