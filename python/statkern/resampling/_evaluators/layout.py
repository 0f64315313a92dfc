"""A native statistic laid out for the kernels: their tables, and what is made of their outputs."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from statkern._common.data.arrays import FloatArray, RealArray, to_floats
from statkern.resampling._evaluators.outputs import Outputs
from statkern.resampling._input.data import Data, broadcast_columns
from statkern.resampling._statistics.classes import (
    Difference,
    OfMeans,
    Resolved,
    compares_models,
    inner_of,
)
from statkern.resampling._statistics.native import NATIVE_BY_NAME, Native


class Layout(NamedTuple):
    """One native statistic on each independent sample, and a function that combines them."""

    native: Native
    tables: Sequence[Sequence[RealArray]]
    # From the outputs of each table, all with the same leading axes, to the statistic.
    combine: Callable[..., FloatArray] | None
    shape: tuple[int, ...] | None  # None for the one that `combine` returns.
    outputs: Outputs = Outputs()

    @property
    def is_additive(self) -> bool:
        """Whether the statistic is one table's outputs, or the difference of two."""
        return self.combine is None or self.combine is np.subtract

    def is_subtracted(self, table: int) -> bool:
        """Tell whether a table's outputs enter the statistic with a minus sign."""
        return table == 1 and self.is_additive

    def columns(self, table: int) -> list[FloatArray]:
        """Return a table's samples as the kernels take them."""
        return [
            sample.astype(np.float64, copy=False).reshape(len(sample), math.prod(sample.shape[1:]))
            for sample in self.tables[table]
        ]

    def estimate(self, parts: Sequence[FloatArray]) -> tuple[FloatArray, tuple[int, ...]]:
        """Return the flat statistic of the data and its shape, from each table's outputs."""
        estimate = parts[0] if self.combine is None else self.combine(*parts)
        return estimate.ravel(), estimate.shape if self.shape is None else self.shape

    def combined(self, parts: Sequence[FloatArray], size: int) -> FloatArray:
        """Return the statistic, of this `size`, from each table's outputs in many resamples."""
        if self.combine is None:
            return parts[0]
        if len(parts[0]) == 0:  # A result that is extended by nothing.
            return np.empty((0, size))
        return self.combine(*parts).reshape(*parts[0].shape[:-1], size)

    def varied(
        self, estimates: Sequence[FloatArray], table: int, values: FloatArray, size: int
    ) -> FloatArray:
        """Return the statistic for each row of `values`, put in place of one table's estimate."""
        parts = [np.broadcast_to(estimate, (len(values), estimate.size)) for estimate in estimates]
        parts[table] = values
        return self.combined(parts, size)


def lay_out(statistic: Resolved, data: Data) -> Layout:
    """Return the layout of a statistic that the kernels evaluate."""
    inner, is_difference = inner_of(statistic), is_difference_of(statistic, data)
    if isinstance(inner, OfMeans):
        layout = _of_means(inner, data, is_difference)
    else:
        assert isinstance(inner, Native)
        if inner.regression is not None:
            layout = _regression(inner, data)
        elif inner.takes_table:
            layout = _of_table(inner, data, is_difference)
        else:
            layout = _native_difference(inner, data) if is_difference else _native(inner, data)
    if not any(map(any, data.is_duration)):
        return layout
    if is_difference and len({any(flags) for flags in data.is_duration}) > 1:
        raise TypeError("data must hold durations in both samples of a Difference, or in neither.")
    is_duration = isinstance(inner, Native) and _gives_durations(inner, data, is_difference)
    return layout._replace(outputs=Outputs(layout.outputs.labels, None, is_duration, True))


def _gives_durations(native: Native, data: Data, is_difference: bool) -> bool:
    powers = native.traits.unit_powers
    if not native.of_pairs:
        return powers[0] == 1 and all(map(all, data.is_duration))
    if is_difference or len(data.is_duration) == 1:  # Each table is a pair of columns.
        return all(np.dot(powers, (flags[0], flags[-1])) == 1 for flags in data.is_duration)
    return bool(np.dot(powers, list(map(all, data.is_duration))) == 1)


def is_difference_of(statistic: Resolved, data: Data) -> bool:
    """Tell whether the statistic is a `Difference`, and refuse one that lacks two samples."""
    count = len(data.samples)
    if isinstance(statistic, Difference) and count != 2 and not compares_models(statistic, count):
        raise ValueError(
            f"Difference needs two samples, as data=(x, y), but got {count}."
            + " Only a native metric, such as 'roc_auc', takes (y_true, first, second)."
            * (count == 3)
        )
    return isinstance(statistic, Difference)


def _of_table(native: Native, data: Data, is_difference: bool) -> Layout:
    if is_difference and len(data.tables) == 1:
        raise ValueError(
            "A Difference of a compiled function of a table needs independent samples. For paired "
            "ones, subtract within the function, which gets the columns of both."
        )
    tables = [table.samples for table in data.tables]
    return Layout(native, tables, np.subtract if is_difference else None, native.leading_shape)


