"""Predictions, risk factors, tables and plots."""

import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import statkern as sk
from tests.longitudinal import cohorts

DRAWN = cohorts.papers_setting(2, 0, subjects=20)
NAMES = np.array([f"<s{number:02}>" for number in range(20)])
FACTOR = DRAWN.changes + np.random.default_rng(0).normal(size=20)


@pytest.fixture(scope="module")
def fit():
    subject = NAMES[DRAWN.subject]
    return sk.random_change_points(DRAWN.y, DRAWN.time, subject, method="least-squares")


def test_predict_follows_the_reported_lines(fit):
    for lapse, slopes in zip([-2, 2], fit.subject_slopes.T, strict=True):
        expected = fit.subject_levels + lapse * slopes
        assert fit.predict(fit.change_points + lapse, fit.subjects) == pytest.approx(expected)
    assert np.diff(fit.predict([1, 2, 15, 16]))[::2] == pytest.approx(fit.slopes)
    assert np.isnan(fit.predict([np.nan], "<s01>")).all()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([1, 2], "nobody"), ValueError, "'nobody', which was not in the fit"),
        (([1, 2], NAMES[:3]), ValueError, r"time \(2,\), subject \(3,\)"),
        (([np.inf],), ValueError, "infinite"),
        ((np.datetime64("2020-01-01"),), TypeError, "time must hold numbers"),
    ],
)
def test_bad_predictions(fit, arguments, error, message):
    with pytest.raises(error, match=message):
        fit.predict(*arguments)


def test_regress_on_estimates_is_least_squares(fit):
    effects, expected = fit.regress(FACTOR), stats.linregress(FACTOR, fit.change_points)
    found = [effects.intercept, effects.intercept_error, *effects.coef, *effects.standard_error]
    assert [*found, *effects.pvalue] == pytest.approx(
        [
            expected.intercept,
            expected.intercept_stderr,
            expected.slope,
            expected.stderr,
            expected.pvalue,
        ]
    )
    reach = stats.t.ppf(0.975, 18) * expected.stderr
    assert effects.confidence_interval.high == pytest.approx([expected.slope + reach])


def test_risk_factors_by_index_or_by_row(fit):
    expected = fit.regress(FACTOR).coef
    labelled = pd.Series([9.0, *FACTOR], index=["another", *NAMES], name="dose")[::-1]
    assert fit.regress(labelled).coef == pytest.approx(expected)
    assert fit.regress(labelled).labels == ("dose",)
    assert fit.regress(FACTOR[DRAWN.subject]).coef == pytest.approx(expected)


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        (FACTOR[1:], "a row for each of the 20 subjects"),
        (DRAWN.time, "varies within subject <s00>"),
        (np.r_[np.nan, FACTOR[1:]], "missing for 1 subjects, the first being <s00>"),
        (np.column_stack([FACTOR, 2 * FACTOR]), "'x1' of risk_factors is collinear with x0"),
        (np.eye(20), "from 1 to 18 columns"),
        (pd.Series(FACTOR, pd.Index(["other", *NAMES[1:]], name="id")), "lacks subject <s00>"),
        (pd.Series(FACTOR, np.arange(1, 21)), "lacks subject <s00>"),
        (pd.Series(FACTOR, [NAMES[1], *NAMES[1:]]), "repeats <s01>"),
        (pd.Series([*FACTOR, 0]), "a row for each of the 20 subjects"),
    ],
)
def test_bad_risk_factors(fit, factors, message):
    with pytest.raises(ValueError, match=message):
        fit.regress(factors)


def test_results_print_pickle_and_convert(fit):
    effects = fit.regress(pd.Series(FACTOR, name="<b>"))
    assert "20 subjects, 620 visits" in repr(fit)
    assert "&lt;b&gt;" in effects._repr_html_()
    assert fit.to_dict()["subjects"] == NAMES.tolist()
    for result in (fit, effects):
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize("as_dates", [False, True])
def test_plots(as_dates):
    time = np.datetime64("2000-01-01") + (364 * DRAWN.time).astype(int) if as_dates else DRAWN.time
    fit = sk.random_change_points(DRAWN.y, time, DRAWN.subject)
    lines, changes = fit.plot(), fit.plot_distribution()
    assert len(lines.lines) == 21
    assert changes.patches[0].get_data().values.sum() == 20
    assert fit.regress(np.arange(20)).plot().get_yticklabels()[0].get_text() == "x0"
    for ax in (lines, changes):
        ax.figure.draw_without_rendering()
    plt.close("all")


def test_what_least_squares_cannot_tell_is_missing_in_dates_too():
    days = np.datetime64("2000-01-01") + np.r_[0:10, 3, 3, 0:3]
    y = np.r_[np.abs(np.arange(10) - 4.5) + 0.1 * (np.arange(10) % 2), 1, 2, 0, 1, 2]
    with pytest.warns(sk.UnidentifiedWarning, match="fewer than 3 different times"):
        fit = sk.random_change_points(
            y, days, np.repeat([0, 1, 2], [10, 2, 3]), method="least-squares"
        )
    assert np.isnan(fit.subject_slopes[1]).all()
    assert np.isnat(fit.interval().low).tolist() == [False, True, True]
    assert np.isnan(fit.predict(pd.NaT))
    assert fit.predict(pd.DataFrame({"day": days[:2]}), [0, 0]).shape == (2,)
