"""Each scheme covers where it is meant to, and the ordinary bootstrap does not."""

import numpy as np
import pytest
from scipy import stats

import statkern as sk
from tests.resampling.naive import autoregression

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")]

LEVELS = np.array([0.05, 0.1, 0.5, 0.9, 0.95])


def coverage(generate, truth, statistic="mean", n_simulations=600, **options):
    def procedure(data, rng):
        return sk.bootstrap(data, statistic, rng=rng, **{"n_resamples": 499} | options)

    return sk.coverage_study(
        generate, procedure, truth, n_simulations=n_simulations, rng=1
    ).coverage


def coverage_without_slope(n_simulations, n_resamples=199, **options):
    """Of the upper limits for exp(mu^2) at mu = 0 (Beyaztas, Alin & Bandyopadhyay, section 3.2)."""
    statistic = sk.OfMeans(lambda m: np.exp(np.sum(m**2, axis=-1)))

    def upper_limits(x, rng):
        result = sk.bootstrap(x, statistic, n_resamples=n_resamples, rng=rng, **options)
        return -np.inf, [result.interval(level, "less").high for level in LEVELS]

    return sk.coverage_study(
        lambda rng: rng.normal(size=1000), upper_limits, 1, n_simulations=n_simulations, rng=1
    ).coverage


def limiting_coverage(m, n=1000):
    """Take a resample's mean to be normal about the sample's, with a variance of 1 / m.

    A limit covers if few enough resamples have a root above the sample's, n (exp(mean^2) - 1).
    """
    squares = stats.chi2.ppf((np.arange(4000) + 0.5) / 4000, 1) / n
    at_that_root = np.log(np.exp(squares) + n * np.expm1(squares) / m)
    return np.mean(stats.ncx2.sf(m * at_that_root, 1, m * squares)[:, None] <= LEVELS, axis=0)


def standard_errors_off(found, expected, *simulations):
    """Return the largest difference. `simulations` counts those behind `found` and `expected`."""
    variances = expected * (1 - expected) * np.sum(1 / np.array(simulations))
    return np.max(np.abs(found - expected) / np.sqrt(variances))


@pytest.mark.parametrize("sufficient", [False, True])
def test_one_level_covers_as_its_limiting_distribution_says(sufficient):
    found = coverage_without_slope(4000, 999, scheme=sk.MOutOfN(sufficient=sufficient, rate=1))
    assert found == pytest.approx(LEVELS, abs=0.04)
    assert standard_errors_off(found, limiting_coverage(32), 4000) < 3.5
    # The study can tell the size for one level from that for two.
    assert standard_errors_off(found, limiting_coverage(178), 4000) > 3.5


@pytest.mark.parametrize("sufficient", [False, True])
def test_iterating_covers_as_in_an_independent_study(sufficient):
    # From 2000 simulations of 400 x 100 resamples, at m = 178 and an inner size of 63.
    expected = np.array([0.064, 0.126, 0.508, 0.900, 0.943])
    scheme = sk.MOutOfN(sufficient=sufficient, rate=1)
    found = coverage_without_slope(2000, scheme=scheme, method="iterated", n_inner_resamples=100)
    assert found == pytest.approx(LEVELS, abs=0.04)
    assert standard_errors_off(found, expected, 2000, 2000) < 2.5
    # The study can tell that the second level has had its effect.
    assert standard_errors_off(found, limiting_coverage(178), 2000) > 3.5


def test_the_ordinary_bootstrap_fails_in_the_papers_example():
    # No replicate is below the truth, so every percentile limit is above it.
    assert coverage_without_slope(100, method="percentile").min() == 1
    assert np.abs(coverage_without_slope(1000, method="basic") - LEVELS).max() > 0.08


def test_the_double_bootstrap_beats_the_percentile_interval():
    def generate(rng):
        return rng.exponential(size=20)

    percentile = coverage(generate, 1, method="percentile", n_simulations=1000)
    double = coverage(generate, 1, method="iterated", n_inner_resamples=99, n_simulations=1000)
    assert percentile < 0.92
    assert abs(double - 0.95) < 0.6 * abs(percentile - 0.95)


@pytest.mark.parametrize("make", [sk.MOutOfN, sk.Subsampling])
def test_a_maximum(make):
    def generate(rng):
        return rng.uniform(size=2000)

    assert coverage(generate, 1, "max", scheme=make(rate=1)) == pytest.approx(0.95, abs=0.035)
    assert coverage(generate, 1, "max", n_simulations=50) == 0


def test_clusters():
    labels = np.repeat(np.arange(80), np.arange(80) % 9 + 2)

    def generate(rng):
        return rng.normal(size=80)[labels] + rng.normal(size=len(labels))

    assert coverage(generate, 0, scheme=sk.Clustered(labels)) == pytest.approx(0.95, abs=0.035)
    assert coverage(generate, 0) < 0.8


@pytest.mark.parametrize("kind", ["moving", "circular", "stationary"])
def test_blocks(kind):
    assert coverage(autoregression, 0, scheme=sk.Blocks(kind=kind)) == pytest.approx(
        0.95, abs=0.035
    )


def test_the_ordinary_bootstrap_fails_on_a_series():
    assert coverage(autoregression, 0) < 0.75


def test_automatic_m_is_small_only_where_it_must_be():
    def chosen(statistic, rate):
        scheme = sk.MOutOfN("auto", rate=rate)
        samples = np.random.default_rng(0).uniform(size=(30, 1000))
        return [
            sk.bootstrap(x, statistic, scheme=scheme, n_resamples=2, rng=i).m
            for i, x in enumerate(samples)
        ]

    extreme, regular = chosen("max", 1), chosen("mean", 0.5)
    assert max(extreme) < 200
    assert stats.mannwhitneyu(extreme, regular, alternative="less").pvalue < 0.01


def test_automatic_m_covers_a_maximum():
    scheme = sk.MOutOfN("auto", rate=1)
    found = coverage(lambda rng: rng.uniform(size=1000), 1, "max", 300, scheme=scheme)
    assert found == pytest.approx(0.95, abs=0.045)
