"""Cohorts as they really come."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import statkern as sk
from tests.longitudinal import cohorts

METHODS = ["likelihood", "empirical-bayes", "improved", "least-squares"]
DRAWN = cohorts.draw(
    np.random.default_rng(0), np.arange(0.0, 20, 2), np.linspace(7, 12, 16), slope_sd=0.2, noise=0.5
)
Y, TIME, SUBJECT = DRAWN.data
X = np.column_stack([np.random.default_rng(1).normal(size=len(Y)), SUBJECT % 2])


def fit(y=Y, time=TIME, subject=SUBJECT, **options):
    return sk.random_change_points(y, time, subject, **{"rng": 1, "n_resamples": 9} | options)


@pytest.fixture(scope="module")
def plain():
    return fit(method="empirical-bayes")


@pytest.mark.parametrize("method", METHODS)
def test_the_order_of_rows_does_not_matter(method):
    y, time, subject = np.r_[Y, Y[::3] + 0.4], np.r_[TIME, TIME[::3]], np.r_[SUBJECT, SUBJECT[::3]]
    order = np.random.default_rng(0).permutation(len(y))
    shuffled = fit(y[order], time[order], subject[order], method=method)
    assert shuffled.to_dict() == fit(y, time, subject, method=method).to_dict()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("shift", "y_scale", "time_scale"), [(1e9, 1, 1), (0, 1e100, 1e-100), (0, -1e-100, 1e100)]
)
def test_units_do_not_matter(method, shift, y_scale, time_scale):
    base = fit(method=method, covariates=X)
    moved = fit(
        Y * y_scale + shift,
        TIME * time_scale + shift,
        method=method,
        covariates=X * time_scale + shift,
    )
    per_slope = y_scale / time_scale
    for name, back in [
        ("change_points", (moved.change_points - shift) / time_scale),
        ("change_point_errors", moved.change_point_errors / time_scale),
        ("change_point_sd", moved.change_point_sd / time_scale),
        ("subject_slopes", moved.subject_slopes / per_slope),
        ("slope_errors", moved.slope_errors / abs(per_slope)),
        ("coef", moved.coef / per_slope),
    ]:
        assert back == pytest.approx(getattr(base, name), abs=1e-4), name


@pytest.mark.parametrize("method", METHODS)
def test_covariates_shift_the_response(method):
    base, shifted = (
        fit(Y + X @ effects, method=method, covariates=X) for effects in ([0, 0], [2, -3])
    )
    assert shifted.coef - base.coef == pytest.approx([2, -3], abs=1e-3)
    assert shifted.change_points == pytest.approx(base.change_points, abs=1e-3)
    assert (np.abs(base.coef) < 3 * base.coef_errors).all()
    residuals = Y + X @ [2, -3] - shifted.predict(TIME, SUBJECT, X)
    assert np.sqrt(np.mean(residuals**2)) < 0.55


@pytest.mark.parametrize(
    "convert",
    [
        lambda numbers: [f"s{number:02}" for number in numbers],
        lambda numbers: [(number // 4, number % 4) for number in numbers],
        lambda numbers: [2**70 + int(number) for number in numbers],
        lambda numbers: [f"s{number}" if number % 2 else int(number) for number in numbers],
        lambda numbers: pd.Series(numbers * 0.5).astype("category"),
        lambda numbers: pl.Series([f"s{number:02}" for number in numbers]),
        lambda numbers: pa.array(numbers + 2**60),
        lambda numbers: numbers.astype("datetime64[D]"),
    ],
)
def test_identifiers_of_any_type(plain, convert):
    result = fit(subject=convert(SUBJECT), method="empirical-bayes")
    assert result.change_points.tolist() == plain.change_points.tolist()
    assert result.predict(TIME, convert(SUBJECT)).tolist() == plain.predict(TIME, SUBJECT).tolist()
    assert result.predict(5, result.subjects[3]) == plain.predict(5, 3)
    assert len(result.to_dict()["subjects"]) == 16


@pytest.mark.parametrize(
    "convert",
    [
        lambda dates: dates,
        lambda dates: dates.astype("datetime64[ns]"),
        lambda dates: dates.tolist(),
        lambda dates: pd.Series(dates).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
        lambda dates: list(pd.Series(dates).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")),
        lambda dates: pd.Series(dates).dt.to_period("D"),
        pl.Series,
        pa.array,
    ],
)
def test_dates_count_in_days(plain, convert):
    start = np.datetime64("2020-01-01")
    dates = convert(start + TIME.astype(int))
    result = fit(time=dates, method="empirical-bayes")
    days = (result.change_points - start) / np.timedelta64(1, "D")
    assert days == pytest.approx(plain.change_points)
    assert result.slopes == pytest.approx(plain.slopes)
    assert result.predict(dates, SUBJECT) == pytest.approx(plain.predict(TIME, SUBJECT))
    assert result.to_dict()["change_point_mean"].startswith("2020-01-10T")
    assert (result.interval().low < result.change_points).all()


def test_durations_count_in_days(plain):
    result = fit(time=[datetime.timedelta(days=t) for t in TIME], method="empirical-bayes")
    assert result.change_points.tolist() == plain.change_points.tolist()


def test_missing_visits_are_omitted_and_their_subjects_kept():
    y, time, subject = Y.copy(), TIME.copy(), SUBJECT.astype(object)
    y[SUBJECT == 4], time[3], subject[77] = np.nan, np.nan, None
    result = fit(y, time, subject, nan_policy="omit")
    kept = (SUBJECT != 4) & ~np.isin(np.arange(len(Y)), [3, 77])
    others = fit(Y[kept], TIME[kept], SUBJECT[kept])
    assert np.delete(result.change_points, 4) == pytest.approx(others.change_points, abs=1e-3)
    assert (result.n_omitted, result.n_visits[4], result.flagged[4]) == (12, 0, True)
    assert result.change_points[4] == pytest.approx(result.change_point_mean)
    assert result.change_point_errors[4] > result.change_point_sd


@pytest.mark.parametrize("slopes", ["fixed", "random"])
@pytest.mark.parametrize("method", METHODS[:3])
def test_subjects_seen_on_one_side_borrow_strength(method, slopes):
    drawn = cohorts.papers_setting(1 + (slopes == "random"), 1, subjects=50)
    time, subject = drawn.time, drawn.subject
    kept = np.select(
        [subject == 0, subject == 1, subject == 2], [time < 6, time > 14, time == 3], True
    )
    result = fit(*(column[kept] for column in drawn.data), method=method, slopes=slopes)
    assert np.flatnonzero(result.flagged).tolist() == [0, 1, 2]
    assert result.change_points[:3] == pytest.approx(drawn.changes[:3], abs=2)
    assert (result.change_point_errors[:3] > np.median(result.change_point_errors)).all()
    residuals = (drawn.y - result.predict(time, subject))[kept & (subject < 3)]
    assert np.abs(residuals).max() < 3.5


@pytest.mark.parametrize("slopes", ["fixed", "random"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "y", [TIME + X[:, 0], 2 * TIME + SUBJECT, 0 * TIME], ids=["noisy", "exact", "flat"]
)
def test_no_bend_is_not_identified(y, method, slopes):
    with pytest.warns(sk.UnidentifiedWarning, match="change point is not identified"):
        result = fit(y, method=method, slopes=slopes)
    assert not result.identified
    assert np.isfinite(result.predict(TIME, SUBJECT)).all()


def test_few_subjects_warn():
    with pytest.warns(sk.SmallSampleWarning, match="only 8 subjects"):
        fit(*(column[SUBJECT % 2 == 0] for column in DRAWN.data))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": [], "time": [], "subject": []}, "y has no values"),
        ({"y": np.where(TIME == 4, np.nan, Y)}, "y has 16 missing values, the first at position 2"),
        ({"time": np.where(TIME == 4, np.inf, TIME)}, "time has 16 infinite values"),
        ({"subject": [None, *SUBJECT[1:]]}, "subject has 1 missing value, at position 0"),
        ({"time": TIME[1:]}, "time has 159 rows, and y has 160"),
        ({"subject": SUBJECT[1:]}, "subject must have one label for each of the 160"),
        ({"time": TIME % 6}, "at least 4 different times, but time has 3"),
        ({"subject": np.arange(160)}, "Every subject has only 1 visit"),
        ({"subject": np.zeros(160)}, "there is only 1"),
        ({"subject": np.arange(160) // 2, "method": "least-squares"}, "no subject has them"),
        ({"covariates": np.ones(160)}, "'x0' of covariates is constant"),
        ({"covariates": pd.Series(3 * TIME + 1, name="age")}, "'age' .* collinear with time"),
        ({"method": "bayes"}, "method must be one of"),
        ({"slopes": "free"}, "slopes must be one of"),
        ({"z": -1}, "z must be at least 0"),
        ({"n_resamples": 1}, "0 or at least 2"),
    ],
)
def test_bad_values(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(**arguments)


def test_times_as_text_are_refused():
    with pytest.raises(TypeError, match="time must hold real numbers"):
        fit(time=["2020-01-01"] * 160)
