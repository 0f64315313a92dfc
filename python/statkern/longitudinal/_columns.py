"""Checks that each column of a regression adds something to those before it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from statkern._common.data.arrays import FloatArray

# Each evaluation of a fit costs their square.
_MAX_COLUMNS = 200
_MAX_SIZE = 1e150
_VALUES_AT_ONCE = 2**18  # Ctrl-C waits for each NumPy step.


class Standardized(NamedTuple):
    """Columns of mean zero and variance one, and how to get the originals back."""

    table: FloatArray
    centres: FloatArray
    scales: FloatArray


def standardize_independent(table: FloatArray, name: str, names: Sequence[str]) -> Standardized:
    """Standardise the columns, and refuse one that is constant or collinear."""
    if len(names) > _MAX_COLUMNS:
        raise ValueError(f"{name} must have fewer than {_MAX_COLUMNS} columns. Is it transposed?")
    table = np.asfortranarray(table)  # NumPy is slow to reduce the columns of narrow rows.
    if (is_constant := table.min(axis=0) == table.max(axis=0)).any():
        raise ValueError(
            f"Column {names[is_constant.argmax()]!r} of {name} is constant. Leave it out: the "
            "intercept is always fitted."
        )
    size = np.abs(table).max(axis=0)
    if (is_wild := (size < 1 / _MAX_SIZE) | (size > _MAX_SIZE)).any():
        raise ValueError(
            f"Column {names[is_wild.argmax()]!r} of {name} must reach between {1 / _MAX_SIZE:g} "
            f"and {_MAX_SIZE:g}, for its effect to be a float. Rescale it."
        )
    unit = np.ldexp(1.0, np.frexp(size)[1] - 1)
    standard = table / unit
    centres = standard.mean(axis=0)
    standard -= centres
    scales = np.sqrt(np.mean(standard**2, axis=0))
    standard /= scales
    unexplained = np.zeros(len(names))
    unexplained[: len(table)] = np.abs(np.diagonal(_triangular_factor(standard)))
    if (is_dependent := unexplained < 1e-5 * np.sqrt(len(table))).any():
        column = int(is_dependent.argmax())
        raise ValueError(
            f"Column {names[column]!r} of {name} is collinear with {', '.join(names[:column])}. "
            "Leave it out."
        )
    return Standardized(standard, centres * unit, scales * unit)


def _triangular_factor(table: FloatArray) -> FloatArray:
    factor = table[:0]
    for part in np.array_split(table, 1 + table.size // _VALUES_AT_ONCE):
        factor = np.asarray(np.linalg.qr(np.vstack([factor, part]), mode="r"))
    return factor
