"""The automatic block length, and the rescaling of small resamples."""

import numpy as np
import pytest

import statkern as sk
from tests.resampling.naive import autoregression

pytestmark = pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")


@pytest.mark.parametrize("scheme", [sk.MOutOfN(500, sufficient=True), sk.Subsampling(400)], ids=str)
def test_rows_without_replacement_give_the_ordinary_width(scheme):
    x = np.random.default_rng(0).exponential(size=500)
    ordinary = np.ptp(sk.bootstrap(x, method="basic", rng=1).confidence_interval)
    width = np.ptp(sk.bootstrap(x, scheme=scheme, rng=1).confidence_interval)
    assert width == pytest.approx(ordinary, rel=0.05)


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
