"""A change of units transforms the answer and nothing else."""

import numpy as np
import pytest

import statkern as sk
from tests.resampling import naive

pytestmark = pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")

# Multiples of 2^-20, so that adding 1e9 does not round the data itself.
X, Y = np.round(np.random.default_rng(0).exponential(size=(2, 201)) * 2**20) / 2**20
STATISTICS = [*naive.FUNCTIONS, sk.Difference("mean"), sk.Difference("std")]
METHODS = ["bca", "studentized", "normal"]


def summary(statistic, method, transform):
    is_difference = isinstance(statistic, sk.Difference)
    samples = (
        (transform(X), transform(Y))
        if is_difference
        else naive.samples_for(statistic, transform(X), Y)
    )
    result = sk.bootstrap(samples, statistic, method=method, n_resamples=199, rng=1)
    return np.array([result.estimate, *result.confidence_interval]), result.standard_error


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e100, 1e-100])
@pytest.mark.parametrize("statistic", STATISTICS, ids=str)
def test_scaling(statistic, scale, method):
    factor = scale ** {"var": 2, "correlation": 0, "skew": 0}.get(statistic, 1)
    values, error = summary(statistic, method, lambda x: x)
    scaled_values, scaled_error = summary(statistic, method, lambda x: scale * x)
    np.testing.assert_allclose(scaled_values / factor, values, rtol=1e-9)
    np.testing.assert_allclose(scaled_error / factor, error, rtol=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("statistic", [name for name in STATISTICS if name != "ratio"], ids=str)
def test_shifting(statistic, method):
    is_invariant = statistic in ("var", "std", "skew", "correlation") or isinstance(
        statistic, sk.Difference
    )
    shift = 0 if is_invariant else 1e9 * (len(X) if statistic == "sum" else 1)
    values, error = summary(statistic, method, lambda x: x)
    shifted_values, shifted_error = summary(statistic, method, lambda x: x + 1e9)
    rounding = 8 * np.spacing(max(shift, 1e9))
    np.testing.assert_allclose(shifted_values - shift, values, rtol=0, atol=rounding)
    np.testing.assert_allclose(shifted_error, error, rtol=0, atol=rounding)


@pytest.mark.parametrize("scale", [1e300, 1e-300])
@pytest.mark.parametrize("statistic", ["mean", "std", "correlation", "median"])
def test_scales_whose_squares_do_not_exist(statistic, scale):
    factor = 1 if statistic == "correlation" else scale
    scaled = summary(statistic, "bca", lambda x: scale * x)[0]
    np.testing.assert_allclose(scaled / factor, summary(statistic, "bca", lambda x: x)[0])


def test_ties_with_the_estimate_survive_rounding():
    counts = np.random.default_rng(1).integers(-2, 3, size=12)
    exact = sk.bootstrap(counts, rng=1).confidence_interval
    rounded = sk.bootstrap(counts * 0.1, rng=1).confidence_interval
    assert np.divide(rounded, 0.1) == pytest.approx(exact)
