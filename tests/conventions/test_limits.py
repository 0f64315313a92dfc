"""Every entry point meets an absurd size with a clear error or an answer."""

import json
import sys

import pytest

from tests.conventions.entry_points import ENTRIES
from tests.programs import run_python


@pytest.mark.unsanitized
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's memory limits")
def test_absurd_sizes_under_a_memory_cap():
    from tests.conventions.absurd_sizes import ENDLESS

    threads = {"STATKERN_WORKERS": "2", "OPENBLAS_NUM_THREADS": "1"}
    finished = run_python("-m", "tests.conventions.absurd_sizes", **threads)
    assert finished.returncode == 0, finished.stderr
    endings = json.loads(finished.stdout)
    assert len(endings) > 4 * len(ENTRIES)
    for label in ENDLESS:
        assert endings.pop(label)[0] == "KeyboardInterrupt"
    # That is 8 GB, which the machine may well have. So the cap was seen.
    assert endings["bootstrap of a mean: n_resamples=1e+09"][0] == "MemoryError"
    for label, (kind, message) in endings.items():
        if "1e+12 rows" in label:
            assert kind == "MemoryError", label
        if kind != "result":
            assert kind in ("MemoryError", "ValueError"), label
            assert message.endswith("."), f"That is not the library's message, for {label}."
