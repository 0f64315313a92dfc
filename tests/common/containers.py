"""Every container that users bring, built from plain Python values with None for a gap."""

import datetime
from decimal import Decimal
from typing import NamedTuple

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
from hypothesis import strategies as st


class Kind(NamedTuple):
    """One type of value, as each library names it."""

    values: st.SearchStrategy
    numpy: str
    nullable: object  # pandas'.
    polars: object
    arrow: object


_QUARTERS = st.integers(-2000, 2000).map(lambda k: k / 4)
_TIMES = st.datetimes(datetime.datetime(1900, 1, 1), datetime.datetime(2100, 1, 1))
_SPANS = st.timedeltas(datetime.timedelta(-999), datetime.timedelta(999))
# Neighbours that floats would not tell apart.
_HUGE = st.integers(0, 5).map(lambda k: 2**62 + k)

KINDS = {
    "bool": Kind(st.booleans(), "bool", "boolean", pl.Boolean, pa.bool_()),
    "int8": Kind(st.integers(-128, 127), "int8", "Int8", pl.Int8, pa.int8()),
    "int64": Kind(_HUGE, "int64", "Int64", pl.Int64, pa.int64()),
    "uint64": Kind(_HUGE.map(lambda k: k + 2**63), "uint64", "UInt64", pl.UInt64, pa.uint64()),
    "float32": Kind(_QUARTERS, "float32", "Float32", pl.Float32, pa.float32()),
    "float64": Kind(_QUARTERS, "float64", "Float64", pl.Float64, pa.float64()),
    "decimal": Kind(_QUARTERS.map(Decimal), "O", object, pl.Decimal(9, 2), pa.decimal128(9, 2)),
    "text": Kind(st.sampled_from(["a", "b", "1", "nan"]), "U3", "string", pl.String, pa.string()),
    "date": Kind(_TIMES, "M8[ns]", "M8[ns]", pl.Datetime("ns"), pa.timestamp("ns")),
    "duration": Kind(_SPANS, "m8[ns]", "m8[ns]", pl.Duration("ns"), pa.duration("ns")),
}
REAL = [name for name in KINDS if name not in ("text", "date", "duration")]


def gapped(kind):
    """Return the strategy of columns with some gaps, and a value first."""
    values = KINDS[kind].values
    rest = st.lists(st.none() | values, min_size=2, max_size=7)
    return st.builds(lambda first, others: [first, *others], values, rest)


def _masked(items, kind):
    filled = [items[0] if item is None else item for item in items]
    return np.ma.array(np.array(filled, kind.numpy), mask=[item is None for item in items])


def _arrow(items, kind):
    return pa.array(items, kind.arrow)


def _nullable(items, kind):
    return pd.Series(np.array(items, dtype=object)).astype(kind.nullable)


def _in_two_chunks(encode):
    return lambda items, kind: pa.chunked_array(
        [encode(_arrow(items[:2], kind)), encode(_arrow(items[2:], kind))]
    )


def _null_in_dictionary(array):
    return array.dictionary_encode(null_encoding="encode")


def _categorical(items, kind):
    known = list(dict.fromkeys(item for item in items if item is not None))
    codes = [-1 if item is None else known.index(item) for item in items]
    return pd.Categorical.from_codes(codes, pd.Index(np.array(known, kind.numpy)))


COLUMNS = {
    "list": lambda items, kind: items,
    "list with pandas' NA": lambda items, kind: [pd.NA if item is None else item for item in items],
    "list of a masked array's items": lambda items, kind: list(_masked(items, kind)),
    "list of Arrow's scalars": lambda items, kind: list(_arrow(items, kind)),
    "objects": lambda items, kind: np.array(items, dtype=object),
    "masked": _masked,
    "Dask, masked, one chunk": lambda items, kind: da.from_array(_masked(items, kind), -1),
    "Dask, masked": lambda items, kind: da.from_array(_masked(items, kind), 2),
    "pandas objects": lambda items, kind: pd.Series(items, dtype=object),
    "pandas nullable": _nullable,
    "pandas array": lambda items, kind: _nullable(items, kind).array,
    "pandas index": lambda items, kind: pd.Index(_nullable(items, kind)),
    "pandas categorical": _categorical,
    "pandas category": lambda items, kind: pd.Series(_categorical(items, kind)),
    "pandas on Arrow": lambda items, kind: pd.Series(
        pd.arrays.ArrowExtensionArray(_arrow(items, kind))
    ),
    "pandas on an Arrow dictionary": lambda items, kind: pd.Series(
        pd.arrays.ArrowExtensionArray(_arrow(items, kind).dictionary_encode())
    ),
    "Polars": lambda items, kind: pl.Series(items, dtype=kind.polars),
    "Arrow": _arrow,
    "Arrow chunks": _in_two_chunks(lambda array: array),
    "Arrow dictionary": lambda items, kind: _arrow(items, kind).dictionary_encode(),
    "Arrow dictionary chunks": _in_two_chunks(pa.Array.dictionary_encode),
    "Arrow dictionary with a null": _in_two_chunks(_null_in_dictionary),
    "Arrow runs": _in_two_chunks(pc.run_end_encode),
}


def _beside_numbers(table, column):
    return lambda items, kind: table(
        {"a": COLUMNS[column](items, kind), "b": np.arange(len(items))}
    )


def _structured(items, kind):
    table = np.ma.zeros(len(items), [("a", kind.numpy), ("b", int)])
    table["a"], table["b"] = _masked(items, kind), np.arange(len(items))
    return table


# The values are in the first column, and their positions in the second.
TABLES = {
    "rows": lambda items, kind: [[item, place] for place, item in enumerate(items)],
    "structured": _structured,
    **{
        f"frame of {name}": _beside_numbers(pd.DataFrame, name)
        for name in COLUMNS
        if name.startswith("pandas") and "index" not in name
    },
    "Polars frame": _beside_numbers(pl.DataFrame, "Polars"),
    "Arrow batch": _beside_numbers(pa.RecordBatch.from_pydict, "Arrow dictionary"),
    **{
        f"table of {name}": _beside_numbers(pa.table, name)
        for name in COLUMNS
        if name.startswith("Arrow")
    },
}
