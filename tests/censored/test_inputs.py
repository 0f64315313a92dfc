"""Symmetry, units, gaps, degenerate data, errors, and what a result shows."""

import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest

import statkern as sk
from tests.censored import naive

Y, FIRST, CENSORED = naive.simulate(np.random.default_rng(3), 120, naive.wide_limits)
X = np.column_stack([FIRST, np.random.default_rng(0).uniform(size=120)])
TABLE = pd.DataFrame(X, columns=["flow", "<b>$"], index=pd.date_range("2000", periods=120))
every_model = pytest.mark.parametrize(
    "options",
    [
        {},
        {"joint": True},
        {"estimator": "ipcw", "scores": "normal"},
        {"estimator": "ipcw", "censoring_model": "aalen", "joint": True},
    ],
    ids=str,
)


def fit(y=Y, x=X, **options):
    return sk.rank_regression(y, x, **{"censored": CENSORED, "ar_order": 1} | options)


@every_model
def test_left_and_right_censoring_mirror_each_other(options):
    left, right = fit(**options), fit(-Y, side="right", **options)
    signs = np.array([-1, -1, -1, 1])
    ours, theirs = left.bootstrap(40, rng=1), right.bootstrap(40, rng=1)
    assert signs * theirs.estimate == pytest.approx(ours.estimate, rel=1e-12)
    assert right.dispersion == pytest.approx(left.dispersion, rel=1e-12)
    assert signs * theirs.bias == pytest.approx(ours.bias)


@every_model
@pytest.mark.parametrize(("scale", "offset"), [(1, 1e9), (1e100, 0), (1e-100, 0)])
def test_units_transform_the_answer_and_nothing_else(options, scale, offset):
    y = (Y + offset) - offset
    # The second covariate becomes dates as seconds.
    factors = np.array([1 / scale, 3e8])
    plain, moved = fit(y, **options), fit(y * scale + offset, X * factors + [0, 1.7e9], **options)
    assert moved.coef * factors / scale == pytest.approx(plain.coef, rel=1e-7)
    assert moved.ar_coef == pytest.approx(plain.ar_coef, rel=1e-7)
    assert (moved.predict() - offset) / scale == pytest.approx(plain.predict(), abs=1e-6)
    errors = moved.bootstrap(40, rng=1).standard_error[1:3] * factors / scale
    assert errors == pytest.approx(plain.bootstrap(40, rng=1).standard_error[1:3], rel=0.05)


def test_a_gap_breaks_windows_and_does_not_shift_the_lags():
    # Every pair of neighbours that remains follows the autoregression exactly.
    y = np.column_stack([np.arange(20.0), 0.5 * np.arange(20), np.full(20, np.nan)]).ravel()
    result = sk.rank_regression(y, ar_order=1, nan_policy="omit")
    assert result.ar_coef == pytest.approx([0.5])
    assert np.array_equal(np.isnan(result.residuals), np.isnan(y))
    assert (result.n_detected, result.n_omitted) == (40, 20)


def test_a_row_is_missing_whichever_part_of_it_is():
    y, x, flags = Y.copy(), X.copy(), pd.array(CENSORED, dtype="boolean")
    y[[0, 9]] = np.nan
    x[[0, 9], 1] = np.nan
    flags[[0, 9]] = pd.NA
    fits = [fit(**part, nan_policy="omit") for part in ({"y": y}, {"x": x}, {"censored": flags})]
    assert fits[0].to_dict() == fits[1].to_dict() == fits[2].to_dict()


@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_perfect_fit(width, offset):
    y = offset + 3 + X[:, :width] @ [0.7, -2][:width]
    result = sk.rank_regression(y, X[:, :width])
    assert [result.intercept - offset, *result.coef] == pytest.approx([3, 0.7, -2][: width + 1])
    assert result.converged
    limit = np.quantile(y, 0.2)
    with pytest.warns(sk.DegenerateDataWarning, match="no autoregression"):
        assert fit(np.maximum(y, limit), X[:, :width], censored=y < limit).ar_coef == [0]
    with pytest.warns(sk.DegenerateDataWarning, match="no autoregression"):
        assert sk.rank_regression(y, X[:, :width], ar_order=2, joint=True).ar_coef.tolist() == [
            0,
            0,
        ]


@pytest.mark.parametrize("width", [1, 2])
def test_a_constant_response(width):
    result = sk.rank_regression(np.full(120, 0.1), X[:, :width])
    assert [result.intercept, *result.coef, result.dispersion] == pytest.approx(
        [0.1, *[0] * width, 0]
    )


@pytest.mark.parametrize(("side", "sign"), [("left", "<="), ("right", ">=")])
def test_an_intercept_beyond_the_limit_is_a_bound(side, sign):
    y = np.r_[np.zeros(30), 1 + np.arange(10)] * (1 if side == "left" else -1)
    with pytest.warns(sk.UnidentifiedWarning, match="intercept is not identified"):
        result = sk.rank_regression(y, censored=y == 0, side=side)
    assert repr(result).splitlines()[2].split() == ["intercept", sign, "0"]


