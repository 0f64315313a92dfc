"""Calls a Python function on resamples as SciPy does, but that one bare table reaches it whole."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from statkern._common.arrays import FloatArray, IndexArray, RealArray, to_floats
from statkern.resampling._input import Data, broadcast_columns

_ROWS_AT_ONCE = 2**19  # Ctrl-C waits for each NumPy step.


def takes_axis(function: Callable[..., Any]) -> bool:
    """Tell whether a function is vectorised, by SciPy's rule."""
    try:
        return "axis" in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False


class BoundFunction:
    """A user's function with its data, as a function of which rows are drawn."""

    def __init__(self, function: Callable[..., Any], data: Data, *, vectorized: bool) -> None:
        self._function = function
        self.is_vectorized = vectorized
        self._table_axis = None if vectorized else data.table_axis
        self._group_of_sample = [i for i, group in enumerate(data.groups) for _ in group.samples]

        samples = broadcast_columns(data.samples)
        self._columns = samples[0].shape[1:] if self._table_axis is None else ()
        self._row_axis = -1 if self._table_axis is None else 0
        self._samples = [np.ascontiguousarray(np.moveaxis(x, 0, self._row_axis)) for x in samples]
        self.values_per_resample = sum(sample.size for sample in samples)

        # Copies, because the function may change its arguments, or keep what it returns.
        self.estimate = self._call([sample.copy() for sample in self._samples]).copy()
        if self.estimate.size == 0:
            raise ValueError("statistic must return at least one number, but returned none.")
        is_by_column = self._table_axis is None or samples[0].ndim == 1
        self.labels = data.labels if is_by_column and self.estimate.shape == self._columns else None

    def __call__(self, drawn: Sequence[IndexArray]) -> FloatArray:
        """Return a row of outputs for each resample. `drawn` is (resample, row) for each group."""
        size = len(drawn[0])
        resamples = [
            _take(sample, drawn[group], self._row_axis)
            for sample, group in zip(self._samples, self._group_of_sample, strict=True)
        ]
        if self.is_vectorized:
            values = self._call(resamples)
            _check_shape(values.shape, (*self.estimate.shape, size))
            return values.reshape(-1, size).T
        if self._columns:
            resamples = [np.moveaxis(resample, -2, 0) for resample in resamples]
        values = np.empty((size, self.estimate.size))
        for position, samples in enumerate(zip(*resamples, strict=True)):
            value = self._call(samples)
            _check_shape(value.shape, self.estimate.shape)
            values[position] = value.ravel()
        return values

    def _call(self, samples: Sequence[RealArray]) -> FloatArray:
        name = "The value of statistic"
        if self.is_vectorized:
            return to_floats(self._function(*samples, axis=-1), name)
        if self._table_axis:
            return to_floats(self._function(np.moveaxis(samples[0], 0, self._table_axis)), name)
        if not self._columns:
            return to_floats(self._function(*samples), name)
        by_column = [self._function(*(x[at] for x in samples)) for at in np.ndindex(self._columns)]
        values = np.moveaxis(to_floats(by_column, name), 0, -1)
        return values.reshape(*values.shape[:-1], *self._columns)


def _take(sample: RealArray, rows: IndexArray, axis: int) -> RealArray:
    """Do as ``sample.take(rows, axis)``, for the first or the last axis."""
    if rows.shape[1] <= _ROWS_AT_ONCE:
        return sample.take(rows, axis)
    before, after = ((), sample.shape[1:]) if axis == 0 else (sample.shape[:-1], ())
    taken = np.empty((*before, *rows.shape, *after), sample.dtype)
    by_row = np.moveaxis(taken, len(before) + 1, 0)
    for first in range(0, rows.shape[1], _ROWS_AT_ONCE):
        part = sample.take(rows[:, first : first + _ROWS_AT_ONCE], axis)
        by_row[first : first + _ROWS_AT_ONCE] = np.moveaxis(part, len(before) + 1, 0)
    return taken


def _check_shape(found: tuple[int, ...], expected: tuple[int, ...]) -> None:
    if found != expected:
        raise ValueError(
            f"statistic returned shape {found} where {expected} was expected. It must return the "
            "same shape for every resample and, if it is vectorised, reduce only along axis."
        )
