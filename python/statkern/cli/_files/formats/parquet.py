"""Reads a Parquet file, a column at a time."""

from contextlib import suppress

import numpy as np
import pyarrow as pa

from statkern._common.containers.of_arrow import decode
from statkern.cli._files.table import Table

_MAX_ROWS = 5 * 10**8


def read_parquet(data: bytes) -> Table:
    """Return its table, whose columns are read when they are first needed."""
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
    if file.metadata.num_rows > _MAX_ROWS:
        raise ValueError(f"The file has over {_MAX_ROWS:,} rows. Use the Python API, with Dask.")
    names = file.schema_arrow.names

    def fetch(place: int) -> pa.ChunkedArray:
        # The name "a.b" also selects the field b of a struct a.
        table = file.read([names[place]])
        matches = table.schema.get_all_field_indices(names[place])
        return _plain(table.column(matches[names[:place].count(names[place])]))

    return Table(names, fetch, np.arange(file.metadata.num_rows) + 1)


def _plain(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Return a type that a delimited file could have had too. Bytes, as of a UUID, become text."""
    if isinstance(cells.type, pa.BaseExtensionType):
        cells = pa.chunked_array([chunk.storage for chunk in cells.chunks], cells.type.storage_type)
    cells = decode(cells)
    kind = cells.type
    if pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
        with suppress(pa.ArrowInvalid):
            return cells.cast(pa.large_string())
    elif not pa.types.is_fixed_size_binary(kind):
        return cells
    texts = [None if cell is None else cell.hex() for cell in cells.to_pylist()]
    return pa.chunked_array([texts], pa.large_string())
