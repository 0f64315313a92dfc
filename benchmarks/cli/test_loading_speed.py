"""Loading a clean CSV of ten million rows, beside pandas."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest

from statkern.cli._input import open_sheet
from statkern.cli._main import _build_parser


@pytest.mark.parametrize("width", [1, 3])
def test_loading(race, tmp_path, width):
    rng = np.random.default_rng(0)
    columns = {
        "x": rng.normal(size=10**7).round(6),
        "id": np.arange(10**7),
        "lot": rng.integers(99, size=10**7),
    }
    path = tmp_path / "table.csv"
    pa.csv.write_csv(pa.table(dict([*columns.items()][:width])), path)
    flags = _build_parser().parse_args(["bootstrap", str(path), "--column", "x"])

    assert np.array_equal(open_sheet(flags).values(), columns["x"])
    race(lambda: open_sheet(flags).values(), {"pandas": lambda: pd.read_csv(path)}, target=0.67)
