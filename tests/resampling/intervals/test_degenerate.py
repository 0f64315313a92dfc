"""Awkward data gives a finite interval with a named warning, or a clear error."""

import numpy as np
import pytest

import statkern as sk
from tests.resampling import naive

METHODS = ["percentile", "basic", "normal", "bca", "studentized"]
X = np.random.default_rng(0).normal(size=30)


def warned(category, *arguments, **options):
    with pytest.warns(sk.StatkernWarning) as caught:
        result = sk.bootstrap(*arguments, **{"n_resamples": 999, "rng": 1} | options)
    assert category in {warning.category for warning in caught}
    assert {warning.filename for warning in caught} == {__file__}
    assert np.isfinite([*result.confidence_interval, result.standard_error, result.bias]).all()
    return result


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [2, 30, 700])
@pytest.mark.parametrize(
    "statistic",
    [*(name for name in naive.OF_ONE if name != "skew"), lambda x, axis: x.mean(axis)],
    ids=lambda _: "",
)
def test_constant_data(statistic, n, method):
    result = warned(
        sk.DegenerateDataWarning, np.full(n, 0.1), statistic, method=method, n_resamples=59
    )
    for limit in result.confidence_interval:
        np.testing.assert_allclose(limit, result.estimate, rtol=1e-15)


@pytest.mark.parametrize("method", ["percentile", "bca", "studentized"])
@pytest.mark.parametrize("n", [50, 100_000])
def test_one_success_among_many(n, method):
    result = warned(sk.DegenerateDataWarning, np.arange(n) == 7, method=method)
    assert result.confidence_interval.low == pytest.approx(0, abs=0.5 / n)
    assert 3 / n <= result.confidence_interval.high <= 6 / n


@pytest.mark.parametrize("method", METHODS)
def test_a_median_of_heavy_ties(method):
    result = warned(
        sk.DegenerateDataWarning, [1] * 10 + [2] * 40 + [3] * 10, "median", method=method
    )
    assert result.confidence_interval == pytest.approx((2, 2), abs=0.1)


def test_replicates_that_are_constant_but_not_the_estimate():
    warned(sk.DegenerateDataWarning, [1, 3], "var", scheme=sk.MOutOfN(sufficient=True))


def test_a_maximum():
    result = warned(sk.DegenerateDataWarning, X, "max")
    assert result.confidence_interval.low < result.confidence_interval.high == X.max()


def test_one_constant_column_is_named_and_spoils_no_other():
    with pytest.warns(sk.DegenerateDataWarning, match="1 of 2 outputs, the first at position 1"):
        result = sk.bootstrap(np.column_stack([X, np.ones(30)]), rng=1)
    alone = sk.bootstrap(X, rng=1).confidence_interval
    assert np.array(result.confidence_interval)[:, 0] == pytest.approx(alone)


@pytest.mark.parametrize("statistic", ["var", lambda x: x.var()])
def test_an_acceleration_of_rounding_over_rounding_is_zero(statistic):
    assert warned(sk.DegenerateDataWarning, [0.1, 0.7] * 2, statistic).acceleration == 0


@pytest.mark.filterwarnings("ignore::statkern.BiasedEstimatorWarning")
def test_bca_gives_way_when_every_replicate_is_on_one_side():
    def distinct(x):
        return len(set(x))

    percentile = sk.bootstrap(X, distinct, method="percentile", n_resamples=999, rng=1)
    bca = warned(sk.DegenerateDataWarning, X, distinct)
    assert bca.confidence_interval == pytest.approx(percentile.confidence_interval)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("data", "statistic"),
    [
        ((X[:6], [0, 0, 0, 0, 0.3, 0.7]), "ratio"),
        ((X[:6], [0, 0, 0, 0, 0.3, 0.7]), "weighted_mean"),
        ((X[:6], [0.1, 0.1, 0.1, 0.1, 0.3, 0.7]), "correlation"),
        (X[:6], lambda x, axis: np.where(np.isin(x, X[4:6]).any(axis), x.mean(axis), np.nan)),
    ],
)
def test_a_statistic_that_is_undefined_without_the_last_two_rows(data, statistic, method):
    result = warned(sk.UndefinedReplicatesWarning, data, statistic, method=method)
    assert result.n_failed == np.isnan(result.bootstrap_distribution).sum()
    assert result.n_failed / 999 == pytest.approx((4 / 6) ** 6, abs=0.035)


def test_a_statistic_that_is_undefined_in_every_resample():
    with pytest.raises(ValueError, match="NaN or infinite in 99 of 99 resamples"):
        sk.bootstrap(X, lambda x: 1 if len(set(x)) == 30 else np.nan, n_resamples=99, rng=1)


@pytest.mark.parametrize(
    ("data", "statistic"),
    [((X, np.ones(30)), "correlation"), ((X, np.zeros(30)), "ratio"), (X * 1e200, "var")],
)
def test_a_statistic_that_is_undefined_on_the_data(data, statistic):
    with pytest.raises(ValueError, match="nothing to bootstrap"):
        sk.bootstrap(data, statistic)


def test_limits_past_the_last_replicate():
    warned(sk.TooFewResamplesWarning, X, method="percentile", n_resamples=38)
    sk.bootstrap(X, method="percentile", n_resamples=39, rng=1)
    warned(sk.TooFewResamplesWarning, X, confidence_level=1 - 2**-53)


def test_limits_stay_in_order_past_the_pole_of_bca():
    x = np.append(X, 1e6)
    result = warned(sk.TooFewResamplesWarning, x, confidence_level=1 - 1e-12)
    assert result.confidence_interval.high == result.bootstrap_distribution.max()
