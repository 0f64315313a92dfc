"""Bias, robustness and coverage, by simulation in the paper's design."""

import numpy as np
import pytest

import statkern as sk
from tests.censored import naive

TRUTH = np.array([2, 1, 0.5])


def estimates(limits, simulations=300, **options):
    rng = np.random.default_rng(0)
    rows = []
    for _ in range(simulations):
        y, x, censored = naive.simulate(rng, 200, limits)
        fit = sk.rank_regression(y, x, censored=censored, ar_order=1, **options)
        rows.append([fit.intercept, *fit.coef, *fit.ar_coef])
    return np.array(rows)


@pytest.mark.parametrize("joint", [False, True])
def test_gehan_is_unbiased_under_a_fixed_limit(joint):
    bias = estimates(naive.fixed_limit, joint=joint).mean(axis=0) - TRUTH
    assert np.all(np.abs(bias) < [0.02, 0.02, 0.04])


def test_the_papers_estimator_is_biased_there_and_says_so():
    with pytest.warns(sk.BiasedEstimatorWarning, match="Use estimator='gehan'") as caught:
        bias = estimates(naive.fixed_limit, estimator="ipcw").mean(axis=0) - TRUTH
    assert len(caught) == 300
    assert bias == pytest.approx([0.224, -0.268, -0.139], abs=0.02)


@pytest.mark.parametrize("model", ["kaplan-meier", "aalen"])
def test_the_papers_estimator_is_unbiased_if_any_value_can_be_seen(model, recwarn):
    found = estimates(naive.wide_limits, estimator="ipcw", censoring_model=model)
    assert found.mean(axis=0) - TRUTH == pytest.approx([0, 0, -0.016], abs=0.02)
    assert len(recwarn) <= 15


def test_the_uncensored_rows_of_table_1():
    partial, joint = (
        estimates(None, 500, estimator="ipcw", joint=joint) for joint in (False, True)
    )
    assert partial.std(axis=0) == pytest.approx([0.073, 0.053, 0.063], rel=0.1)
    assert joint.std(axis=0) == pytest.approx([0.073, 0.043, 0.063], rel=0.1)


@pytest.mark.parametrize("width", [1, 3])
def test_gross_outliers_barely_move_the_slopes_whatever_their_size(width):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(500, width))
    y = x.sum(axis=1) + rng.normal(0, 0.5, 500)
    jumps = np.where(np.arange(500) % 10 == 0, rng.permutation(500) + 1.0, 0)
    clean, near, far = (sk.rank_regression(y + size * jumps, x).coef for size in (0, 1e3, 1e30))
    assert near == pytest.approx(clean, abs=0.05)
    assert far == pytest.approx(near, abs=1e-9)


@pytest.mark.slow
def test_intervals_cover_under_a_fixed_limit():
    rng = np.random.default_rng(0)
    covers = []
    for _ in range(300):
        y, x, censored = naive.simulate(rng, 200, naive.fixed_limit)
        result = sk.rank_regression(y, x, censored=censored, ar_order=1).bootstrap(199, rng=rng)
        limits = np.array([result.confidence_interval, result.interval(0.95, method="normal")])
        covers.append((limits[:, 0] <= TRUTH) & (limits[:, 1] >= TRUTH))
    assert np.all(np.mean(covers, axis=0) >= [0.90, 0.92, 0.90])
