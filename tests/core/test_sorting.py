"""Selection and sorting, through the statistics that rest on them, on data in awkward orders."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import statkern as sk
from statkern._core.resampling import Scheme, SchemeKind
from tests.resampling.kernels import kernel_of, left_out

ORDERS = {
    "random": lambda rng, n: rng.normal(size=n),
    "ascending": lambda rng, n: np.sort(rng.exponential(size=n)),
    "descending": lambda rng, n: -np.sort(rng.exponential(size=n)),
    "up and down": lambda rng, n: np.abs(np.arange(n) - n / 3),
    # Selection samples every 16th or 64th value, and so sees only the largest or the least.
    "high where sampled": lambda rng, n: rng.random(n) + (np.arange(n) % 16 == 0),
    "low where sampled": lambda rng, n: rng.random(n) - (np.arange(n) % 16 == 0),
    "two values": lambda rng, n: (rng.random(n) < 0.3).astype(float),
    "mostly zero": lambda rng, n: rng.normal(size=n) * (rng.random(n) < 0.05),
    "constant": lambda rng, n: np.full(n, 2.5),
    "every magnitude": lambda rng, n: rng.lognormal(sigma=50, size=n),
}
seeds = st.integers(0, 2**32)
shares = st.lists(st.floats(0, 1) | st.sampled_from([0, 0.5, 1]), min_size=1, max_size=30)


@pytest.mark.parametrize("order", ORDERS)
@settings(max_examples=15)
@given(seeds, st.sampled_from([2, 511, 512, 513, 9000, 50_001]), shares, st.floats(0, 0.49))
def test_selection(order, seed, n, shares, proportion):
    x = ORDERS[order](np.random.default_rng(seed), n)
    quantiles = kernel_of(sk.Quantile(shares), x).estimate()
    np.testing.assert_allclose(quantiles, np.quantile(x, shares), rtol=1e-9, atol=1e-12)
    [trimmed] = kernel_of(sk.TrimmedMean(proportion), x).estimate()
    assert trimmed == pytest.approx(stats.trim_mean(x, proportion), rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("order", ORDERS)
@settings(max_examples=12)
@given(seeds, st.sampled_from([8, 24, 25, 700, 20_000]), shares)
def test_sorting(order, seed, n, shares):
    """The quantiles without each cluster come from one sort."""
    rng = np.random.default_rng(seed)
    x, rows = ORDERS[order](rng, n), rng.permutation(n)
    ends = np.array([1, n // 3, n // 2, n])
    found = left_out(
        kernel_of(sk.Quantile(shares), x), Scheme.of_groups(SchemeKind.clusters, rows, ends)
    )
    exact = [np.quantile(np.delete(x, part), shares) for part in np.split(rows, ends[:-1])]
    # They are measured from the median.
    np.testing.assert_allclose(found, exact, rtol=1e-9, atol=1e-12 * (1 + abs(np.sort(x)[n // 2])))
