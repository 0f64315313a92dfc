"""Reads a series of values or of subgroups, and maps between its times and the caller's."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from statkern._common.containers import column_labels, is_mixed_table, load, read_cells, row_labels
from statkern._common.data.alignment import warn_if_not_in_time_order
from statkern._common.data.arrays import (
    FloatArray,
    IndexArray,
    RealArray,
    to_floats,
    to_measurements,
)
from statkern._common.data.clock import Clock
from statkern._common.data.missing import check_nan_policy, find_missing_rows, is_all_finite
from statkern._common.data.times import IN_SECONDS
from statkern._core import changepoint as kernels

INDIVIDUALS = np.empty(0, dtype=np.int64)
_NOT_GIVEN = np.empty(0)

# Beyond these, squares leave floating point.
_LARGEST = 1e145
_SMALLEST = 1e-145


class Series(NamedTuple):
    """The values that are not missing. A *time* counts only the positions that have one."""

    values: FloatArray  # It may be a view of the caller's array. Several signals are its columns.
    ends: IndexArray  # Of each subgroup in `values`. Empty for individual values.
    length: int  # Of the caller's series.
    positions: IndexArray | None = None  # Of each time, if some are missing.
    row_labels: Any | None = None
    name: Hashable | None = None
    is_duration: bool = False  # The values are then seconds.
    mixes_signals: bool = False  # It came as a table whose columns are not interchangeable.
    columns: tuple[Hashable, ...] | None = None  # The names of several signals.
    time: FloatArray = _NOT_GIVEN  # Of each time.
    clock: Clock | None = None  # If those are the caller's own.
    zoned_times: Any | None = None  # By position, if they have a time zone.
    exposure: FloatArray = _NOT_GIVEN  # These two have the shape of the values.
    trials: FloatArray = _NOT_GIVEN

    def arrays(self) -> tuple[FloatArray, IndexArray, FloatArray, FloatArray, FloatArray]:
        """Return it as the kernels take it."""
        return self.values, self.ends, self.time, self.exposure, self.trials

    @property
    def times(self) -> int:
        """How many positions have a value."""
        return len(self.ends) or len(self.values)

    @property
    def n_omitted(self) -> int:
        """How many positions have none."""
        return self.length - self.times

    def sizes(self) -> IndexArray:
        """Return how many values each time has."""
        return np.diff(self.ends, prepend=0) if len(self.ends) else np.ones(self.times, np.int64)

    def notes(self) -> list[str]:
        """Say how the data was understood, where that is not plain."""
        notes = [IN_SECONDS] * self.is_duration
        if len(self.ends):
            notes.append(f"Taken as {self.times:,} subgroups of one signal, a row for each")
        return notes

    def to_positions(self, times: IndexArray) -> IndexArray:
        """Return where times lie in the caller's series."""
        return times if self.positions is None else self.positions[times]

    def to_times(self, positions: IndexArray) -> IndexArray:
        """Return how many times come before each position."""
        return positions if self.positions is None else np.searchsorted(self.positions, positions)

    def spread(self, by_time: FloatArray) -> FloatArray:
        """Return a value for each position, with NaN at the missing ones."""
        if self.positions is None:
            return by_time
        by_position = np.full(self.length, np.nan)
        by_position[self.positions] = by_time
        return by_position

    def labels_at(self, positions: IndexArray) -> tuple[Hashable, ...] | None:
        """Return the caller's labels or else times, if the series had any."""
        if self.row_labels is not None:
            return tuple(self.row_labels[positions])
        if self.zoned_times is not None:
            return tuple(self.zoned_times[position] for position in positions.tolist())
        if self.clock is None:
            return None
        times = self.time[self.to_times(positions)]
        if self.clock.origin is None:
            return tuple(times.tolist())
        dates = self.clock.to_times(times)
        return tuple(days if ((days := dates.astype("M8[D]")) == dates).all() else dates)

    def detached(self) -> "Series":
        """Return it with values of its own, for a result that reads them long after the call.

        Copied after the kernel has freed its memory, they add nothing to its peak.
        """
        return self if self.values.base is None else Series(self.values.copy(), *self[1:])

    def through(self, position: int) -> "Series":
        """Return the series up to and including a position that has a value."""
        times = int(self.to_times(np.array([position]))[0]) + 1
        return Series(
            self.values[: self.ends[times - 1] if len(self.ends) else times],
            self.ends[:times],
            position + 1,
            None if self.positions is None else self.positions[:times],
            None if self.row_labels is None else self.row_labels[: position + 1],
            self.name,
            self.is_duration,
        )


