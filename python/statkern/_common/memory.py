"""Refuses a request that cannot fit in memory, before any work is done on it."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

# Below this, reading the limits would cost more than the request.
_ALWAYS_FITS = 2**26

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_floats(count: int, purpose: str, remedy: str) -> None:
    """Raise MemoryError unless `count` float64 values could be held at once."""
    needed = 8 * count
    if needed > _ALWAYS_FITS and needed > (limit := _memory_limit()):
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


def _memory_limit() -> int:
    limits = [sys.maxsize]
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)
