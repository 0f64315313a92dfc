"""Categories, dates and durations serve as covariates in every family."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import statkern as sk
from tests.conventions.entry_points import BY_NAME, ROWS, numbers_of, outcome

RNG = np.random.default_rng(0)
DAYS = RNG.permutation(ROWS)
TABLE = pd.DataFrame(
    {
        "flow": RNG.normal(size=ROWS),
        "site": RNG.choice(["north", "east", "west"], ROWS),
        "day": pd.Timestamp("2024-03-01") + pd.to_timedelta(DAYS, "D"),
        "wait": pd.to_timedelta(RNG.integers(99, size=ROWS), "h"),
    }
)
BY_HAND = np.column_stack(
    [TABLE.flow, TABLE.site == "north", TABLE.site == "west", DAYS, TABLE.wait / pd.Timedelta("1D")]
)
LABELS = ("flow", "site=north", "site=west", "day (days)", "wait (days)")
Y = BY_HAND @ [1, 2, -1, 0.05, 0] + RNG.normal(size=ROWS)

FORMS = {
    "pandas": TABLE,
    "categorical": TABLE.astype({"site": "category"}),
    "objects": TABLE.astype(object),
    "dates as text": TABLE.astype({"day": str}),
    "zoned dates as text": TABLE.assign(day=TABLE.day.dt.strftime("%Y/%m/%dT01:00+01:00")),
    "zoned": TABLE.assign(day=TABLE.day.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")),
    "periods": TABLE.assign(day=TABLE.day.dt.to_period("D")),
    "polars": pl.from_pandas(TABLE).cast({"site": pl.Categorical, "day": pl.Date}),
    "arrow": pa.table(TABLE.astype({"site": "category"})),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_fit_is_that_of_indicators_and_days(form):
    fit, expected = sk.rank_regression(Y, FORMS[form]), sk.rank_regression(Y, BY_HAND)
    assert fit.labels == LABELS
    assert numbers_of(fit) == numbers_of(expected)
    assert "compared with 'east'" in repr(fit)
    assert "count from 2024-03-01" in repr(fit)
    for other in FORMS.values():  # Each of these rows lacks the first day, and some of the sites.
        np.testing.assert_allclose(fit.predict(other[5:7]), expected.predict()[5:7])


def test_predict_takes_one_row_or_columns_in_any_order():
    fit = sk.rank_regression(Y, TABLE)
    for row in (TABLE.iloc[3], TABLE.iloc[3].tolist(), TABLE.iloc[[3], ::-1], TABLE.iloc[3, ::-1]):
        assert fit.predict(row) == pytest.approx(fit.predict()[3])
    assert np.isnan(fit.predict(TABLE[:1].assign(site=None)))
    with pytest.raises(ValueError, match=r"'site' of X has 'south', which was not in the fit"):
        fit.predict(TABLE.assign(site="south"))
    with pytest.raises(TypeError, match="'day' of X must hold dates"):
        fit.predict(TABLE.assign(day=1))


def test_unnamed_columns():
    fit = sk.rank_regression(Y, TABLE.site.tolist())
    assert fit.labels == ("x0=north", "x0=west")
    assert fit.predict("west") == fit.intercept + fit.coef[1]
    assert sk.rank_regression(Y, TABLE.to_numpy().tolist()).labels[:2] == ("x0", "x1=north")


def test_a_declared_order_sets_the_first_category():
    order = ["west", "unused", "east", "north"]
    for site in (
        TABLE.site.astype(pd.CategoricalDtype(order)),
        pl.Series("site", TABLE.site.tolist(), pl.Enum(order)),
        pa.table({"site": pd.Categorical(TABLE.site, order, ordered=True)}),
    ):
        assert sk.rank_regression(Y, site).labels == ("site=east", "site=north")


def test_a_category_of_omitted_rows_alone_is_forgotten():
    y = np.where(TABLE.site == "east", np.nan, Y)
    assert sk.rank_regression(y, TABLE.site, nan_policy="omit").labels == ("site=west",)
    with pytest.raises(ValueError, match="X has 1 missing value, at position 4"):
        sk.rank_regression(Y, TABLE.site.mask(TABLE.index == 4))


@pytest.mark.parametrize(
    "spelling", ["East", "east ", "east.", "\N{FULLWIDTH LATIN SMALL LETTER E}ast"]
)
def test_two_spellings_of_one_category(spelling):
    with pytest.warns(sk.MisspecifiedModelWarning, match="spell them alike"):
        sk.rank_regression(Y, TABLE.site.replace("west", spelling))
    assert len(sk.rank_regression(Y, np.resize(["AA", "Aa", "aa"], ROWS)).coef) == 2


def test_categories_that_are_numbers():
    codes = pd.Series(DAYS % 3 * 5, name="diet")
    with pytest.warns(sk.MisspecifiedModelWarning, match="one slope"):
        assert sk.rank_regression(Y, codes.astype("category")).labels == ("diet",)
    assert sk.rank_regression(Y, codes.astype(str)).labels == ("diet=5", "diet=10")
    with pytest.raises(TypeError, match=r"'diet' of X has a number as text, '0\.0'"):
        sk.rank_regression(Y, codes.astype(float).astype(str))


def test_covariates_and_risk_factors_of_a_cohort():
    entry = BY_NAME["random_change_points in two steps"]
    fit, expected = (outcome(entry, covariates=table)[0] for table in (TABLE, BY_HAND))
    assert fit.labels == LABELS
    assert numbers_of(fit) == numbers_of(expected)
    np.testing.assert_allclose(fit.predict(3, 1, TABLE[:4]), expected.predict(3, 1, BY_HAND[:4]))
    sex = pd.Series(np.resize(["F", "M"], len(fit.subjects)), name="sex")
    assert fit.regress(sex).labels == ("sex=M",)
    assert fit.regress(sex).coef == fit.regress(sex == "M").coef


def test_text_has_the_blanks_of_a_file_and_no_guessed_dates():
    text = TABLE.astype({"day": str})
    text.loc[3, "site"], text.loc[4, "day"] = "", "NA"
    fit = sk.rank_regression(Y, text, nan_policy="omit")
    assert (fit.labels, fit.n_omitted) == (LABELS, 2)
    assert np.isnan(fit.predict(text[3:5])).all()
    with pytest.raises(TypeError, match="dates as text"):
        sk.rank_regression(Y, np.resize(["01/02/2024", "01/03/2024"], ROWS))
    with pytest.raises(ValueError, match="X has 120 missing"):
        sk.rank_regression(Y, np.ma.masked_all(ROWS, "U1"))
