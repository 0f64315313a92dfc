"""Reads Polars' series and frames, without Arrow."""

import sys
from typing import Any

from statkern._common.containers.cells import Cells, of_objects, stack_columns


def split(data: Any) -> list[Any] | None:
    """Return the columns of a table, or None if it is no table."""
    return list(data.get_columns()) if hasattr(data, "get_columns") else None


def read(series: Any) -> Cells:
    """Read one column."""
    polars, kind = sys.modules["polars"], series.dtype
    if kind == polars.Struct:
        return stack_columns([read(field) for field in series.struct.unnest().get_columns()])
    if kind == polars.Array:
        return stack_columns([read(series.arr.get(place)) for place in range(kind.size)])
    if kind.is_float() or kind in (polars.Date, polars.Datetime, polars.Duration):
        return Cells(series.to_numpy())
    nulls = series.is_null().to_numpy() if series.null_count() else None
    if kind == polars.Boolean or (kind.is_integer() and "128" not in str(kind)):
        # With nulls they would be floats or objects.
        filled = series if nulls is None else series.fill_null(strategy="zero")
        return Cells(filled.to_numpy(), nulls)
    categories = kind.categories.to_list() if kind == polars.Enum else None
    return Cells(of_objects(series.to_list()), nulls, categories)
