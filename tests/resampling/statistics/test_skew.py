"""The coefficient of skewness, beyond what every native statistic is tested for."""

import dask.array as da
import numpy as np
import pytest
from scipy import stats

import statkern as sk

pytestmark = pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")

X = np.random.default_rng(0).gamma(4, size=(600, 2))


@pytest.mark.parametrize(("offset", "scale"), [(0, 1), (1e9, 1), (0, -1e120), (0, 1e-120)])
def test_it_is_scipys_in_any_units(offset, scale):
    x = np.round(X * 1024) / 1024
    result = sk.bootstrap(x * scale + offset, "skew", n_resamples=99, rng=1)
    np.testing.assert_allclose(result.estimate, np.sign(scale) * stats.skew(x), rtol=1e-11)


def test_it_has_the_distribution_of_scipys_function():
    native, called = (
        sk.bootstrap(X[:, 0], statistic, n_resamples=4000, rng=1)
        for statistic in ("skew", stats.skew)
    )
    assert (
        stats.ks_2samp(native.bootstrap_distribution, called.bootstrap_distribution).pvalue > 1e-3
    )


def test_it_runs_on_partitions():
    whole, cut = (
        sk.bootstrap(x, "skew", n_resamples=2000, rng=1) for x in (X, da.from_array(X, (170, 2)))
    )
    np.testing.assert_allclose(cut.estimate, whole.estimate, rtol=1e-12)
    np.testing.assert_allclose(cut.acceleration, whole.acceleration, rtol=1e-8)
    np.testing.assert_allclose(cut.standard_error, whole.standard_error, rtol=0.1)


def test_that_of_durations_has_no_unit():
    seconds = np.round(X[:, 0] * 100)
    result = sk.bootstrap(seconds.astype("timedelta64[s]"), "skew", n_resamples=99, rng=1)
    assert result.estimate == pytest.approx(stats.skew(seconds))


def test_a_constant_sample_has_none():
    with pytest.raises(ValueError, match="constant column"):
        sk.bootstrap(np.full(20, 0.1), "skew")


@pytest.mark.unsanitized
@pytest.mark.parametrize("method", ["bca", "studentized"])
def test_coverage(method):
    study = sk.coverage_study(
        lambda rng: rng.beta(2, 5, size=200),
        lambda x, rng: sk.bootstrap(x, "skew", method=method, n_resamples=399, rng=rng),
        stats.beta(2, 5).stats("s"),
        n_simulations=600,
        rng=1,
    )
    assert abs(study.coverage - 0.95) < 3 * study.standard_error
