"""Sorts rows into groups by labels of any type."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import repeat
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from statkern._common.containers import is_missing, read_labels
from statkern._common.data.arrays import IndexArray
from statkern._common.execution.memory import require_room_for
from statkern._common.options import describe


class Grouping(NamedTuple):
    """Rows sorted by label."""

    rows: IndexArray  # Group after group, each in ascending order.
    ends: IndexArray  # Where each group ends in `rows`.

    def sizes(self, counts: NDArray[np.float64] | None = None) -> IndexArray:
        """Return how many rows each group has, or the total of their `counts`."""
        if counts is None:
            return np.diff(self.ends, prepend=0)
        totals = np.append(0, np.cumsum(counts[self.rows].astype(np.int64)))
        return np.diff(totals[self.ends], prepend=0)

    def members(self) -> list[IndexArray]:
        """Return the rows of each group."""
        return np.split(self.rows, self.ends[:-1])


def check_labels(labels: object, name: str) -> None:
    """Refuse what cannot be a sequence of labels."""
    is_sized = hasattr(labels, "__len__") and getattr(labels, "ndim", 1) > 0
    if not is_sized or isinstance(labels, str | bytes | set | dict):
        raise TypeError(f"{name} must hold one label for each row, not be {describe(labels)}.")
    require_room_for(labels, name)


def group_rows(labels: Any, name: str, rows: int, omitted: NDArray[np.bool_] | None) -> Grouping:
    """Group the rows that are left of the caller's, once those that are `omitted` are gone.

    Groups are in order of first appearance, so their names do not matter.
    """
    codes = encode_labels(labels, name, rows, omitted)
    return sort_by_codes(codes, int(codes.max(initial=-1)) + 1)


def encode_labels(
    labels: Any, name: str, rows: int, omitted: NDArray[np.bool_] | None
) -> IndexArray:
    """Do as `group_rows`, but return each row's group number."""
    array = read_row_labels(labels, name, rows if omitted is None else len(omitted))
    if rows == 0:
        return np.empty(0, np.int64)
    codes, missing = _encode(array if omitted is None else array[~omitted], name)
    if missing.any():
        positions = np.arange(rows) if omitted is None else np.flatnonzero(~omitted)
        refuse_missing_labels(name, int(np.count_nonzero(missing)), positions[missing.argmax()])
    return codes


def refuse_missing_labels(name: str, count: int, first: int) -> NoReturn:
    """Say how many are missing, and where the first is."""
    raise ValueError(
        f"{name} is missing {count} of its labels, the first at position {first}. Label those "
        "rows, or remove them."
    )


def owners_of(ends: IndexArray) -> IndexArray:
    """Return for each item which of the runs that end at `ends` it is in."""
    return np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))


def sort_by_codes(codes: IndexArray, count: int) -> Grouping:
    """Group rows by their numbers, which are below `count`. A group may be empty."""
    ends = np.cumsum(np.bincount(codes, minlength=count))
    # NumPy sorts small integers by radix.
    return Grouping(np.argsort(codes.astype(np.min_scalar_type(count)), kind="stable"), ends)


def number_labels(labels: Any, name: str, rows: int) -> tuple[NDArray[Any], IndexArray]:
    """Return the distinct labels, and each row's place among them, or -1 if it has none.

    They ascend if they can be compared, and else are in order of first appearance.
    """
    array = read_row_labels(labels, name, rows)
    if array.dtype.kind != "O":
        is_known = array == array
        # With counts it sorts, which for many distinct labels is far quicker than its hash table.
        distinct = np.unique(array[is_known], return_counts=True)[0]
        return distinct, np.where(is_known, np.searchsorted(distinct, array), -1)
    known = [label for label in _distinct(array, name) if not is_missing(label)]
    with suppress(TypeError):
        known = sorted(known)
    places = {label: place for place, label in enumerate(known)}
    codes = np.fromiter(map(places.get, array, repeat(-1)), dtype=np.int64, count=rows)
    is_plain = set(map(type, known)) in ({int}, {float}) and np.array(known).tolist() == known
    return np.array(known) if is_plain else read_labels(known, name), codes


def read_row_labels(labels: Any, name: str, rows: int) -> NDArray[Any]:
    """Return the labels, which must be one for each row."""
    check_labels(labels, name)
    array = read_labels(labels, name)
    if array.shape != (rows,):
        raise ValueError(
            f"{name} must have one label for each of the {rows} observations, but has shape "
            f"{array.shape}."
        )
    return array


def _encode(labels: NDArray[Any], name: str) -> tuple[IndexArray, NDArray[np.bool_]]:
    """Return each row's group number, and whether its label is missing."""
    if labels.dtype.kind != "O":
        if labels.dtype.kind in "biu" and labels.min() >= 0 and labels.max() < len(labels):
            codes = labels.astype(np.int64, copy=False)  # These need no sort.
            first_rows = np.full(codes.max() + 1, len(codes))
            np.minimum.at(first_rows, codes, np.arange(len(codes)))
        else:
            _, first_rows, codes = np.unique(labels, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(first_rows))[codes], labels != labels
    numbers = {label: number for number, label in enumerate(_distinct(labels, name))}
    codes = np.fromiter(map(numbers.__getitem__, labels), dtype=np.int64, count=len(labels))
    return codes, np.fromiter(map(is_missing, numbers), dtype=bool, count=len(numbers))[codes]


def _distinct(labels: NDArray[Any], name: str) -> Iterable[Any]:
    try:
        return dict.fromkeys(labels)
    except TypeError as error:
        raise TypeError(
            f"{name} must hold numbers, strings, tuples or the like: {error}."
        ) from None