@pytest.mark.parametrize("order", [1, 2])
def test_an_explosive_series_is_warned_of_and_not_bootstrapped(order):
    with pytest.warns(sk.NonStationaryWarning):
        result = sk.rank_regression(1.08 ** np.arange(120) + Y, ar_order=order)
    with pytest.raises(ValueError, match="non-stationary"):
        result.bootstrap()


def test_an_outlier_among_the_lags_is_warned_of():
    with pytest.warns(sk.BiasedEstimatorWarning, match="position 50"):
        fit(Y + 30 * (np.arange(120) == 50), censored=None)


def test_few_detected_values_are_warned_of():
    with pytest.warns(sk.SmallSampleWarning, match="too few detected values: 4"):
        sk.rank_regression([1, 3, 2, 5, 0], [1, 2, 3, 4, 0], censored=[0, 0, 0, 0, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit(x=np.c_[X, X @ [1, 3] + 1e6]), "Column 2 of X is collinear"),
        (lambda: fit(x=TABLE.assign(one=0.1)), "Column 'one' of X is constant, and so collinear"),
        (lambda: fit(x=CENSORED & (FIRST > 0)), "constant wherever y is detected"),
        (lambda: fit(censored=np.arange(120) > 1), "too few detected values: 2"),
        (lambda: fit(censored=np.arange(120) % 2), "too few windows of 2 consecutive"),
        (lambda: fit(ar_order=10**30), "Lower ar_order"),
        (lambda: sk.rank_regression([0, 1] * 9, ar_order=2), "Lag 2 of the residuals"),
        (lambda: fit(x=X[:5]), "X has 5 rows, and y has 120"),
        (lambda: fit(censored=Y), "The limits belong in y"),
        (lambda: fit(np.r_[np.nan, Y[1:]]), "y has 1 missing value, at position 0"),
        (lambda: fit(np.full(120, np.nan), nan_policy="omit"), "y has no values at which"),
        (lambda: sk.rank_regression([]), "y has no values"),
        (lambda: fit(X), "y must have one value for each row"),
        (lambda: fit(x=X[:, :, None]), "X must have a row for each observation"),
        (lambda: fit(Y * 1e200), "Rescale"),
        (lambda: fit(scores="normal"), "pass estimator='ipcw'"),
        (lambda: fit(estimator="ipcw", scores=lambda u: np.sin(4 * u)), "must be monotone"),
        (lambda: fit(estimator="ipcw", scores=lambda u: 0 * u), "not constant"),
        (lambda: fit(estimator="ipcw", scores=lambda u: u + np.inf), "must be finite"),
        (lambda: fit(estimator="ipcw", scores=lambda u: u[1:]), "a number for each"),
        (lambda: fit(side="both"), "side must be one of"),
        (lambda: fit().bootstrap(1), "n_resamples must be at least 2"),
        (lambda: fit().bootstrap(method="bca"), "method must be one of"),
        (lambda: fit().predict(X[:, :1]), "the fit's 2 columns, but has 1"),
        (lambda: fit(x=TABLE).predict(TABLE[["flow"]]), "X lacks the columns"),
        (lambda: sk.weighted_ranks([1, 2], [1, -1]), "has -1.0 at position 1"),
        (lambda: sk.weighted_ranks([1, 2], [0, 0]), "all zero"),
        (lambda: sk.weighted_ranks([1, 2], [1]), "must match"),
    ],
)
def test_bad_values(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_predict_matches_columns_by_name():
    result = fit(x=TABLE)
    expected = result.intercept + X @ result.coef
    shuffled = TABLE.assign(other="text").iloc[:, ::-1]
    for table in (None, X, shuffled, pl.from_pandas(shuffled)):
        assert result.predict(table) == pytest.approx(expected)
    for row in (X[0].tolist(), TABLE.iloc[0, ::-1]):
        assert result.predict(row) == pytest.approx(expected[:1])
    assert result.residuals == pytest.approx(Y - expected)


def test_results_print_and_survive_json_and_pickle():
    model = fit(x=TABLE, estimator="ipcw", scores=lambda u: u**2)
    for result in (model, model.bootstrap(40, rng=0)):
        names = [line.split()[0] for line in repr(result).splitlines()[2:6]]
        assert names == ["intercept", "flow", "<b>$", "AR(1)"]
        assert "&lt;b&gt;" in result._repr_html_()
        record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
        assert pickle.loads(pickle.dumps(result)).to_dict() == record


@pytest.mark.parametrize(
    ("x", "order", "label"),
    [(TABLE, 1, ""), (TABLE, 0, "fitted value"), (TABLE["flow"], 0, "flow")],
)
def test_plots_mark_the_censored_points(x, order, label):
    result = fit(pd.Series(Y, TABLE.index), x, ar_order=order)
    ax = result.plot()
    assert ax.get_xlabel() == label
    assert ax.lines[1].get_ydata().tolist() == Y[CENSORED].tolist()
    marked = result.plot_residuals().lines[1]
    assert marked.get_ydata().tolist() == result.residuals[CENSORED].tolist()
    assert marked.get_label() == "censored: below this limit"
    ax = result.bootstrap(40, rng=0).plot()
    ax.figure.draw_without_rendering()
    assert ax.get_yticklabels()[1].get_text() == "flow"
    plt.close("all")
