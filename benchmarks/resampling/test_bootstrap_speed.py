"""The ordinary bootstrap beside foostrap, tsbootstrap and SciPy, on continuous data."""

import time

import numpy as np
import pytest
from scipy import stats

import statkern as sk
from tests.programs import output_of

# The peers' warnings are not ours to fail on.
pytestmark = pytest.mark.filterwarnings("ignore")


def skewed(n):
    return np.random.default_rng(0).exponential(size=n)


def foostrap(data, n_resamples, method, **options):
    peer = pytest.importorskip("foostrap.interface").foostrap
    method = {"bca": "BCa"}.get(method, method)
    return lambda: peer(data, boot_samples=n_resamples, ci_method=method, **options)


def tsbootstrap(x, n_resamples):
    """Its compiled backend has no BCa, so it always gets the cheaper percentile interval."""
    peer = pytest.importorskip("tsbootstrap")
    return lambda: peer.conf_int(
        x, "mean", method=peer.IID(), n_bootstraps=n_resamples, backend="compiled"
    )


@pytest.mark.parametrize("method", ["percentile", "bca"])
@pytest.mark.parametrize(
    ("n", "n_resamples", "target"), [(1000, 9999, 6), (10**5, 9999, 10), (10**6, 999, 10)]
)
def test_mean(race, n, n_resamples, target, method):
    x = skewed(n)
    peers = {
        "foostrap": foostrap(x, n_resamples, method),
        "tsbootstrap": tsbootstrap(x, n_resamples),
    }
    rounds = 25 if n == 1000 else 3
    race(
        lambda: sk.bootstrap(x, method=method, n_resamples=n_resamples),
        peers,
        target,
        rounds=rounds,
    )


def test_correlation(race):
    x = skewed(10**5)
    pairs = np.column_stack([x, x + np.random.default_rng(1).normal(size=len(x))])
    peers = {"foostrap": foostrap(pairs, 9999, "bca", statistic="pearson")}
    race(lambda: sk.bootstrap(pairs, "correlation"), peers, 5)


def test_median(race):
    """SciPy gets the percentile interval and 30 resamples, and its time is scaled to 9999."""
    x = skewed(10**6)
    peers = {
        "scipy": lambda: stats.bootstrap(
            (x,), np.median, n_resamples=30, batch=10, method="percentile"
        )
    }
    race(lambda: sk.bootstrap(x, "median"), peers, 1000, peer_scale=9999 / 30)


@pytest.mark.parametrize(
    "function",
    [lambda x, axis: np.mean(x, axis=axis), lambda x: x.mean()],
    ids=["vectorised", "plain"],
)
def test_callable(race, function):
    x = skewed(10**5)
    options = {"n_resamples": 999, "method": "percentile"}
    peers = {
        f"scipy batch={batch}": lambda batch=batch: stats.bootstrap(
            (x,), function, batch=batch, **options
        )
        for batch in (None, 10, 1)
    }
    race(lambda: sk.bootstrap((x,), function, **options), peers, 1)


@pytest.mark.parametrize("n", [10**7, 10**8])
def test_time_per_draw_is_flat(benchmark, report, n):
    n_resamples = 512
    small, large = skewed(10**6), skewed(n)
    small_seconds = []

    def time_small():
        for _ in range(5):
            start = time.perf_counter()
            sk.bootstrap(small, n_resamples=n_resamples)
            small_seconds.append(time.perf_counter() - start)

    benchmark.pedantic(
        lambda: sk.bootstrap(large, n_resamples=n_resamples), setup=time_small, rounds=3
    )
    per_draw = benchmark.stats.stats.median / (n * n_resamples)
    ratio = per_draw / (np.median(small_seconds) / (len(small) * n_resamples))
    report(f"{1e9 * per_draw:.3f} ns a draw, {ratio:.2f} times that at n = 10^6 (target 1.3)")
    assert ratio <= 1.3


@pytest.mark.parametrize(
    ("n", "statistic"), [(10**7, "'mean'"), (10**8, "'mean'"), (10**5, "lambda x: x.mean()")]
)
def test_extra_memory(report, n, statistic):
    program = f"""
        from benchmarks.memory import peak_bytes_of
        x = np.random.default_rng(0).exponential(size={n})
        print(peak_bytes_of(lambda: sk.bootstrap(x, {statistic}, n_resamples=199)))
    """
    extra = int(output_of(program))
    report(f"{extra / 1e6:.1f} MB beyond the input's {8 * n / 1e6:.1f} MB")
    assert extra < 8 * n + 100e6
