"""What is read from any container: values of one NumPy type, and which of them are missing."""

import datetime
import numbers
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

REAL_KINDS = "biuf"

_DATES = (datetime.date, np.datetime64)
_DURATIONS = (datetime.timedelta, np.timedelta64)


class Cells(NamedTuple):
    """An array, beside what its container knew and NumPy cannot hold."""

    values: NDArray[Any]  # They mean nothing where `nulls` is true.
    nulls: NDArray[np.bool_] | None = None  # NaN, NaT and None need not be marked.
    categories: Sequence[Any] | None = None  # If the caller has declared them, in their order.
    labels: Any = None  # Periods or zoned times, of which `values` has only the instants.

    @property
    def kind(self) -> str:
        """The letter by which NumPy tells the type."""
        return self.values.dtype.kind

    def missing(self) -> NDArray[np.bool_]:
        """Tell which are missing, by any sign."""
        values = self.values
        if self.kind != "O":
            found = np.asarray(values != values)
        elif set(map(type, values.flat)) <= {str, int}:
            found = np.zeros(values.shape, dtype=bool)
        else:
            found = np.fromiter(map(is_missing, values.flat), bool).reshape(values.shape)
        return found if self.nulls is None else found | self.nulls

    def filled(self) -> NDArray[Any]:
        """Return the values with NaN, NaT or None for the nulls. Integers then become floats."""
        if self.nulls is None or not self.nulls.any():
            return self.values
        if self.kind in REAL_KINDS + "c":
            return np.where(self.nulls, np.nan, self.values)
        if self.kind in "mM":
            return np.where(self.nulls, np.array("NaT", self.values.dtype), self.values)
        return self.objects()

    def objects(self) -> NDArray[Any]:
        """Return the values as Python objects, with None for the nulls."""
        values = self.values
        if self.kind in "mM":  # As objects, nanoseconds would be plain integers.
            values = np.fromiter(values.flat, object).reshape(values.shape)
        objects = values.astype(object)
        if self.nulls is not None:
            objects[self.nulls] = None
        return objects

    def typed(self) -> "Cells":
        """Turn Python objects that are all numbers, dates or durations into that NumPy type."""
        if self.kind != "O" or (self.values.ndim == 0 and self.values.item() is None):
            return self
        missing = self.missing()
        known = self.values[~missing]
        types = set(map(type, known))
        if all(map(_is_real, types)):
            converted = known.astype(np.float64)
        elif all(issubclass(kind, _DATES) for kind in types):
            converted = np.array([_to_numpy(one, np.datetime64) for one in known])
        elif all(issubclass(kind, _DURATIONS) for kind in types):
            converted = np.array([_to_numpy(one, np.timedelta64) for one in known])
        else:
            return self._replace(nulls=missing)
        values = np.zeros(missing.shape, converted.dtype)
        values[~missing] = converted
        return self._replace(values=values, nulls=missing)


def stack(parts: Sequence[Cells]) -> Cells:
    """Join parts of one shape along a new first axis. Unlike types meet as Python objects."""
    if len({part.values.shape for part in parts}) > 1:
        raise UnevenRowsError
    kinds = {part.kind for part in parts}
    if len(kinds) > 1 and not kinds <= set(REAL_KINDS):
        return Cells(np.stack([part.objects() for part in parts]))
    values = np.stack([part.values for part in parts])
    if all(part.nulls is None for part in parts):
        return Cells(values)
    none = np.zeros(values.shape[1:], dtype=bool)
    return Cells(values, np.array([none if part.nulls is None else part.nulls for part in parts]))


def stack_columns(columns: Sequence[Cells]) -> Cells:
    """Do as `stack`, for the columns of a table."""
    values, nulls, *_ = stack(columns) if columns else Cells(np.empty((0, 0)))
    return Cells(values.swapaxes(0, 1), None if nulls is None else nulls.swapaxes(0, 1))


def of_objects(items: Sequence[Any]) -> NDArray[Any]:
    """Return a vector. `numpy.array` would make 1 and "1" one string, and tuples a second axis."""
    if any(
        hasattr(item_type, "as_py") or issubclass(item_type, np.ndarray)
        for item_type in set(map(type, items))
    ):
        items = list(map(_unboxed, items))
    return np.fromiter(items, dtype=object, count=len(items))


def is_missing(value: Any) -> bool:
    """Tell whether one Python object stands for a missing value."""
    if hasattr(value := _unboxed(value), "__len__"):
        return False
    pandas = sys.modules.get("pandas")
    return value is None or (pandas is not None and value is pandas.NA) or bool(value != value)


class UnevenRowsError(ValueError):
    """The rows of a nested sequence differ in length."""


def _unboxed(value: Any) -> Any:
    """Return what is in one of Arrow's scalars, or in an array with no axis."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return None if getattr(value, "mask", False) else value[()]
    return value.as_py() if hasattr(type(value), "as_py") else value


def _is_real(kind: type) -> bool:
    # NumPy counts a duration as an integer.
    is_other = issubclass(kind, complex | np.complexfloating | np.timedelta64)
    return issubclass(kind, numbers.Number | np.bool_) and not is_other


def _to_numpy(value: Any, scalar: type) -> Any:
    if hasattr(value, "asm8"):  # pandas' own, with its nanoseconds.
        return value.asm8
    if getattr(value, "tzinfo", None) is not None:
        value = value.astimezone(datetime.UTC).replace(tzinfo=None)
    return scalar(value)
