"""Tests of fit between draws and the distribution that they should follow."""

import itertools
import os

import numpy as np
import pandas as pd
from scipy import stats

# Every test is seeded. This level leaves room for a change of stream in a suite of many such tests.
SIGNIFICANCE = 1e-5


def enough(draws):
    """Return how many to draw. A fifth takes the same paths, which is what a sanitizer needs."""
    return draws // 5 if os.environ.get("STATKERN_FEWER_DRAWS") else draws


def assert_frequencies(observed, probabilities):
    """Pearson's test, with the rare cells pooled."""
    observed = np.asarray(observed, dtype=float)
    expected = np.asarray(probabilities) * observed.sum()
    assert np.isclose(expected.sum(), observed.sum())
    assert not observed[expected == 0].any()
    common, rare = expected >= 10, (expected < 10) & (expected > 0)
    assert expected[common].sum() > expected[rare].sum(), "The draws are too few to show anything."
    if rare.any():
        tail = stats.binomtest(int(observed[rare].sum()), int(observed.sum()), rare @ probabilities)
        assert tail.pvalue > SIGNIFICANCE
    statistic = np.sum((observed[common] - expected[common]) ** 2 / expected[common])
    assert stats.chi2.sf(statistic, max(1, common.sum() - (not rare.any()))) > SIGNIFICANCE


def assert_binomial(draws, trials, probability):
    distribution = stats.binom(trials, probability)
    levels = stats.norm.cdf(np.linspace(-4, 4, 41))
    edges = np.unique(np.concatenate([[-1, trials], distribution.ppf(levels)]))
    observed = np.diff(np.searchsorted(np.sort(draws, axis=None), edges, side="right"))
    assert observed.sum() == np.size(draws)
    assert_frequencies(observed, np.diff(distribution.cdf(edges)))


def assert_equally_likely(draws, outcomes):
    """Check draws against a list of equally likely outcomes. Each is a number or a vector."""
    values = np.vstack([np.reshape(values, (len(values), -1)) for values in (outcomes, draws)])
    cells = np.zeros(len(values), dtype=int)
    for column in np.nan_to_num(values.round(7), nan=-999).T:
        codes, distinct = pd.factorize(column + 0.0)
        cells = pd.factorize(cells * len(distinct) + codes)[0]
    exact, found = (
        np.bincount(part, minlength=cells.max() + 1) for part in np.split(cells, [len(outcomes)])
    )
    assert_frequencies(found, exact / len(outcomes))


def all_resamples(n, size=None):
    """Return every ordered resample of `size` rows from `n`."""
    return np.array(list(itertools.product(range(n), repeat=size or n)))


def for_each_resample(function, n):
    """Return a function of the rows, whose order must not matter, for every ordered resample."""
    distinct, which = np.unique(np.sort(all_resamples(n)), axis=0, return_inverse=True)
    return np.array([function(rows) for rows in distinct])[which]


def assert_same_distribution(first, second):
    assert stats.ks_2samp(np.round(first, 9), np.round(second, 9)).pvalue > SIGNIFICANCE
