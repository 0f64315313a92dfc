"""Every convex fit reaches the minimum of a linear programme."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize, special

import statkern as sk
from tests.censored import naive

pytestmark = pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")

seeds = st.integers(0, 2**32)
NOISES = {
    "plain": lambda fitted, noise: fitted + noise,
    "ties": lambda fitted, noise: np.round(fitted + noise),
    "faint": lambda fitted, noise: fitted + 1e-5 * noise,
    "mostly perfect": lambda fitted, noise: fitted + noise * (np.abs(noise) > 1.5),
}
SCORES = {
    "sign": lambda u: np.sign(u - 0.5),
    "normal": special.ndtri,
    "custom": lambda u: np.minimum(u, 0.7) ** 2,
}


def draw(seed, n, width, noise="plain", limits=True):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, width))
    x = np.round(x) if noise == "ties" else x
    y = NOISES[noise](x @ rng.integers(-2, 3, width), rng.standard_t(3, n))
    limit = [np.quantile(y, 0.3), np.round(rng.normal(-2, 2, n))][seed % 2] if limits else -np.inf
    return np.maximum(y, limit), x, y < limit


def fit_or_discard(*data, **options):
    try:
        return sk.rank_regression(*data, **options)
    except ValueError as error:
        refusal = str(error)
    assert any(cause in refusal for cause in ("collinear", "constant", "too few"))
    return assume(False)


def pair_weights(estimator, weights):
    return weights, np.ones(len(weights)) if estimator == "gehan" else weights


@pytest.mark.parametrize("estimator", ["gehan", "ipcw"])
@pytest.mark.parametrize("noise", NOISES)
@settings(max_examples=20)
@given(seed=seeds, n=st.integers(8, 30), width=st.sampled_from([1, 1, 2, 3, 5]))
def test_slopes(estimator, noise, seed, n, width):
    y, x, censored = draw(seed, n, width, noise)
    fit = fit_or_discard(y, x, censored=censored, estimator=estimator)
    weights = pair_weights(estimator, fit.weights)
    loss = naive.pair_loss(y - x @ fit.coef, *weights)
    assert fit.converged
    assert loss <= naive.least_pair_loss(y, x, *weights) * (1 + 1e-9) + 1e-11
    assert fit.dispersion == pytest.approx(loss, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("estimator", ["gehan", "ipcw"])
@settings(max_examples=15)
@given(seed=seeds, order=st.integers(1, 3))
def test_lags(estimator, seed, order):
    y, x, censored = draw(seed, 50, 1)
    y[[7, 30]] = np.nan
    options = {"censored": censored, "estimator": estimator, "nan_policy": "omit"}
    fit = fit_or_discard(y, x, ar_order=order, **options)
    assert fit.coef == sk.rank_regression(y, x, **options).coef
    times, lags = naive.windows(fit.residuals, fit.weights > 0, order)
    products = np.array([fit.weights[t - order : t + 1].prod() for t in times])
    weights = pair_weights(estimator, products)
    loss = naive.pair_loss(fit.residuals[times] - lags @ fit.ar_coef, *weights)
    assert loss <= naive.least_pair_loss(fit.residuals[times], lags, *weights) * (1 + 1e-9)


@pytest.mark.parametrize("name", SCORES)
@pytest.mark.parametrize("side", ["left", "right"])
@settings(max_examples=20)
@given(seed=seeds, n=st.integers(8, 17), width=st.integers(1, 3))
def test_other_scores(name, side, seed, n, width):
    y, x, _ = draw(seed, n, width, limits=False)
    fit = sk.rank_regression(y, x, side=side, scores=SCORES[name] if name == "custom" else name)
    least = pytest.approx(naive.least_score_loss(y, x, SCORES[name]), rel=1e-9)
    assert naive.score_loss(y - x @ fit.coef, SCORES[name]) == least
    assert fit.dispersion == least


@pytest.mark.parametrize("seed", range(4))
def test_weighted_sign_scores_give_weighted_least_deviations(seed):
    y, x, censored = draw(2 * seed + 1, 40, 2)
    fit = sk.rank_regression(y, x, censored=censored, estimator="ipcw", scores="sign")
    design = np.column_stack([np.ones(40), x])
    bounds = np.column_stack([-fit.weights, fit.weights])
    least = -optimize.linprog(-y, A_eq=design.T, b_eq=np.zeros(3), bounds=bounds).fun
    assert fit.weights @ np.abs(fit.residuals) == pytest.approx(least, rel=1e-9)


def test_a_score_function_may_be_scalar_or_falling():
    y, x, _ = draw(0, 30, 2, limits=False)
    expected = sk.rank_regression(y, x).coef
    for scores in (lambda u: float(u), lambda u: 3 - u):
        assert sk.rank_regression(y, x, scores=scores).coef == pytest.approx(expected)


@given(seed=seeds, n=st.integers(3, 12))
def test_a_flat_minimum_gives_its_midpoint(seed, n):
    rng = np.random.default_rng(seed)
    x, y = rng.permutation(n) // 2, rng.integers(0, 6, n)
    i, j = np.nonzero(x[:, None] > x)
    # The weighted median of the pairwise slopes.
    expected = np.median(np.repeat((y[i] - y[j]) / (x[i] - x[j]), x[i] - x[j]))
    assert sk.rank_regression(y, x).coef[0] == pytest.approx(expected, abs=1e-12)


def test_many_covariates():
    y, x, censored = draw(0, 70, 25)
    fit = sk.rank_regression(y, x, censored=censored)
    assert fit.converged
    assert fit.dispersion <= naive.least_pair_loss(y, x, fit.weights, np.ones(70)) * (1 + 1e-9)


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize("noise", ["plain", "ties"])
def test_a_long_series_has_the_minimum_of_the_rows_that_it_repeats(width, noise):
    y, x, censored = draw(1, 40, width, noise)
    fit = sk.rank_regression(np.tile(y, 900), np.tile(x, (900, 1)), censored=np.tile(censored, 900))
    least = naive.least_pair_loss(y, x, 1.0 - censored, np.ones(40))
    assert fit.dispersion / 900**2 == pytest.approx(least, rel=1e-9)


def test_no_direction_descends_from_a_large_fit():
    y, x, _ = draw(0, 50_000, 4, limits=False)
    fit = sk.rank_regression(y, x)
    ranks = 2 * np.arange(50_000) - 49_999
    for step in 1e-5 * np.random.default_rng(0).normal(size=(20, 4)):
        assert ranks @ np.sort(y - x @ (fit.coef + step)) > fit.dispersion


@pytest.mark.parametrize("estimator", ["gehan", "ipcw"])
@pytest.mark.parametrize("order", [1, 2])
def test_the_joint_fit_is_a_minimum_below_the_partial_one(estimator, order):
    y, x, censored = naive.simulate(np.random.default_rng(order), 80, naive.wide_limits)
    options = {"censored": censored, "ar_order": order, "estimator": estimator}
    partial, joint = (sk.rank_regression(y, x, joint=joint, **options) for joint in (False, True))
    times, _ = naive.windows(y, ~censored, order)
    weights = pair_weights(
        estimator, np.array([joint.weights[t - order : t + 1].prod() for t in times])
    )

    def loss(coefficients):
        residuals = y - coefficients[0] * x
        _, lags = naive.windows(residuals, ~censored, order)
        return naive.pair_loss(residuals[times] - lags @ coefficients[1:], *weights)

    found = np.r_[joint.coef, joint.ar_coef]
    assert joint.converged
    assert joint.dispersion == pytest.approx(loss(found), rel=1e-12)
    assert loss(found) < loss(np.r_[partial.coef, partial.ar_coef])
    assert loss(found) <= optimize.minimize(loss, found, method="Nelder-Mead").fun * (1 + 1e-9)
