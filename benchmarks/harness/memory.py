"""Measures memory as the system sees it, which includes the kernels' own. Linux only."""

import ctypes
from collections.abc import Callable
from pathlib import Path


def peak_bytes_of(call: Callable[[], object]) -> int:
    """Return how far `call` raises the resident memory."""
    # Otherwise the call could reuse, unseen, what an earlier one has freed.
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = _read_status("VmRSS")
    call()
    return max(0, _read_status("VmHWM") - before)


def _read_status(field: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])
