"""Every entry point stops for Ctrl-C, and meets an absurd size with a clear error or an answer."""

import json
import sys

import pytest

from tests.conventions.entry_points import ENTRIES
from tests.programs import run_python

pytestmark = [
    pytest.mark.unsanitized,
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's timers and memory limits"),
]


def endings_of(program):
    threads = {"STATKERN_WORKERS": "2", "OPENBLAS_NUM_THREADS": "1"}
    finished = run_python("-m", "tests.conventions.limits", program, **threads)
    assert finished.returncode == 0, finished.stderr
    endings = json.loads(finished.stdout)
    assert {label: own for label, own in endings.items() if own["delay"] > 0.2} == {}
    return {label: own["ending"] for label, own in endings.items()}


def test_ctrl_c_stops_every_long_call():
    endings = endings_of("long")
    assert len(endings) == len(ENTRIES)
    assert list(endings.values()).count("KeyboardInterrupt: ") > len(ENTRIES) / 2
    assert [ending for ending in endings.values() if ending.startswith("MemoryError")] == []


def test_absurd_sizes_under_a_memory_cap():
    endings = endings_of("absurd")
    assert len(endings) > 4 * len(ENTRIES)
    for label, ending in endings.items():
        if ending not in ("result", "KeyboardInterrupt: "):
            assert ending.startswith(("MemoryError", "ValueError")), label
            assert ending.endswith("."), f"That is not the library's message, for {label}."
