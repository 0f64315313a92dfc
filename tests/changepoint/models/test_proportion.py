"""Changes in a proportion, and the trials and exposures that counts come with."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import statkern as sk
from tests.changepoint.models.reference import quiet

TRIALS = np.random.default_rng(0).integers(10, 400, 120)
SUCCESSES = np.random.default_rng(1).binomial(TRIALS, np.repeat([0.1, 0.25], 60))

both_kinds = pytest.mark.parametrize(
    ("change", "name"), [("proportion", "trials"), ("rate", "exposure")]
)


@both_kinds
def test_the_parameters_are_those_of_maximum_likelihood(change, name):
    result = sk.find_changes(SUCCESSES, change=change, **{name: TRIALS})
    assert result.change_points.tolist() == [60]
    shares = SUCCESSES.reshape(2, -1).sum(axis=1) / TRIALS.reshape(2, -1).sum(axis=1)
    assert result.parameters[change].tolist() == result.means.tolist() == shares.tolist()
    fitted = np.repeat(shares, 60)
    distribution = (
        stats.poisson(TRIALS * fitted) if change == "rate" else stats.binom(TRIALS, fitted)
    )
    assert result.log_likelihood == pytest.approx(distribution.logpmf(SUCCESSES).sum())
    assert sk.find_changes(SUCCESSES, change="auto", **{name: TRIALS}).to_dict() == result.to_dict()


@both_kinds
def test_a_change_in_the_amounts_is_no_change(change, name):
    amounts = np.repeat([20, 2000], 100)
    x = np.random.default_rng(0).binomial(amounts, 0.05)
    assert len(sk.find_changes(x, change=change, **{name: amounts}).change_points) == 0


@quiet
def test_subgroups_of_booleans_are_successes_out_of_trials():
    x = np.random.default_rng(0).random((80, 6)) < np.repeat([0.2, 0.6], 40)[:, None]
    apart = sk.find_changes(x, 2, change="proportion")
    together = sk.find_changes(x.sum(axis=1), 2, change="proportion", trials=6)
    assert apart.change_points.tolist() == together.change_points.tolist()
    assert apart.means.tolist() == together.means.tolist()


def test_the_unit_of_exposure_only_scales_the_rates():
    usual = sk.find_changes(SUCCESSES, change="rate", exposure=TRIALS)
    for unit in (1e-100, 1e100):
        result = sk.find_changes(SUCCESSES, change="rate", exposure=TRIALS * unit)
        assert result.change_points.tolist() == usual.change_points.tolist()
        assert result.means * unit == pytest.approx(usual.means)


@both_kinds
def test_a_spike_is_set_aside(change, name):
    x = SUCCESSES.copy()
    x[20] = TRIALS[20]
    result = sk.find_changes(x, change=change, **{name: TRIALS})
    assert (result.change_points.tolist(), result.outliers.tolist()) == ([60], [20])


@both_kinds
def test_rows_with_no_amount_are_left_out(change, name):
    x, amounts = SUCCESSES.astype(float), TRIALS.astype(float)
    x[5], amounts[5] = 0, 0
    assert sk.find_changes(x, change=change, **{name: amounts}).n_omitted == 1
    x[10], amounts[30] = np.nan, np.nan
    result = sk.find_changes(x, change=change, **{name: amounts}, nan_policy="omit")
    assert (result.change_points.tolist(), result.n_omitted) == ([60], 3)
    kept = np.delete(np.arange(60), [5, 10, 30])
    assert result.means[0] == x[kept].sum() / amounts[kept].sum()


@quiet
@pytest.mark.parametrize("multivariate", [False, True])
def test_a_table_of_amounts_follows_its_missing_values(multivariate):
    x, trials = (values.reshape(60, 2).astype(float) for values in (SUCCESSES, TRIALS))
    x[3, 0], trials[7, 1] = np.nan, np.nan
    options = {"change": "proportion", "multivariate": multivariate, "nan_policy": "omit"}
    result = sk.find_changes(x, 1, trials=trials, **options)
    is_kept = ~np.isnan(x + trials)[:30]
    is_kept &= is_kept.all(axis=1, keepdims=True) | (not multivariate)
    successes, total = (
        values[:30].sum(0 if multivariate else None, where=is_kept) for values in (x, trials)
    )
    assert (result.change_points.tolist(), result.n_omitted) == ([30], 2 * multivariate)
    assert result.means[0] == pytest.approx(successes / total)


def test_amounts_in_another_order_get_a_warning():
    with pytest.warns(sk.LabelOrderWarning):
        sk.find_changes(
            pd.Series(SUCCESSES), 1, change="rate", exposure=pd.Series(TRIALS, np.arange(120)[::-1])
        )


@pytest.mark.parametrize(
    ("last", "options", "match"),
    [
        (2, {}, "values of 0 and 1, but x has 2"),
        (0.5, {}, "values of 0 and 1, but x has 0.5"),
        (0.5, {"trials": 9}, "count successes.*has 0.5"),
        (-1, {"trials": 9}, "count successes.*has -1"),
        (10, {"trials": 9}, "more successes than trials: 10 out of 9.*row 39"),
        (1, {"trials": 2.5}, "trials must be positive whole numbers"),
        (1, {"trials": [1] * 39 + [0]}, "trials must be positive whole numbers, but has 0"),
        (1, {"trials": [1] * 39 + [-3]}, "trials has 1 negative value, at position 39"),
        (1, {"trials": [1] * 39 + [None]}, "trials has 1 missing value"),
        (1, {"trials": [1] * 39}, "each of the 40 rows"),
        (1, {"trials": 1e13}, "add up to at most 1e14"),
        (1, {"exposure": 2}, "exposure is for change='rate' or change='auto'"),
        (1, {"trials": 2, "change": "rate"}, "trials is for change='proportion'"),
        (1, {"exposure": 0, "change": "rate"}, "exposure must be positive"),
        (1, {"exposure": [1e34] + [1] * 39, "change": "rate"}, "1e20 times the smallest"),
        (1, {"exposure": np.inf, "change": "rate"}, "exposure has 40 infinite"),
    ],
)
def test_what_is_no_proportion_is_refused(last, options, match):
    with pytest.raises(ValueError, match=match):
        sk.find_changes([0, 1, 1] * 13 + [last], **{"change": "proportion"} | options)
