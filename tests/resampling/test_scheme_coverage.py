"""Each scheme covers where it is meant to, and the ordinary bootstrap does not."""

import numpy as np
import pytest
from scipy import signal, stats

import statkern as sk

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")]

LEVELS = np.array([0.05, 0.1, 0.5, 0.9, 0.95])


def coverage(generate, truth, statistic="mean", n_simulations=600, **options):
    def procedure(data, rng):
        return sk.bootstrap(data, statistic, rng=rng, **{"n_resamples": 499} | options)

    return sk.coverage_study(
        generate, procedure, truth, n_simulations=n_simulations, rng=1
    ).coverage


def coverage_without_slope(n_simulations=2000, **options):
    """Of the upper limits for exp(mu^2) at mu = 0 (Beyaztas, Alin & Bandyopadhyay, section 3.2)."""
    statistic = sk.OfMeans(lambda m: np.exp(np.sum(m**2, axis=-1)))

    def upper_limits(x, rng):
        result = sk.bootstrap(x, statistic, n_resamples=199, rng=rng, **options)
        return -np.inf, [result.interval(level, "less").high for level in LEVELS]

    return sk.coverage_study(
        lambda rng: rng.normal(size=1000), upper_limits, 1, n_simulations=n_simulations, rng=1
    ).coverage


@pytest.mark.unsanitized
@pytest.mark.parametrize("sufficient", [False, True])
@pytest.mark.parametrize("options", [{}, {"method": "iterated", "n_inner_resamples": 100}], ids=str)
def test_the_papers_four_variants(sufficient, options):
    scheme = sk.MOutOfN(sufficient=sufficient, rate=1)
    assert coverage_without_slope(scheme=scheme, **options) == pytest.approx(LEVELS, abs=0.04)


@pytest.mark.unsanitized
def test_the_ordinary_bootstrap_fails_in_the_papers_example():
    # No replicate is below the truth, so every percentile limit is above it.
    assert coverage_without_slope(100, method="percentile").min() == 1
    assert np.abs(coverage_without_slope(1000, method="basic") - LEVELS).max() > 0.08


@pytest.mark.parametrize("scheme", [sk.MOutOfN(500, sufficient=True), sk.Subsampling(400)], ids=str)
def test_rows_without_replacement_give_the_ordinary_width(scheme):
    x = np.random.default_rng(0).exponential(size=500)
    ordinary = np.ptp(sk.bootstrap(x, method="basic", rng=1).confidence_interval)
    width = np.ptp(sk.bootstrap(x, scheme=scheme, rng=1).confidence_interval)
    assert width == pytest.approx(ordinary, rel=0.05)


@pytest.mark.unsanitized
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


def autoregression(rng, phi=0.6, n=2000):
    return signal.lfilter([1], [1, -phi], rng.normal(size=n + 100))[100:]


@pytest.mark.parametrize("kind", ["moving", "circular", "stationary"])
def test_blocks(kind):
    assert coverage(autoregression, 0, scheme=sk.Blocks(kind=kind)) == pytest.approx(
        0.95, abs=0.035
    )


def test_the_ordinary_bootstrap_fails_on_a_series():
    assert coverage(autoregression, 0) < 0.75


@pytest.mark.parametrize(("kind", "factor"), [("stationary", 1), ("circular", 1.5)])
def test_the_automatic_length_is_near_the_optimal_one(kind, factor):
    """For an AR(1), G / g(0) is 2 phi / (1 - phi^2)."""
    series = (autoregression(np.random.default_rng(seed), n=100_000) for seed in range(10))
    lengths = [
        sk.bootstrap(x, scheme=sk.Blocks(kind=kind), n_resamples=2).block_length for x in series
    ]
    optimal = (factor * (2 * 0.6 / (1 - 0.6**2)) ** 2 * 100_000) ** (1 / 3)
    assert np.mean(lengths) == pytest.approx(optimal, rel=0.05)


def test_the_automatic_length_against_plain_sums():
    x = autoregression(np.random.default_rng(0), phi=0.8, n=70_000)
    centred = x - x.mean()
    rho = np.array([centred[lag:] @ centred[: len(x) - lag] for lag in range(99)]) / (
        centred @ centred
    )
    band = 2 * np.sqrt(np.log10(len(x)) / len(x))
    last = next(m for m in range(1, 49) if (abs(rho[m + 1 : m + 6]) < band).all())
    lags = np.abs(np.arange(-2 * last, 2 * last + 1))
    weighted = np.minimum(1, 2 - lags / last) * rho[lags]
    expected = ((lags @ weighted / weighted.sum()) ** 2 * len(x)) ** (1 / 3)
    noise = np.random.default_rng(1).normal(size=len(x))
    result = sk.bootstrap(np.column_stack([noise, x]), scheme=sk.Blocks(), n_resamples=2)
    assert result.block_length == round(expected, 1)


@pytest.mark.parametrize("x", [[1, 2], np.full(50, 0.1), np.arange(7), [1, -1] * 40], ids=str)
def test_the_automatic_length_of_odd_series_is_in_range(x):
    assert 1 <= sk.bootstrap(x, scheme=sk.Blocks(), rng=1).block_length <= np.ceil(len(x) / 3)


def test_a_trend_is_warned_of():
    with pytest.warns(sk.StrongDependenceWarning):
        sk.bootstrap(np.arange(1000), scheme=sk.Blocks(), rng=1)


@pytest.mark.unsanitized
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


@pytest.mark.unsanitized
def test_automatic_m_covers_a_maximum():
    scheme = sk.MOutOfN("auto", rate=1)
    found = coverage(lambda rng: rng.uniform(size=1000), 1, "max", 300, scheme=scheme)
    assert found == pytest.approx(0.95, abs=0.045)
