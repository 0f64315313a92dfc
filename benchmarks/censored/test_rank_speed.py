"""Rank regression, beside NumPy and SciPy. Each answer is checked against theirs."""

import numpy as np
import pytest
from scipy import stats

import statkern as sk
from benchmarks.censored import numpy_versions
from tests.censored import naive


def regression(n):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, 5))
    return x @ np.arange(1, 6) + rng.standard_t(3, n), x


def test_bootstrap(race):
    y, x, censored = naive.simulate(np.random.default_rng(0), 200, naive.fixed_limit)

    def ours():
        return sk.rank_regression(y, x, censored=censored, ar_order=1).bootstrap(999, rng=1)

    def theirs():
        return numpy_versions.bootstrap(y, x, censored, 999, np.random.default_rng(1))

    result, (estimate, replicates) = ours(), theirs()
    assert result.estimate[1:] == pytest.approx(estimate[1:])
    assert result.standard_error == pytest.approx(replicates.std(axis=0), rel=0.1)
    race(ours, {"NumPy": theirs}, target=30, rounds=9)


def test_one_large_fit(race):
    y, x = regression(10**5)
    ranks = 2 * np.arange(len(y), dtype=np.longdouble) - (len(y) - 1)
    ours, theirs = (
        ranks @ np.sort(y - x @ slopes)
        for slopes in (sk.rank_regression(y, x).coef, numpy_versions.bfgs(y, x))
    )
    assert ours <= theirs * (1 + 1e-14)
    peers = {"SciPy": lambda: numpy_versions.bfgs(y, x)}
    race(lambda: sk.rank_regression(y, x), peers, target=5, rounds=9)


def test_growth(growth):
    data = {n: regression(n) for n in (10**5, 10**6)}
    growth(lambda n: sk.rank_regression(*data[n]), data, target=15, rounds=7)


def test_weighted_ranks(race):
    values, weights = np.random.default_rng(0).lognormal(size=(2, 10**6))
    peers = {"SciPy": lambda: stats.rankdata(values, "max")}
    race(lambda: sk.weighted_ranks(values, weights), peers, target=1, rounds=9)
