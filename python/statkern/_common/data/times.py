"""Counts dates and durations as numbers, and turns seconds back into durations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

IN_SECONDS = "Durations count in seconds"

_DAY = np.timedelta64(1, "D")
_TICKS_PER_SECOND = {"ns": 1e9, "us": 1e6, "ms": 1e3, "s": 1.0}
_MAX_TICKS = 2.0**62


def to_seconds(durations: NDArray[Any]) -> NDArray[np.float64]:
    """Return NaN for NaT."""
    if np.datetime_data(durations.dtype)[0] in ("Y", "M"):  # They count as average ones.
        durations = durations.astype("m8[s]")
    return np.asarray(durations / np.timedelta64(1, "s"))


def duration_unit(seconds: NDArray[np.float64]) -> str:
    """Return the finest unit that holds them all, with room for limits that lie further out."""
    largest = 16 * np.abs(seconds).max(initial=0, where=np.isfinite(seconds))
    fitting = (unit for unit, ticks in _TICKS_PER_SECOND.items() if largest * ticks < _MAX_TICKS)
    return next(fitting, "s")


def to_durations(seconds: Any, unit: str) -> Any:
    """Return NaT for NaN and the infinities."""
    ticks = np.round(np.multiply(seconds, _TICKS_PER_SECOND[unit]))
    return np.where(np.abs(ticks) < _MAX_TICKS, ticks, np.nan).astype(f"m8[{unit}]")[()]


def first_date(dates: NDArray[Any]) -> np.datetime64:
    """Return the earliest, to the microsecond."""
    known = dates[~np.isnat(dates)]
    first: np.datetime64 = known.min().astype("M8[us]") if known.size else np.datetime64(0, "us")
    return first


def to_days(times: NDArray[Any], origin: np.datetime64 | None) -> NDArray[np.float64]:
    """Count durations in days, or dates in days from `origin`."""
    # Nanoseconds reach only 292 years, so they are counted apart.
    coarse = times.astype(f"{times.dtype.kind}8[us]")
    days = (coarse if origin is None else coarse - origin) / _DAY
    is_fine = np.datetime_data(times.dtype)[0] == "ns"
    return np.asarray(days + (times - coarse) / _DAY if is_fine else days)