def _regression(native: Native, data: Data) -> Layout:
    labels = data.labels or ()
    covariates = sum(math.prod(sample.shape[1:]) for sample in data.samples[1:])
    has_intercept = len(labels) > covariates
    names = tuple(repr(str(label)) for label in labels[has_intercept:])
    native = native._replace(parameters=(float(has_intercept),), names=names)
    return Layout(native, [data.samples], None, (len(labels),), Outputs(labels))


def _native(native: Native, data: Data) -> Layout:
    samples, labels = data.samples, data.labels
    if native.of_pairs and len(samples) == 1:
        samples, labels = _split_pair(native, samples[0]), None
    if len(samples) != (2 if native.of_pairs else 1):
        remedy = (
            "two paired samples, as data=(x, y)"
            if native.of_pairs
            else "one sample; use Difference to compare two, or columns of one array for several"
        )
        raise ValueError(
            f"data has {len(samples)} samples, but the statistic {native.name!r} takes {remedy}."
        )
    samples = broadcast_columns(samples)
    shape = native.leading_shape + samples[0].shape[1:]
    return Layout(native, [samples], None, shape, Outputs(labels))


def _native_difference(native: Native, data: Data) -> Layout:
    if len(data.samples) == 3:
        truth, first, second = broadcast_columns(data.samples)
        tables, labels = [[truth, first], [truth, second]], data.labels
    elif native.of_pairs:
        tables, labels = [_split_pair(native, sample) for sample in data.samples], None
    else:
        tables, labels = [[sample] for sample in broadcast_columns(data.samples)], data.labels
    shape = native.leading_shape + tables[0][0].shape[1:]
    if len(data.tables) == 2:
        return Layout(native, tables, np.subtract, shape, Outputs(labels))

    if native.traits.is_linear:
        differences = np.subtract(tables[0][0], tables[1][0], dtype=np.float64)
        return Layout(native, [[differences]], None, shape, Outputs(labels))

    def subtract_halves(outputs: FloatArray) -> FloatArray:
        halves = outputs.reshape(*outputs.shape[:-1], *native.leading_shape, 2, -1)
        return halves[..., 0, :] - halves[..., 1, :]

    side_by_side = [sample for pair in zip(*tables, strict=True) for sample in pair]
    return Layout(native, [side_by_side], subtract_halves, shape, Outputs(labels))


def _of_means(statistic: OfMeans, data: Data, is_difference: bool) -> Layout:
    first_width = data.samples[0][0].size

    def call(means: FloatArray) -> FloatArray:
        return to_floats(statistic.g(means), "The value of g")

    def apply(means: FloatArray) -> FloatArray:
        if means.ndim == 1:
            values = call(means)
            if values.size == 0:
                raise ValueError("g must return at least one number, but returned none.")
            return values
        first = means[(0,) * (means.ndim - 1)].copy()
        values = call(means)
        _check_row_by_row(values, means.shape, call(first))
        return values

    def combine(*parts: FloatArray) -> FloatArray:
        means = np.concatenate(parts, axis=-1)  # Always a copy, since g may change it.
        if is_difference:
            return np.asarray(apply(means[..., :first_width]) - apply(means[..., first_width:]))
        return apply(means)

    tables = [table.samples for table in data.tables]
    return Layout(NATIVE_BY_NAME["mean"], tables, combine, shape=None)


def _check_row_by_row(values: FloatArray, shape: tuple[int, ...], first: FloatArray) -> None:
    """Refuse a g whose `values` for means of `shape` do not start with that of the first alone."""
    advice = "Index as m[..., 0], and reduce with axis=-1."
    if values.shape != shape[:-1] + first.shape:
        raise ValueError(
            f"g must map means of shape (..., d) to shape (...), but mapped {shape} to "
            f"{values.shape}. {advice}"
        )
    together = values[(0,) * (len(shape) - 1)]
    with np.errstate(invalid="ignore", over="ignore"):
        gap = np.abs(together - first)
    if (gap > 1e-6 * np.abs(first)).any() and (
        gap > 1e-6 * np.fmax.reduce(np.abs(values), axis=None)
    ).any():
        raise ValueError(
            f"g must treat each resample by itself, but gave {together} for one among others and "
            f"{first} for it alone. {advice}"
        )


def _split_pair(native: Native, table: RealArray) -> list[RealArray]:
    if table.shape[1:] != (2,):
        raise ValueError(
            f"The statistic {native.name!r} takes pairs, as data=(x, y) or as an array of two "
            f"columns, but got an array of shape {table.shape}."
            + " A Difference of two models takes data=(y_true, first, second)."
            * native.traits.is_metric
        )
    return [table[:, 0], table[:, 1]]
