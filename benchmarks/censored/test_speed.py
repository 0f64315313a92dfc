"""Rank regression, beside NumPy and SciPy."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import statkern as sk
from benchmarks.censored import numpy_versions
from benchmarks.harness.job import Job
from tests.censored import naive


def regression(n):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, 5))
    return x @ np.arange(1, 6) + rng.standard_t(3, n), x


def refits(rows, resamples):
    y, x, censored = naive.simulate(np.random.default_rng(0), rows, naive.fixed_limit)

    def ours():
        fit = sk.rank_regression(y, x, censored=censored, ar_order=1)
        return fit.bootstrap(resamples, rng=1)

    def theirs():
        return numpy_versions.bootstrap(y, x, censored, resamples, np.random.default_rng(1))

    def check(result, answer):
        estimate, replicates = answer
        assert result.estimate[1:] == pytest.approx(estimate[1:])
        noise = 0.1 * np.sqrt(999 / resamples)
        assert result.standard_error == pytest.approx(replicates.std(axis=0), rel=noise)

    return Job(ours, {"NumPy": theirs}, check)


def test_bootstrap(race):
    title = "Bootstrap of a censored rank regression"
    race(title, refits, 30, is_headline=True, rows=200, resamples=(99, 999))


def large_fit(rows):
    y, x = regression(rows)
    ranks = 2 * np.arange(rows, dtype=np.longdouble) - (rows - 1)

    def check(*slopes):
        ours, theirs = (ranks @ np.sort(y - x @ slope) for slope in slopes)
        assert ours <= theirs * (1 + 1e-14)

    peers = {"SciPy (BFGS)": partial(numpy_versions.bfgs, y, x)}
    return Job(lambda: sk.rank_regression(y, x).coef, peers, check)


def test_one_large_fit(race):
    race("Rank regression on five covariates", large_fit, 5, rows=(10**4, 10**5))


def ranks(values):
    x, weights = np.random.default_rng(0).lognormal(size=(2, values))

    def check(ours, theirs):
        """SciPy has no weights, so ours must be their running total in the order that it finds."""
        order = np.argsort(theirs)
        np.testing.assert_allclose(ours[order], np.cumsum(weights[order]) / weights.mean(), 1e-9)

    peers = {"SciPy (rankdata)": partial(stats.rankdata, x, "max")}
    return Job(partial(sk.weighted_ranks, x, weights), peers, check)


def test_weighted_ranks(race):
    race("Weighted ranks", ranks, 1, values=(10**5, 10**6))


def test_growth(growth):
    def make(rows):
        return partial(sk.rank_regression, *regression(rows))

    sizes = [10**3, 10**4, 10**5, 10**6]
    growth(
        "Rank regression on five covariates", make, "rows", sizes, base=10**5, at_most=1.5, rounds=7
    )
