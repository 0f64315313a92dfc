from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import statkern as sk
from statkern._common.data.arrays import to_floats

pytestmark = pytest.mark.filterwarnings("ignore::statkern.SmallSampleWarning")

VALUES = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
GAPPED = [*VALUES[:2], None, *VALUES[2:], None]
COLUMNS = {"a": VALUES, "b": [value / 2 for value in reversed(VALUES)]}


def bootstrap(data, statistic="mean", **options):
    return sk.bootstrap(data, statistic, n_resamples=99, method="normal", rng=1, **options)


def assert_same(result, data, statistic="mean"):
    expected = bootstrap(np.array(data, dtype=float), statistic)
    assert np.array_equal(result.bootstrap_distribution, expected.bootstrap_distribution)


def read_only(values):
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def unaligned(values):
    return np.frombuffer(b"x" + np.array(values, dtype=float).tobytes(), offset=1)


@pytest.mark.parametrize("statistic", ["mean", sk.TrimmedMean(0.1), lambda x: x.mean()])
@pytest.mark.parametrize(
    "wrap",
    [
        list,
        tuple,
        read_only,
        unaligned,
        lambda values: np.array(values, dtype=np.int8),
        lambda values: np.array(values, dtype=np.uint64),
        lambda values: np.array(values, dtype=np.float32),
        lambda values: np.array(values, dtype=">f8"),
        lambda values: np.repeat(np.array(values, dtype=float), 3)[::3],
        lambda values: np.array(values[::-1], dtype=float)[::-1],
        lambda values: [Decimal(value) for value in values],
        lambda values: [Fraction(value) for value in values],
        np.ma.masked_array,
        pd.Series,
        pd.Index,
        lambda values: pd.Series(values, dtype="Int64"),
        lambda values: pd.Series(values, dtype="double[pyarrow]"),
        lambda values: pd.Series(values, dtype="category"),
        pl.Series,
        pa.array,
        lambda values: pa.chunked_array([values[:5], values[5:]]),
    ],
)
def test_every_container_gives_the_same_result(wrap, statistic):
    assert_same(bootstrap(wrap(VALUES), statistic), VALUES, statistic)


def test_booleans_count_as_zero_and_one():
    flags = np.arange(40) % 3 == 0
    assert_same(bootstrap(flags), flags)


@pytest.mark.parametrize(
    "data",
    [
        GAPPED,
        np.array(GAPPED, dtype=float),
        np.ma.masked_equal([value or 0 for value in GAPPED], 0),
        pd.Series(GAPPED, dtype="Int64"),
        pd.array(GAPPED, dtype="Float64"),
        pd.Series([value or pd.NA for value in GAPPED], dtype=object),
        pl.Series(GAPPED),
        pa.array(GAPPED),
    ],
)
def test_every_kind_of_missing_value(data):
    with pytest.raises(ValueError, match=r"2 missing values, the first at position 2\..*'omit'"):
        bootstrap(data)
    result = bootstrap(data, nan_policy="omit")
    assert (result.n_observations, result.n_omitted) == ((12,), (2,))
    assert_same(result, VALUES)


def test_a_missing_value_is_located_by_index_and_column():
    table = pd.DataFrame({"a": [1, 2, 3], "b": [1, None, 3]}, index=["x", "y", "z"])
    with pytest.raises(ValueError, match=r"1 missing value, at position 1 \(index y\) of column 1"):
        bootstrap(table)


@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
def test_infinities_are_refused_at_their_original_position(nan_policy):
    with pytest.raises(ValueError, match="1 infinite value, at position 2"):
        bootstrap([1, np.nan, -np.inf, 4], nan_policy=nan_policy)


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).convert_dtypes(),
        pl.DataFrame(COLUMNS),
        pa.table(COLUMNS),
    ],
)
def test_tables_keep_their_column_names(table):
    result = bootstrap(table)
    assert result.labels == ("a", "b")
    assert_same(result, np.column_stack(list(COLUMNS.values())))


def test_the_index_labels_a_result_across_columns():
    assert bootstrap(pd.DataFrame(COLUMNS).T, axis=1).labels == ("a", "b")


@pytest.mark.parametrize("series", [pd.Series(VALUES, name="a"), pl.Series("a", VALUES)])
def test_a_series_keeps_its_name(series):
    assert bootstrap(series).labels == ("a",)


@pytest.mark.parametrize(
    "data",
    [
        ["1", "2"],
        [1, None, "3"],
        [1j, 2],
        np.array([1j, None]),
        np.array(["2020-01-01", "2021-01-01"], dtype="datetime64[D]"),
        pd.Series(["1", "2"]),
        pd.DataFrame({"a": [1, 2], "b": ["x", "y"]}),
        {1, 2},
        {"a": [1, 2]},
        iter([1, 2]),
        None,
        "12",
        3.0,
    ],
)
def test_what_is_not_real_data_is_a_type_error(data):
    with pytest.raises(TypeError, match="data must"):
        bootstrap(data)


@pytest.mark.parametrize(
    ("data", "message"), [([[1, 2], [3], [4]], "rectangular"), ([1, 10**400], "too large")]
)
def test_what_is_no_array_of_floats_is_a_value_error(data, message):
    with pytest.raises(ValueError, match=message):
        bootstrap(data)


@pytest.mark.parametrize("wrap", [np.asarray, pd.Series, pd.DataFrame, lambda x: x[::2]])
def test_float64_is_not_copied(wrap):
    data = wrap(np.arange(10.0))
    assert np.shares_memory(to_floats(data, "data"), np.asarray(data))


def test_input_is_never_modified():
    def sorts_in_place(x):
        x.sort()
        return x[3:9].mean()

    data = np.array(VALUES, dtype=float)
    for statistic in (sk.Quantile(0.4), sk.TrimmedMean(0.2), sorts_in_place):
        bootstrap(data, statistic)
    assert data.tolist() == VALUES
    assert data.flags.writeable
