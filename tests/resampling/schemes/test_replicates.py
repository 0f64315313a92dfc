"""Each replicate is the statistic under its own counts, on every engine that takes counts."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import statkern as sk
from statkern._core.resampling import Scheme, SchemeKind
from tests.resampling.kernels import KEY, SHARE, kernel_of, ordinary

REPLICATES = range(27, 38)  # Across the end of a batch.


def with_outliers(rng, n, share, size):
    x = rng.exponential(size=n)
    x[rng.choice(n, max(1, int(share * n)), replace=False)] *= size
    return x


SAMPLES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "offset": lambda rng, n: 1e9 + rng.normal(size=n),
    "Cauchy": lambda rng, n: rng.standard_cauchy(n),
    "lognormal": lambda rng, n: rng.lognormal(sigma=20, size=n),
    "an outlier": lambda rng, n: with_outliers(rng, n, 0, 1e150),
    "an outlier past all else": lambda rng, n: with_outliers(rng, n, 0, 1e300) / 1e10,
    "a tenth of outliers": lambda rng, n: with_outliers(rng, n, 0.1, -1e15),
    "sparse": lambda rng, n: rng.normal(size=n) * (rng.random(n) < 0.1),
    "whole": lambda rng, n: rng.integers(-(2 ** rng.integers(9, 40)), 999, n).astype(float),
    "just below a power of two": lambda rng, n: 1 - rng.random(n) ** 30,
}
seeds = st.integers(0, 2**32)


def counts_under(scheme):
    return np.array([scheme.draw_weights(None, KEY, number) for number in REPLICATES], dtype=int)


def replicates_of(statistic, x, scheme):
    return kernel_of(statistic, x).replicate(scheme, KEY, REPLICATES, SHARE)[0]


def grouped(kind, labels):
    ends = np.cumsum(np.unique(labels, return_counts=True)[1])
    return Scheme.of_groups(kind, np.argsort(labels, kind="stable"), ends)


def assert_means(x, scheme):
    """The error is a few roundings of the mean, and of the terms that the resample holds."""
    table, found = x.reshape(len(x), -1), replicates_of("mean", x, scheme)
    centres = np.clip(0, table.min(axis=0), table.max(axis=0))
    for counts, means in zip(counts_under(scheme), found, strict=True):
        terms = counts[:, None] * (table - centres) / counts.sum()
        exact = centres + [math.fsum(column) for column in terms.T]
        allowed = 2 * np.spacing(np.abs(exact)) + 1e-13 * np.abs(terms).sum(axis=0)
        assert (np.abs(means - exact) <= allowed).all()


@pytest.mark.parametrize("sample", SAMPLES)
@settings(max_examples=12)
@given(
    seeds, st.sampled_from([2, 65, 256, 257, 1000, 3137]), st.sampled_from([1, 2, 5, 14, 17, 32])
)
def test_means_keep_their_accuracy(sample, seed, n, width):
    rng = np.random.default_rng(seed)
    assert_means(np.column_stack([SAMPLES[sample](rng, n) for _ in range(width)]), ordinary(n))


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize(("n", "draws"), [(33_000, 33_000), (5000, 300), (300, 20)])
def test_means_of_several_chunks_and_of_few_draws(sample, n, draws):
    x = SAMPLES[sample](np.random.default_rng(0), n)
    assert_means(x, Scheme.of_rows(SchemeKind.with_replacement, n, draws, draws))


@pytest.mark.parametrize("n", [289, 320, 17_001])
def test_a_wide_table_of_whole_numbers_is_summed_exactly(n):
    """Its rows go in pairs, and a count above four is added apart."""
    table = np.random.default_rng(0).integers(-(2**30), 2**30, (n, 19))
    counts = counts_under(ordinary(n))
    assert counts.max() > 5
    found = replicates_of("sum", table.astype(float), ordinary(n))
    np.testing.assert_array_equal(found, counts @ table)


@pytest.mark.parametrize("largest", [2**10, 2**14, 2**15, 2**30, 2**31, 2**40])
def test_sums_of_whole_numbers_are_exact(largest):
    x = np.random.default_rng(0).integers(-largest, largest, 2000)
    x[:2] = -largest, largest - 1
    found = replicates_of("sum", x.astype(float), ordinary(2000))[:, 0]
    np.testing.assert_array_equal(found, counts_under(ordinary(2000)) @ x)


def schemes_for(x, rng):
    n = len(x)
    # Clusters of neighbours in value, and of very unequal sizes, move a rank furthest.
    by_value = stats.rankdata(x, "ordinal") ** 3 * rng.integers(2, 400) // n**3
    return {
        "rows": ordinary(n),
        "strata": grouped(SchemeKind.strata, rng.integers(3, size=n)),
        "small strata": grouped(SchemeKind.strata, np.arange(n) // 4),
        "clusters": grouped(SchemeKind.clusters, rng.integers(2 + n // 3, size=n)),
        "unlike clusters": grouped(SchemeKind.clusters, by_value),
        "blocks": Scheme.of_blocks(SchemeKind.circular_blocks, n, 1 + n // 3),
    }


def assert_order_statistics(table, scheme, shares, proportion):
    quantiles = replicates_of(sk.Quantile(shares), table, scheme)
    trimmed = replicates_of(sk.TrimmedMean(proportion), table, scheme)
    for i, counts in enumerate(counts_under(scheme)):
        resample = np.sort(np.repeat(table, counts, axis=0), axis=0)
        np.testing.assert_allclose(
            quantiles[i], np.quantile(resample, shares, axis=0).ravel(), 1e-9
        )
        cut = int(proportion * len(resample))
        kept = resample[cut : len(resample) - cut]
        assert (np.abs(trimmed[i] - kept.mean(axis=0)) <= 1e-12 * np.abs(kept).mean(axis=0)).all()


@pytest.mark.parametrize("name", schemes_for(np.arange(9), np.random.default_rng(0)))
@settings(max_examples=25)
@given(
    seeds,
    st.sampled_from([5, 150, 700, 3000]),
    st.sampled_from(list(SAMPLES)),
    st.lists(st.floats(0, 1), min_size=1, max_size=4),
    st.sampled_from([0, 0.001, 0.1, 0.3, 0.499]),
)
def test_order_statistics(name, seed, n, sample, shares, proportion):
    rng = np.random.default_rng(seed)
    table = np.column_stack([SAMPLES[sample](rng, n), rng.integers(5, size=n)])
    assert_order_statistics(table, schemes_for(table[:, 0], rng)[name], shares, proportion)


def test_long_columns_give_their_counts_to_the_rows_in_sorted_order():
    rng = np.random.default_rng(0)
    table = np.column_stack([np.sort(rng.normal(size=40_000)), rng.exponential(size=40_000)])
    scheme, trimmed = ordinary(len(table)), sk.TrimmedMean(0.1)
    assert_order_statistics(table, scheme, [0.9, 0.2], trimmed.proportion)
    np.testing.assert_array_equal(
        replicates_of(trimmed, rng.permutation(table), scheme),
        replicates_of(trimmed, table, scheme),
    )
