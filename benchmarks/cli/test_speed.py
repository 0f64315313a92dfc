"""Loading a clean CSV, beside pandas."""

from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest

from benchmarks.harness.job import Job
from statkern.cli._input import open_sheet
from statkern.cli._main import _build_parser


def loading(folder, width, rows):
    path = folder / f"{rows}.csv"
    if not path.exists():
        rng = np.random.default_rng(0)
        columns = {
            "x": rng.normal(size=rows).round(6),
            "id": np.arange(rows),
            "lot": rng.integers(99, size=rows),
        }
        pa.csv.write_csv(pa.table(dict([*columns.items()][:width])), path)
    flags = _build_parser().parse_args(["bootstrap", str(path), "--column", "x"])

    # By default pandas may miss the last bit of a number.
    check = partial(np.testing.assert_allclose, rtol=1e-14)
    return Job(lambda: open_sheet(flags).values(), {"pandas": lambda: pd.read_csv(path).x}, check)


@pytest.mark.parametrize(
    ("width", "rows", "target"), [(1, 10**7, 0.67), (3, 10**7, 0.67), (1, 10**5, None)]
)
def test_loading(race, tmp_path, width, rows, target):
    title = "Loading a CSV, " + ("one column" if width == 1 else f"one of {width} columns")
    race(title, partial(loading, tmp_path, width), target, rows=(rows // 100, rows))
