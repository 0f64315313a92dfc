"""Compiled statistics, small calls and the import, beside SciPy and NumPy."""

import numba
import numpy as np
import pytest
from scipy import stats

import statkern as sk
from tests.programs import output_of, run_python

pytestmark = pytest.mark.filterwarnings("ignore")

SMALL = np.random.default_rng(0).normal(size=50)


def test_compiled_mean(race):
    """SciPy gets the percentile interval, since its BCa would take 10^5 more means.

    The sum may be reordered, as NumPy's is.
    """

    @numba.cfunc("intc(CPointer(float64), intp, CPointer(float64), voidptr)", fastmath={"reassoc"})
    def mean(values, n, result, user_data):
        total = 0.0
        for i in range(n):
            total += values[i]
        result[0] = total / n
        return 1

    x = np.random.default_rng(0).exponential(size=10**5)
    options = {"n_resamples": 999, "method": "percentile"}
    peers = {
        f"SciPy batch={batch}": lambda batch=batch: stats.bootstrap(
            (x,), np.mean, batch=batch, **options
        )
        for batch in (None, 10, 1)
    }
    race(lambda: sk.bootstrap(x, sk.Compiled(mean), **options), peers, target=5)


@pytest.mark.parametrize(
    "call",
    [lambda: sk.bootstrap(SMALL, n_resamples=99), lambda: sk.single_change(SMALL)],
    ids=["bootstrap", "single_change"],
)
def test_100_small_calls(race, call):
    def repeat(one):
        return lambda: [one() for _ in range(100)]

    peers = {"SciPy": repeat(lambda: stats.bootstrap((SMALL,), np.mean, n_resamples=99))}
    race(repeat(call), peers, target=5, rounds=11)


@pytest.mark.parametrize("program", ["import statkern", "from statkern import bootstrap"])
def test_import(report, program):
    """Both are timed in one process, so that a noisy machine slows them alike."""
    clock = "t.append(time.perf_counter())"
    source = f"import time; t = []; {clock}; import numpy; {clock}; {program}; {clock}; print(*t)"
    times = np.array([run_python("-c", source).stdout.split() for _ in range(15)], dtype=float)
    numpy, ours = (times[:, 1:] - times[:, :1]).T
    ratio = np.median(ours / numpy)
    report(f"{ratio:7.2f}x the time of NumPy's {np.median(numpy):.3g} s (at most 1.5x)")
    assert ratio <= 1.5


def test_memory_is_flat(report):
    program = """
        import warnings
        from benchmarks.memory import peak_bytes_of
        warnings.simplefilter("ignore")
        x = np.random.default_rng(0).normal(size=50)
        def call(times):
            for _ in range(times // 2):
                sk.bootstrap(x, n_resamples=99), sk.single_change(x, n_resamples=99)
        call(1000)
        print(peak_bytes_of(lambda: call(10**5)))
    """
    growth = int(output_of(program))
    report(f"{growth / 1000:.0f} kB more after 100,000 calls")
    assert growth < 500_000
