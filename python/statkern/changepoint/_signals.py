"""Lays out the segments of several signals as tables."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from statkern._common.data.arrays import FloatArray
from statkern._common.presentation.rendering import format_number
from statkern._common.presentation.result import Columns

_MAX_PRINTED = 6


def lengthen(table: Columns, names: Sequence[Hashable], has_changed: NDArray[np.bool_]) -> Columns:
    """Turn a row for each segment into one for each segment and signal."""
    labels, numbers = table
    rows = np.repeat(np.arange(len(has_changed) + 1), len(names))
    signals = list(names) * (len(has_changed) + 1)
    changed = np.append(np.zeros(len(names), dtype=bool), has_changed)
    return (
        [*((name, values[rows]) for name, values in labels), ("column", signals)],
        {name: values.ravel() for name, values in numbers.items()} | {"changed": changed},
    )


def cells(
    parameters: Sequence[tuple[str, FloatArray]],
    names: Sequence[Hashable],
    changed: Sequence[Sequence[Hashable]],
) -> dict[str, list[str]]:
    """Return what moved at the start of each segment, after the parameters if they are few."""
    printed = {}
    if len(parameters) * len(names) <= _MAX_PRINTED:
        for column, name in enumerate(names):
            for parameter, values in parameters:
                numbers = values[:, column].tolist()
                printed[f"{parameter} of {name}"] = [format_number(x, digits=5) for x in numbers]
    return printed | {"changed columns": ["", *map(_listed, changed)]}


def _listed(names: Sequence[Hashable]) -> str:
    shown = ", ".join(map(str, names[:_MAX_PRINTED])) or "none alone"
    return shown if len(names) <= _MAX_PRINTED else f"{shown} and {len(names) - _MAX_PRINTED} more"