def read_series(x: Any, nan_policy: str) -> Series:
    """Read individual values, a table with a subgroup in each row, or a list of subgroups."""
    nan_policy = check_nan_policy(nan_policy)
    if _is_ready(x):
        return Series(x.view(), INDIVIDUALS, len(x))
    x = load(x, "x")
    index = row_labels(x)
    try:
        table, is_duration = to_measurements(x, "x")
    except (TypeError, ValueError):
        if (subgroups := _subgroups_in(x)) is None:
            raise
        series = _from_subgroups(subgroups, nan_policy, index)
    else:
        series = _from_table(table, nan_policy, index)._replace(is_duration=any(is_duration))
    if len(series.values) == 0:
        raise ValueError("x has no values" + (" that are not missing." if series.length else "."))
    warn_if_not_in_time_order(index, "x")
    names = column_labels(x) or ()
    return series._replace(row_labels=index, name=names[0] if len(names) == 1 else None)


def pack_series(values: FloatArray, sizes: IndexArray) -> Series:
    """Return the series with `sizes` of the values at each position, less those that are NaN."""
    if (is_missing := np.isnan(values)).any():
        owners = np.repeat(np.arange(len(sizes)), sizes)
        sizes = np.bincount(owners[~is_missing], minlength=len(sizes))
        values = values[~is_missing]
    positions = np.flatnonzero(sizes)
    ends = INDIVIDUALS if len(positions) == len(values) else np.cumsum(sizes[positions])
    return Series(values, ends, len(sizes), None if len(positions) == len(sizes) else positions)


def require_room(series: Series, n_changes: int, min_size: int) -> None:
    """Refuse a series that is too short for so many changes."""
    needed = (n_changes + 1) * min_size
    if series.times >= needed:
        return
    unit = "subgroups" if len(series.ends) else "values"
    hint = "Lower min_size" + (" or n_changes." if n_changes > 1 else ".")
    if series.length == 1 and len(series.ends):
        hint = "Each row of a table is one subgroup, so pass a single row flattened."
    elif min_size == 1:
        hint = "Ask for fewer changes."
    raise ValueError(
        f"x is too short: {n_changes} change{'' if n_changes == 1 else 's'} with "
        f"min_size={min_size} would need {needed} {unit}, and it has {series.times}. {hint}"
    )


def _is_ready(x: Any) -> bool:
    """Tell whether it is a bare array that a kernel takes as it stands, with nothing to report."""
    is_vector = type(x) is np.ndarray and x.ndim == 1 and x.dtype == np.float64
    return is_vector and x.size > 0 and x.flags.c_contiguous and is_all_finite(x)


def _subgroups_in(x: Any) -> Sequence[Any] | None:
    """Return the items of a sequence, if some of them are sequences themselves."""
    if isinstance(x, list | tuple):
        items: Any = x
    elif is_mixed_table(x) or (items := read_cells(x, "x").filled()).ndim != 1:
        return None
    has_rows = any(hasattr(item, "__len__") and not isinstance(item, str | bytes) for item in items)
    return items if has_rows else None


def _from_table(table: RealArray, nan_policy: str, index: Any | None) -> Series:
    if table.ndim not in (1, 2):
        raise ValueError(
            f"x must have a value or a row of values for each time, but has shape {table.shape}."
        )
    table = to_floats(table, "x")
    is_whole = find_missing_rows(table, "x", nan_policy, index) is None
    if is_whole and table.size == len(table):
        return Series(table.ravel(), INDIVIDUALS, len(table))
    series = pack_series(table.ravel(), np.full(len(table), table.size // max(len(table), 1)))
    return series._replace(mixes_signals=table.size > len(table) and kernels.columns_differ(table))


def _from_subgroups(subgroups: Sequence[Any], nan_policy: str, index: Any | None) -> Series:
    rows, has_durations = [], False
    for position, item in enumerate(subgroups):
        row, is_duration = to_measurements([None] if item is None else item, f"x[{position}]")
        has_durations |= any(is_duration)
        if row.ndim > 1:
            raise ValueError(f"x[{position}] must be one subgroup, but has shape {row.shape}.")
        rows.append(row.reshape(-1) if row.size else np.array([np.nan]))
    values = np.concatenate(rows, dtype=np.float64)
    sizes = np.array([len(row) for row in rows])
    if np.isinf(values).any() or (nan_policy == "raise" and np.isnan(values).any()):
        # As a table, so that the message names the subgroup.
        table = np.zeros((len(rows), sizes.max()))
        table[np.arange(sizes.max()) < sizes[:, None]] = values
        find_missing_rows(table, "x", nan_policy, index)
    return pack_series(values, sizes)._replace(is_duration=has_durations)


def check_magnitude(values: FloatArray, name: str, earlier: float = 0) -> float:
    """Return the size of the largest value so far."""
    magnitude = float(max(-values.min(initial=0), values.max(initial=0), earlier))
    if magnitude != 0 and not _SMALLEST <= magnitude < _LARGEST:
        raise ValueError(
            f"{name} must reach between {_SMALLEST} and {_LARGEST}, for its variance to be a "
            f"float, not {magnitude:.3g}. Rescale it."
        )
    return magnitude
