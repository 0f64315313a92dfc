"""Measures memory as the system sees it, which includes the kernels' own. Linux only."""

import re
from pathlib import Path


def peak_bytes_of(call):
    """Return how far `call` raises the resident memory."""
    Path("/proc/self/clear_refs").write_text("5")
    before = _read_status("VmRSS")
    call()
    return _read_status("VmHWM") - before


def _read_status(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])
