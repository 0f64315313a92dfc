"""Warns where labels contradict the order of the rows, which are always matched by position."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from statkern._common.warnings import LabelOrderWarning, warn


def is_reordering(first: Any, second: Any) -> bool:
    """Tell whether two pandas indexes, or two tuples, have the same labels in different orders."""
    if first is second or len(first) != len(second):
        return False
    if isinstance(first, tuple):
        return first != second and set(first) == set(second)
    if first.equals(second) or first.nlevels != second.nlevels:
        return False
    # Where the types differ, pandas would warn that they are compared as objects.
    both = first.append(second) if first.dtype == second.dtype else _as_objects(first, second)
    codes, other = np.split(both.factorize(use_na_sentinel=False)[0], 2)
    return not np.array_equal(codes, other) and np.array_equal(np.sort(codes), np.sort(other))


def warn_if_reordered(labels: Mapping[str, Any | None], what: str = "index") -> None:
    """Warn if two of the named arguments have the same `labels` in different orders."""
    named = [(name, index) for name, index in labels.items() if index is not None]
    for place, (second, other) in enumerate(named[1:], 1):
        for first, index in named[:place]:
            if is_reordering(index, other):
                warn(
                    f"{first} and {second} have the same {what} in different orders, but are "
                    "matched by position. Put them in one order, as reindex does, or pass arrays "
                    "if the positions are meant.",
                    LabelOrderWarning,
                )
                return


def is_of_times(index: Any | None) -> bool:
    """Tell whether a pandas index has dates, durations or periods."""
    return index is not None and (index.dtype.kind in "mM" or hasattr(index.dtype, "freq"))


def warn_if_not_in_time_order(index: Any | None, name: str, *, may_descend: bool = False) -> None:
    """Warn of a series whose index is of times that do not ascend."""
    if index is None or not is_of_times(index):
        return
    known = index.dropna() if index.hasnans else index
    if not (known.is_monotonic_increasing or (may_descend and known.is_monotonic_decreasing)):
        warn(
            f"The index of {name} has times that do not ascend, but its rows are taken as a series "
            "in the order given. Call its sort_index() first.",
            LabelOrderWarning,
        )


def _as_objects(first: Any, second: Any) -> Any:
    return first.astype(object).append(second.astype(object))
