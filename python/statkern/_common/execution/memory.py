"""Refuses a request that cannot fit in memory, before any work is done on it."""

import numpy as np

from statkern._common.execution.machine import memory_limit

# Below this, reading the limits would cost more than the request.
_ALWAYS_FITS = 2**26


def require_floats(count: int, purpose: str, remedy: str) -> None:
    """Raise MemoryError unless `count` float64 values could be held at once."""
    needed = 8 * count
    if needed > _ALWAYS_FITS and needed > (limit := memory_limit()):
        raise MemoryError(
            f"{purpose} would need {min(needed, 10**300) / 1e9:.3g} GB of memory, and this "
            f"process can have {limit / 1e9:.3g} GB. {remedy}"
        )


def require_room_for(data: object, name: str) -> None:
    """Refuse a range or a broadcast array that only takes no memory until it is used."""
    if isinstance(data, np.ndarray):
        count = data.size if 0 in data.strides else 0
    elif isinstance(data, range):  # On the way each value is a Python object, of five floats' size.
        count = 6 * ((data.stop - data.start) // data.step)
    else:
        return
    require_floats(count, f"Written out, {name}", "Pass fewer values.")
