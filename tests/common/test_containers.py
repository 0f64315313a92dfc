"""Every container, of every type and with every kind of gap, reads as plain NumPy does."""

import datetime

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import statkern as sk
from statkern._common.data.arrays import to_floats, to_measurements
from statkern._common.data.clock import read_times
from statkern._common.data.grouping import number_labels
from statkern.resampling._input.data import read_data
from tests.common.containers import COLUMNS, KINDS, REAL, TABLES, gapped

few = settings(max_examples=12, phases=[Phase.generate])


def plain(items, convert=float):
    return np.array([np.nan if item is None else convert(item) for item in items])


def each(containers, items, kind):
    return [(name, make(items, KINDS[kind])) for name, make in containers.items()]


@pytest.mark.parametrize("kind", [*REAL, "duration"])
@few
@given(data=st.data())
def test_numbers(kind, data):
    items = data.draw(gapped(kind))
    expected = plain(items, datetime.timedelta.total_seconds if kind == "duration" else float)
    for name, column in each(COLUMNS, items, kind):
        values, is_duration = to_measurements(column, "x")
        np.testing.assert_allclose(values.astype(float), expected, 1e-15, err_msg=name)
        assert is_duration == (kind == "duration",), name
    for name, table in each(TABLES, items, kind):
        if (name, kind) != ("rows", "duration"):  # Only a table has columns of their own types.
            values = to_measurements(table, "x").values.astype(float)
            np.testing.assert_allclose(values.T, [expected, range(len(items))], 1e-15, err_msg=name)


@pytest.mark.parametrize("kind", ["text", "date", "duration"])
@few
@given(data=st.data())
def test_nothing_else_passes_for_numbers(kind, data):
    for _, container in each(COLUMNS | TABLES, data.draw(gapped(kind)), kind):
        with pytest.raises(TypeError, match="x must hold real numbers"):
            to_floats(container, "x")


@few
@given(gapped("date"))
def test_dates(items):
    first = min(filter(None, items))
    expected = plain(items, lambda date: (date - first) / datetime.timedelta(days=1))
    for name, column in each(COLUMNS, items, "date"):
        clock, days = read_times(column)
        assert clock.origin == np.datetime64(first), name
        np.testing.assert_allclose(days, expected, 1e-15, err_msg=name)


@pytest.mark.parametrize("kind", KINDS)
@few
@given(data=st.data())
def test_labels(kind, data):
    items = data.draw(gapped(kind))
    distinct = sorted({item for item in items if item is not None})
    expected = [-1 if item is None else distinct.index(item) for item in items]
    for name, column in each(COLUMNS, items, kind):
        assert number_labels(column, "labels", len(items))[1].tolist() == expected, name


@pytest.mark.parametrize("kind", KINDS)
@few
@given(data=st.data())
def test_a_function_of_rows_gets_those_that_are_whole(kind, data):
    items = data.draw(gapped(kind))
    items.append(items[0])
    for name, container in each(COLUMNS | TABLES, items, kind):
        if "runs" not in name and "with a null" not in name:  # Arrow cannot select their rows.
            read = read_data(container, sk.OfRows(len), paired=None, axis=0, nan_policy="omit")
            assert read.tables[0].n_omitted == items.count(None), name
            assert len(read.samples[0]) == len(items) - items.count(None), name


def mean_of(data, statistic="mean"):
    result = sk.bootstrap(data, statistic, nan_policy="omit", n_resamples=99, method="normal")
    return np.ravel(result.estimate)[0], result.n_omitted


GAPPED = [1, 2, None, 4, 5, 6] * 5
MASKED = np.ma.masked_equal([*range(99), -9999], -9999)


@pytest.mark.parametrize(
    "data",
    [
        pa.chunked_array([pa.array(GAPPED).dictionary_encode()]),
        pd.DataFrame({"a": pd.Categorical(GAPPED), "b": range(30)}),
        pd.Series(GAPPED, dtype=pd.SparseDtype(float)),
        pl.Series(GAPPED, dtype=getattr(pl, "Int128", pl.Int64)),
        pl.Series([[value, value] for value in GAPPED], dtype=pl.Array(pl.Int64, 2)),
        [np.ma.masked_equal([value or 0] * 2, 0) for value in GAPPED],
    ],
)
def test_a_null_is_left_out(data):
    assert mean_of(data) == (pytest.approx(3.6), (5,))


@pytest.mark.parametrize("chunks", [100, 30])
def test_a_mask_survives_dask(chunks):
    assert mean_of(da.from_array(MASKED, chunks)) == (pytest.approx(49), (1,))
    for other in (MASKED, pa.chunked_array([pa.array(MASKED).dictionary_encode()])):
        pair = (da.arange(100.0, chunks=chunks), other)
        assert mean_of(pair, "weighted_mean") == (pytest.approx(197 / 3), (1,))


def test_a_mask_survives_beside_a_mapped_file(tmp_path, monkeypatch):
    monkeypatch.setattr("statkern.resampling._distributed.storage._VALUES_PER_PARTITION", 64)
    mapped = np.memmap(tmp_path / "x", float, "w+", shape=100)
    mapped[:] = range(100)
    assert mean_of((mapped, MASKED), "weighted_mean") == (pytest.approx(197 / 3), (1,))


@pytest.mark.parametrize("value", [datetime.date(2020, 1, 1), datetime.time(12)])
@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_dates_beside_numbers_are_refused_by_name(table, value):
    with pytest.raises(TypeError, match=r"data must hold real numbers, .* the column 'day'"):
        sk.bootstrap(table({"day": [value] * 3, "x": [1.0, 2, 3]}))


@pytest.mark.parametrize("call", [sk.bootstrap, sk.find_changes, sk.rank_regression])
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda table: pd.DataFrame(table).groupby("k"), "DataFrameGroupBy. Pass one group"),
        (lambda table: pd.DataFrame(table).groupby("k").x, "SeriesGroupBy. Pass one group"),
        (lambda table: pd.DataFrame(table).rolling(2), "Rolling. Aggregate it"),
        (lambda table: pl.DataFrame(table).group_by("k"), "GroupBy. Pass one group"),
        (pl.LazyFrame, "LazyFrame. Call its collect"),
    ],
)
def test_what_holds_no_data_yet_is_named(call, make, message):
    with pytest.raises(TypeError, match=message):
        call(make({"k": [1, 1, 2], "x": [1.0, 2, 3]}))


def test_one_value_at_a_time_from_arrow():
    chart, monitor = sk.QChart(nan_policy="omit"), sk.SPRT(0, 1, 9).monitor(nan_policy="omit")
    for value in pa.array(GAPPED):
        chart.update(value)
        monitor.update(value)
    assert chart.result().n_omitted == monitor.result().n_omitted == 5


def test_records_as_labels_and_any_iterable_as_cells():
    records = np.rec.fromarrays([[1, 1, 2], [5, 5, 5]])
    assert number_labels(records, "labels", 3)[1].tolist() == [0, 0, 1]
    assert sk.parse_censored({"a": "<1", "b": "2"}.values()).values.tolist() == [1, 2]
