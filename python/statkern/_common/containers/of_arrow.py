"""Reads Arrow's arrays and tables."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from statkern._common.containers.cells import Cells, of_objects


def split(data: Any) -> list[Any] | None:
    """Return the columns of a table, or None if it is no table."""
    return list(data.columns) if isinstance(data, pa.Table | pa.RecordBatch) else None


def read(data: Any) -> Cells:
    """Read one column."""
    if isinstance(data, pa.Scalar):
        return Cells(of_objects([data]).reshape(()))
    if not isinstance(data, pa.Array | pa.ChunkedArray):
        return Cells(np.asarray(data))
    column = pa.chunked_array([data]) if isinstance(data, pa.Array) else data
    categories = None
    if pa.types.is_dictionary(column.type) and column.type.ordered and column.num_chunks:
        categories = column.unify_dictionaries().chunk(0).dictionary.to_pylist()
    column = decode(column)
    kind = column.type
    nulls = column.is_null().to_numpy() if column.null_count else None
    if pa.types.is_integer(kind) or pa.types.is_boolean(kind):  # With nulls they would be floats.
        column = column if nulls is None else column.fill_null(pa.scalar(0).cast(kind))
    elif pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        return Cells(of_objects(column.to_pylist()), nulls)
    return Cells(column.to_numpy(), nulls, categories)


def decode(column: Any) -> Any:
    """Undo the encodings that only save space, and that few of Arrow's functions take."""
    if pa.types.is_run_end_encoded(column.type):
        return decode(pc.run_end_decode(column))
    if pa.types.is_dictionary(column.type):
        kind = _without_views(column.type.value_type)
        chunks = [chunk.dictionary.cast(kind).take(chunk.indices) for chunk in column.chunks]
        return pa.chunked_array(chunks, kind)
    kind = _without_views(column.type)
    return column if kind == column.type else column.cast(kind)


def _without_views(kind: Any) -> Any:
    return {"string_view": pa.large_string(), "binary_view": pa.large_binary()}.get(str(kind), kind)
