"""Accuracy, coverage and false alarms, by simulation."""

import warnings

import numpy as np
import pytest

import statkern as sk
from tests.longitudinal import cohorts

pytestmark = pytest.mark.unsanitized


def simulate(setting, method, count=25):
    slopes = "fixed" if setting == 1 else "random"
    for seed in range(count):
        drawn = cohorts.papers_setting(setting, seed)
        options = {"slopes": slopes, "method": method, "n_resamples": 50, "rng": seed}
        yield drawn, sk.random_change_points(*drawn.data, **options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The formula for the variance")
@pytest.mark.parametrize(
    ("setting", "method", "limit"),
    [
        (1, "likelihood", 0.16),
        (2, "likelihood", 0.25),
        (1, "empirical-bayes", 0.17),
        (2, "empirical-bayes", 0.33),
        (1, "improved", 0.17),
        (2, "improved", 0.33),
    ],
)
def test_the_papers_settings(setting, method, limit):
    errors, covers, spreads, slopes_cover = [], [], [], []
    for drawn, fit in simulate(setting, method):
        low, high = fit.interval()
        errors.append(fit.change_points - drawn.changes)
        covers.append((low < drawn.changes) & (drawn.changes < high))
        spreads.append(fit.change_point_sd)
        slopes_cover.append(np.abs(fit.slopes - [2.8, 0.5]) < 1.96 * fit.slope_errors)
    assert np.sqrt(np.mean(np.square(errors))) <= limit
    assert abs(np.mean(errors)) < 0.03
    assert 0.92 <= np.mean(covers) <= 0.97
    assert np.mean(spreads) == pytest.approx(0.5, abs=0.05)
    assert np.mean(slopes_cover) >= 0.85


@pytest.mark.slow
def test_risk_factors_are_unbiased_only_within_the_likelihood():
    found = {"likelihood": [], "empirical-bayes": []}
    for seed in range(40):
        rng = np.random.default_rng(seed)
        factor = rng.normal(size=60)
        changes = 10 + 0.5 * factor + rng.normal(0, 0.7, 60)
        drawn = cohorts.draw(rng, np.arange(2.0, 19, 2), changes, noise=3)
        for method, results in found.items():
            with warnings.catch_warnings(action="ignore", category=sk.DegenerateDataWarning):
                fit = sk.random_change_points(*drawn.data, slopes="fixed", method=method, rng=1)
                effects = fit.regress(factor)
            results.append([effects.coef[0], effects.standard_error[0]])
    coef, errors = np.transpose(found["likelihood"])
    assert coef.mean() == pytest.approx(0.5, abs=3 * errors.mean() / np.sqrt(40))
    assert np.mean(np.abs(coef - 0.5) < 1.96 * errors) >= 0.85
    assert np.mean(found["empirical-bayes"], axis=0)[0] < coef.mean()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")
@pytest.mark.parametrize("slopes", ["fixed", "random"])
@pytest.mark.parametrize("method", ["likelihood", "improved"])
def test_straight_lines_rarely_show_a_bend(method, slopes):
    alarms = 0
    for seed in range(20):
        drawn = cohorts.draw(np.random.default_rng(seed), np.arange(10.0), np.zeros(15), (1, 1))
        alarms += sk.random_change_points(*drawn.data, method=method, slopes=slopes).identified
    assert alarms <= 1


@pytest.mark.slow
def test_subjects_with_few_visits_are_covered():
    covers, flagged = [], []
    for seed in range(6):
        drawn = cohorts.irregular(seed, subjects=150)
        fit = sk.random_change_points(*drawn.data)
        covers.extend(np.abs(fit.change_points - drawn.changes) < 1.96 * fit.change_point_errors)
        flagged.extend(fit.flagged)
    assert 0.92 < np.mean(covers, where=flagged) < 0.98


@pytest.mark.parametrize("as_covariate", [False, True])
def test_a_factor_that_moves_only_the_slopes_does_not_shift_the_change(as_covariate):
    drawn = cohorts.papers_setting(2, 0, subjects=200)
    factor = drawn.subject % 2
    y = drawn.y + factor * (
        0.5 * drawn.time + np.maximum(drawn.time - drawn.changes[drawn.subject], 0)
    )
    fit = sk.random_change_points(y, *drawn.data[1:], covariates=factor if as_covariate else None)
    effects = fit.regress(factor)
    assert abs(effects.coef[0]) < 2 * effects.standard_error[0] < 0.25


def test_one_outlier_at_the_last_visit_is_no_bend():
    drawn = cohorts.draw(np.random.default_rng(0), np.arange(15.0), np.zeros(60), (1, 1))
    drawn.y[14] += 10
    with pytest.warns(sk.UnidentifiedWarning, match="no clear bend"):
        assert sk.random_change_points(*drawn.data).flagged.all()
