import dataclasses
import json
import pickle
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import statkern as sk

X = np.random.default_rng(0).normal(size=(60, 2))
HOSTILE = pd.DataFrame(X, columns=["<script>$x^$", "a\x1b[31m\nb"])


@pytest.fixture(
    params=[
        {"data": X[:, 0]},
        {"data": X[:, 0], "alternative": "less", "method": "studentized"},
        {"data": X[:, 0] > 0},
        {"data": X[:, 0], "scheme": sk.MOutOfN(), "method": "iterated"},
        {"data": (X, X), "statistic": sk.Difference(), "scheme": sk.Blocks(2)},
        {"data": HOSTILE, "alternative": "greater"},
        {"data": HOSTILE, "statistic": sk.Quantile([0.4, 0.6])},
        {"data": pd.DataFrame(X, columns=pd.to_datetime(["2020-01-01", "2021-01-01"]))},
        {"data": pd.DataFrame(X, columns=pd.MultiIndex.from_tuples([("a", 1), ("a", 2)]))},
        {"data": np.tile(X, 30), "statistic": lambda x, axis: x.mean(axis)},
    ]
)
def result(request):
    return sk.bootstrap(**request.param, n_resamples=999, rng=1)


def test_a_result_is_frozen(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.estimate = 0
    with pytest.raises(ValueError, match="read-only"):
        result.bootstrap_distribution[...] = 0


def test_a_result_survives_pickling(result):
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    assert np.array_equal(copy.interval(0.8), result.interval(0.8))
    assert not copy.bootstrap_distribution.flags.writeable


def test_to_dict_is_strict_json(result):
    record = result.to_dict()
    assert json.loads(json.dumps(record, allow_nan=False)) == record
    assert record["estimate"] == result.estimate.tolist()
    assert not any(key.startswith("_") for key in record)


def test_an_open_end_is_null():
    record = sk.bootstrap(X[:, 0], alternative="less", rng=1).to_dict()
    assert record["confidence_interval"]["low"] is None


def test_text_is_a_short_table(result):
    lines = str(result).splitlines()
    table = lines[1 : 2 + min(np.size(result.estimate), 41)]
    assert "resamples of" in lines[1 + len(table)]
    assert all(line.isprintable() for line in lines)
    assert len({len(line) for line in table}) == 1


def test_html_escapes_labels():
    markup = sk.bootstrap(HOSTILE, rng=1)._repr_html_()
    assert "<script>" not in markup
    assert "&lt;script&gt;" in markup


def test_text_shows_enough_digits_to_tell_the_limits_apart():
    result = sk.bootstrap(X[:, 0] + 1e9, rng=1)
    shown = [float(cell) for cell in str(result).splitlines()[2].split()[2:4]]
    assert shown == pytest.approx(result.confidence_interval, rel=0, abs=1e-3)


def test_a_plot_shows_the_estimate(result):
    ax = result.plot()
    ax.figure.draw_without_rendering()
    plt.close(ax.figure)
    assert set(ax.lines[0].get_xdata()) == set(np.ravel(result.estimate))
    assert "95%" in ax.get_title()


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r'needs matplotlib.*pip install ".\[plot\]"'):
        sk.bootstrap(X[:, 0], rng=1).plot()
