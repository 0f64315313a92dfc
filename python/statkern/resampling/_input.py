"""Reads ``data`` as groups of rows that are resampled independently of each other."""

import inspect
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from statkern._common.arrays import RealArray, column_labels, row_labels, to_reals
from statkern._common.missing import find_missing_rows
from statkern._common.options import describe
from statkern.resampling._statistics import Difference, Native, OfMeans, Resolved, name_of


class Group(NamedTuple):
    """Samples that share their rows. Each has its observations along the first axis."""

    samples: list[RealArray]
    omitted: NDArray[np.bool_] | None  # Which of the caller's rows were left out.

    @property
    def rows(self) -> int:
        """The number of observations."""
        return len(self.samples[0])

    @property
    def n_omitted(self) -> int:
        """The number of observations that were left out."""
        return 0 if self.omitted is None else int(np.count_nonzero(self.omitted))


class Data(NamedTuple):
    """The converted and checked input of a bootstrap."""

    groups: list[Group]
    labels: tuple[Hashable, ...] | None  # Of the columns, where all samples agree on them.
    table_axis: int | None  # The axis of the observations, if `data` was one bare array.

    @property
    def samples(self) -> list[RealArray]:
        """Every sample, in the caller's order."""
        return [sample for group in self.groups for sample in group.samples]

    @property
    def rows(self) -> tuple[int, ...]:
        """The observations in each group."""
        return tuple(group.rows for group in self.groups)


def read_data(
    data: Any, statistic: Resolved, *, paired: bool | None, axis: int, nan_policy: str
) -> Data:
    """Convert `data`, and group its samples as `statistic` and `paired` ask."""
    is_sequence = is_sequence_of_samples(data, statistic, axis)
    sources = list(data) if is_sequence else [data]
    names = [f"data[{i}]" for i in range(len(sources))] if len(sources) > 1 else ["data"]
    arrays = [to_reals(source, name) for source, name in zip(sources, names, strict=True)]
    ndim = max(array.ndim for array in arrays)
    samples = [_rows_first(*pair, axis, ndim) for pair in zip(arrays, names, strict=True)]

    missing = [
        find_missing_rows(
            sample, name, nan_policy, row_labels(source) if axis % ndim == 0 else None
        )
        for sample, name, source in zip(samples, names, sources, strict=True)
    ]
    if _is_paired(statistic, paired, len(samples)):
        groups = [_make_group(samples, missing, "data")]
    else:
        groups = [
            _make_group([sample], [rows], name)
            for sample, rows, name in zip(samples, missing, names, strict=True)
        ]

    labels = [_labels(source, axis % ndim) for source in sources]
    shared_labels = labels[0] if all(own == labels[0] for own in labels) else None
    return Data(groups, shared_labels, None if is_sequence else axis)


def broadcast_columns(samples: Sequence[RealArray]) -> list[RealArray]:
    """Give the samples one shape in every axis but the first, without copying."""
    shapes = [sample.shape[1:] for sample in samples]
    if len(set(shapes)) == 1:
        return list(samples)
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise ValueError(
            "The samples in data must match in every axis but that of the observations; "
            f"those axes have the shapes {', '.join(map(str, shapes))}."
        ) from None
    return [
        np.moveaxis(np.broadcast_to(np.moveaxis(sample, 0, -1), (*shape, len(sample))), -1, 0)
        for sample in samples
    ]


def is_sequence_of_samples(data: Any, statistic: Resolved, axis: int) -> bool:
    """Tell SciPy's ``(x, y)``, and its ``[x, y]`` or ``x[None]``, from one array."""
    # A positive axis would name different axes under the two readings, so it means one array.
    is_stack = isinstance(data, np.ndarray) and data.ndim > 1 and -data.ndim < axis <= 0
    if not (is_stack or isinstance(data, tuple | list)) or len(data) == 0:
        return False
    if isinstance(data[0], str) or not hasattr(data[0], "__len__"):
        return False
    if isinstance(data, tuple) or len(data) == 1:
        return True
    if isinstance(statistic, Native):
        return statistic.of_pairs and len(data) == 2 and len(data[0]) != 2
    if isinstance(statistic, Difference):
        return len(data) == 2
    is_wide = len(data) < len(data[0])
    if isinstance(statistic, OfMeans):  # It takes any number, so only a list of long arrays counts.
        return is_wide and not isinstance(data[0], list | tuple) and isinstance(data, list)
    try:
        parameters = inspect.signature(statistic).parameters.values()
    except (TypeError, ValueError):
        return False
    if any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters):
        return is_wide or not is_stack
    required = [p for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
    return len(data) == sum(parameter.name != "axis" for parameter in required)


def _rows_first(array: RealArray, name: str, axis: int, ndim: int) -> RealArray:
    """Move the observations to the front. `axis` counts in the `ndim` of the deepest sample."""
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array of observations, not {describe(array.item())}.")
    own_axis = 0 if array.ndim == 1 else axis % ndim - (ndim - array.ndim)
    if not -ndim <= axis < ndim or own_axis < 0:
        raise ValueError(f"axis must name an axis of {name}, of shape {array.shape}, not {axis}.")
    sample = np.moveaxis(array, own_axis, 0) if own_axis else array
    if 0 in sample.shape[1:]:
        raise ValueError(f"{name} must have at least one column, but has shape {array.shape}.")
    return sample


def _is_paired(statistic: Resolved, paired: bool | None, n_samples: int) -> bool:
    of_pairs = isinstance(statistic, Native) and (statistic.of_pairs or statistic.takes_table)
    if of_pairs and paired is False and n_samples > 1:
        raise ValueError(
            f"The statistic {name_of(statistic)!r} needs paired samples, but paired is False. "
            "Leave paired out, or use OfMeans for a function of independent means."
        )
    return of_pairs or isinstance(statistic, OfMeans) if paired is None else paired


def _make_group(
    samples: list[RealArray], missing: list[NDArray[np.bool_] | None], name: str
) -> Group:
    lengths = [len(sample) for sample in samples]
    if len(set(lengths)) > 1:
        raise ValueError(
            f"Paired samples must be equally long, but data has the lengths {lengths}. "
            "Pass paired=False if they are independent."
        )
    masks = [rows for rows in missing if rows is not None]
    omitted = np.logical_or.reduce(masks) if masks else None
    group = Group(samples if omitted is None else [rows[~omitted] for rows in samples], omitted)
    if group.rows < 2:
        after = f" once the {group.n_omitted} with missing values are left out" if masks else ""
        raise ValueError(f"{name} must have at least 2 observations, but has {group.rows}{after}.")
    return group


def _labels(source: object, axis: int) -> tuple[Hashable, ...] | None:
    if axis == 0:
        return column_labels(source)
    index = row_labels(source)
    return None if index is None else tuple(index)
