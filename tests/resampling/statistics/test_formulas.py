"""A formula gives the regression of the columns that it describes, from any table."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import statsmodels.formula.api as smf

import statkern as sk
from statkern._common.data.formula_names import likely_names
from tests.resampling import models

pytestmark = pytest.mark.filterwarnings(
    "ignore::statkern.TooFewResamplesWarning", "ignore::statkern.HeavyTailWarning"
)

Y, X = models.regression_data("gaussian", 150)
ROWS = np.arange(150)
TABLE = pd.DataFrame(
    {
        "y": Y,
        "x": X[:, 0],
        "log": X[:, 1],
        "flag": X[:, 2] > 0,
        "group": np.array(["b", "a", "c"])[ROWS % 3],
        "month": (ROWS % 4 + 99).astype(np.int8),
        "unused": np.nan,
    }
)


def fit(formula, table=TABLE, **options):
    policy = options.pop("nan_policy", "raise")
    model = sk.Regression(formula, **options)
    return sk.bootstrap(table, model, n_resamples=49, nan_policy=policy, rng=1)


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ x + C(group)",
        "y ~ x * group + np.log(log)",
        "y ~ 0 + group + center(x)",
        "np.exp(y / 9) ~ C(month) + I(x**2)",
        "y ~ 1",
        "y ~ month + C(month):x",
    ],
)
def test_against_statsmodels(formula):
    result, expected = fit(formula), smf.ols(formula, TABLE).fit().params
    found = dict(zip(result.labels, result.estimate, strict=True))
    assert found == pytest.approx(expected.rename({"Intercept": "intercept"}).to_dict())
    assert result.labels[0] == "intercept" or "0 +" in formula


@pytest.mark.parametrize(
    "convert",
    [
        lambda table: pl.from_pandas(table),
        lambda table: pa.table(table),
        lambda table: table.to_dict("list"),
        lambda table: table.to_records(index=False),
        lambda table: table.convert_dtypes().set_axis(ROWS % 5),
    ],
)
def test_any_table(convert):
    expected = fit("y ~ x + flag + group + C(month)")
    assert fit("y ~ x + flag + group + C(month)", convert(TABLE)).to_dict() == expected.to_dict()


def test_it_equals_the_same_columns_as_a_pair():
    expected = sk.bootstrap((Y, X), sk.Regression(intercept=False), n_resamples=49, rng=1)
    found = fit("y ~ .", TABLE.iloc[:, :4], intercept=False)
    assert found.labels == ("x", "log", "flag")
    assert np.array_equal(found.bootstrap_distribution, expected.bootstrap_distribution)


def test_small_integers_do_not_overflow():
    assert fit("y ~ I(month**2)").estimate == pytest.approx(
        np.polyfit((ROWS % 4 + 99) ** 2, Y, 1)[::-1]
    )


def test_dates_count_days_and_categories_keep_their_order():
    table = TABLE.assign(
        when=pd.date_range("2024-01-01", periods=150),
        group=pd.Categorical(TABLE.group, ["unseen", "c", "b", "a"]),
    ).rename(columns={"x": "air time"})
    result = fit("y ~ when + group + scale(`air time`)", table)
    assert result.labels[:4] == ("intercept", "when", "group[T.b]", "group[T.a]")
    columns = np.column_stack([ROWS, ROWS % 3 == 0, ROWS % 3 == 1, X[:, 0]])
    assert result.estimate[1:4] == pytest.approx(models.fit("gaussian", Y, columns)[1:4])


def test_terms_can_combine_dates_and_booleans():
    start = pd.Series(pd.date_range("2020", periods=150))
    stay = pd.to_timedelta(10 + ROWS % 3, "D")
    table = TABLE.assign(start=start, end=start + stay, due=start + pd.Timedelta("11D"), stay=stay)
    assert fit("I(end - start) ~ 1", table).estimate == pytest.approx([11])
    assert fit("I(end > due) ~ 1", table).estimate == pytest.approx([1 / 3])
    assert fit("I(start + stay - due + x) ~ 1", table).estimate == pytest.approx([X[:, 0].mean()])
    assert fit("stay ~ 1", table).estimate == pytest.approx([11 * 86_400])
    expected = (~TABLE.flag & (TABLE.x > 0)).mean()
    assert fit("I(~flag & (x > 0)) ~ 1").estimate == pytest.approx([expected])


@pytest.mark.parametrize("term", ["site", "C(site)"])
@pytest.mark.parametrize("kind", [str, "category"])
def test_one_category_in_two_spellings(term, kind):
    table = TABLE.assign(site=pd.Series(["North", "north", "South"] * 50, dtype=kind))
    with pytest.warns(sk.MisspecifiedModelWarning, match="spell them alike"):
        fit(f"y ~ {term}", table)


@pytest.mark.parametrize(
    "declared",
    [
        [3, 1, 2],
        pd.to_datetime(["2024-03-01", "2024-01-01", "2024-02-01"]).as_unit("ns"),
        pd.interval_range(0, 3),
    ],
)
def test_declared_categories_of_any_type(declared):
    table = TABLE.assign(kind=pd.Categorical.from_codes(ROWS % 3, declared))
    means = TABLE.y.groupby(ROWS % 3).mean()
    assert fit("y ~ kind - 1", table).estimate == pytest.approx(means)


def test_columns_in_different_orders():
    with pytest.warns(sk.LabelOrderWarning):
        fit("y ~ x", {"y": TABLE.y, "x": TABLE.x[::-1]})


def test_missing_rows_go_before_the_terms_are_made():
    table = TABLE.assign(y=TABLE.y.where(TABLE.group != "a"), month=TABLE.month.where(ROWS > 4))
    formula = "I(y > 0) ~ center(x) + group + C(month)"
    found = fit(formula, table, family="binomial", nan_policy="omit")
    expected = fit(formula, TABLE[(TABLE.group != "a") & (ROWS > 4)], family="binomial")
    assert (found.labels, found.n_omitted) == (expected.labels, (53,))
    assert np.array_equal(found.bootstrap_distribution, expected.bootstrap_distribution)
    scheme = sk.Clustered(ROWS // 2)
    sk.bootstrap(table, sk.Regression("y ~ x"), scheme=scheme, nan_policy="omit", n_resamples=49)
    with pytest.raises(ValueError, match="Column 'y' of data has 50 missing values"):
        fit(formula, table)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ z", "uses 'z', but the columns are"),
        ("y ~ np.log(z)", "cannot be used.*z"),
        ("y ~ x +", "cannot be used"),
        ("y ~ I(x +)", "cannot be used"),
        ("~ x", "one response"),
        ("y ~ x | group", "one response"),
        ("group ~ x", "one column of numbers"),
        ("y ~ np.log(x)", r"'np.log\(x\)' is NaN or infinite in \d+ rows"),
        ("y ~ x + C(month * 0)", "only one category"),
        ("y ~ x + offset(log)", "offset is not supported"),
        ("y ~ x + I(2 * x)", r"'I\(2 \* x\)' is collinear with 'x'"),
    ],
)
def test_a_bad_formula(formula, message):
    with pytest.raises(ValueError, match=message):
        fit(formula)


@pytest.mark.parametrize("data", [X, (Y, X), TABLE.y])
def test_it_needs_a_table(data):
    with pytest.raises(TypeError, match="table with named columns"):
        fit("y ~ x", data)


def test_the_names_in_a_formula():
    formula = "I(y == 'late one') ~ np.log(x) + C(`a b`, Treatment('u')) + bs(w, df=4) + Q('c d')"
    assert likely_names(formula) == ["y", "x", "a b", "w", "c d"]
