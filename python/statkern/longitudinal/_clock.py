"""Turns times into numbers and back. Dates and durations count in days."""

import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from statkern._common.arrays import FloatArray, is_missing, to_floats
from statkern._common.memory import require_room_for
from statkern._common.rendering import format_number

_DAY = np.timedelta64(1, "D")

# Beyond this, an estimate would overflow a date in microseconds, and becomes NaT.
_MAX_DAYS = 5e7


class Clock(NamedTuple):
    """The date from which days are counted, or None if the times are numbers."""

    origin: np.datetime64 | None

    def to_numbers(self, time: object) -> FloatArray:
        """Return times of the same kind as the fit's, with NaN for missing ones."""
        array = _to_temporal(time)
        if (array is not None and array.dtype.kind == "M") != (self.origin is not None):
            if all(map(is_missing, (cells := np.asarray(time, dtype=object)).flat)):
                return np.full(cells.shape, np.nan)
            kind = "numbers" if self.origin is None else "dates"
            raise TypeError(f"time must hold {kind}, as it did in the fit.")
        if array is None:
            return to_floats(time, "time")
        return np.asarray((array if self.origin is None else array - self.origin) / _DAY)

    def to_times(self, numbers: FloatArray | float) -> Any:
        """Return dates if the fit had them, and else the numbers."""
        if self.origin is None:
            return numbers
        ticks = np.round(np.where(np.abs(numbers) < _MAX_DAYS, numbers, np.nan) * 86400e6)
        return self.origin + ticks.astype("timedelta64[us]")

    def format(self, number: float, resolution: float) -> str:
        """Write a time so that differences of `resolution` show."""
        if self.origin is None:
            return format_number(number, resolution)
        return str(np.datetime_as_string(self.to_times(number), "D" if resolution > 10 else "s"))


def read_times(time: object) -> tuple[Clock, FloatArray]:
    """Return the clock that suits some times, and their numbers on it."""
    array = _to_temporal(time)
    known = None if array is None or array.dtype.kind != "M" else array[~np.isnat(array)]
    clock = Clock(None if known is None else known.min() if known.size else np.datetime64(0, "us"))
    return clock, clock.to_numbers(time if array is None else array)


def _to_temporal(time: Any) -> NDArray[Any] | None:
    """Return dates or durations in microseconds, or None if these are neither."""
    if hasattr(time, "dtype") and hasattr(time.dtype, "freq"):  # pandas periods.
        time = getattr(time, "dt", time).to_timestamp()
    if getattr(getattr(time, "dtype", None), "tz", None) is not None:
        time = getattr(time, "dt", time).tz_convert(None)
    if getattr(getattr(time, "dtype", None), "kind", "O") in "biuf":
        return None
    require_room_for(time, "time")
    try:
        array = np.asarray(time)
    except ValueError:
        return None
    if array.dtype.kind == "O":
        array = _from_objects(array)
    if array.dtype.kind not in "mM":
        return None
    array = array.astype(f"{array.dtype.kind}8[us]")
    if isinstance(time, np.ndarray) and hasattr(time, "mask"):
        array[time.mask] = "NaT"
    return array


def _from_objects(array: NDArray[Any]) -> NDArray[Any]:
    known = [value for value in array.flat if np.ndim(value) > 0 or not is_missing(value)]
    for kind, types in (
        ("M", (datetime.date, np.datetime64)),
        ("m", (datetime.timedelta, np.timedelta64)),
    ):
        if known and all(isinstance(value, types) for value in known):
            values = [None if is_missing(value) else _in_utc(value) for value in array.flat]
            return np.array(values, dtype=f"{kind}8[us]").reshape(array.shape)
    return array


def _in_utc(value: Any) -> Any:
    if getattr(value, "tzinfo", None) is None:
        return value
    return value.astimezone(datetime.UTC).replace(tzinfo=None)
