"""What the results hold, print and draw."""

import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import statkern as sk
from tests.changepoint import naive

# One series serves for every kind and number of changes.
pytestmark = pytest.mark.filterwarnings("ignore::statkern.MisspecifiedModelWarning")

X = np.random.default_rng(2).normal(np.repeat([0, 6], 30), np.repeat([1, 2], 30))
DAYS = pd.date_range("2020-01-01", periods=60, name="day")
CALLS = {
    "none": lambda x: sk.find_changes(x, 0),
    "default": sk.find_changes,
    "genetic": lambda x: sk.find_changes(x, 3, change="both", method="genetic", rng=0),
    "single": lambda x: sk.single_change(x, rng=0),
    "chart": lambda x: sk.q_chart(x, monitor="both"),
    "quiet chart": lambda x: sk.q_chart(x, limit=99),
}
calls = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("kind", naive.KINDS)
def test_the_estimates_give_the_log_likelihood(kind):
    rows = X.reshape(20, 3)
    result = sk.find_changes(rows, 2, change=kind)
    segments = naive.pieces(rows, result.change_points)
    distributions = map(stats.norm, result.means, np.sqrt(result.variances))
    total = sum(
        distribution.logpdf(values).sum()
        for distribution, values in zip(distributions, segments, strict=True)
    )
    assert result.log_likelihood == pytest.approx(total)
    cost = naive.objective(rows, result.change_points, kind)
    cost = 60 * np.log(cost / 60) if kind == "mean" else cost
    assert total == pytest.approx(-(cost + 60 * (1 + np.log(2 * np.pi))) / 2)


@calls
def test_results_survive_json_and_pickle(call):
    result = call(pd.Series(X, DAYS))
    record = result.to_dict()
    assert json.loads(json.dumps(record, allow_nan=False)) == record
    again = pickle.loads(pickle.dumps(result))
    assert (again.to_dict(), repr(again)) == (record, repr(result))


def test_the_table_names_each_segment():
    lines = repr(sk.find_changes(pd.Series(X, [f"<{i}>" for i in range(60)]))).splitlines()
    assert lines[0] == "One change in the mean"
    assert lines[3].split()[:3] == ["30:60", "<30>", f"{X[30:].mean():.5g}"]
    assert lines[-1].endswith(": optimal")


def test_a_chart_names_its_signals_and_escapes_them():
    chart = sk.q_chart(pd.Series(X, [f"<{i}>" for i in range(60)]))
    assert chart.labels[0] == chart.change.labels[0] == "<30>"
    assert "began at about 30 (<30>)" in repr(chart)
    assert "&lt;30&gt;" in chart._repr_html_()
    assert chart.to_dict()["change"]["change_point"] == 30


def test_the_plot_shows_means_bands_and_sets():
    result = sk.find_changes(X)
    ax = result.plot()
    assert ax.get_legend_handles_labels()[1] == ["mean", "±2 sd", "change", "95% confidence set"]
    assert ax.lines[1].get_ydata().tolist() == np.repeat(result.means, 2).tolist()
    assert ax.collections[1].get_segments()[0][:, 0].tolist() == [29.5, 29.5]


def test_the_chart_shows_limits_signals_and_the_start():
    chart = sk.q_chart(X)
    drawn = dict(zip(*reversed(chart.plot().get_legend_handles_labels()), strict=True))
    assert drawn["signal"].get_xdata().tolist() == chart.signals.tolist()
    assert list(drawn["limits"].get_ydata()) == [3, 3]
    assert drawn["change"].get_segments()[0][0, 0] == chart.change.change_point - 0.5


@pytest.mark.filterwarnings("ignore::statkern.LabelOrderWarning")
@pytest.mark.parametrize("name", ["none", "genetic", "chart", "quiet chart"])
@pytest.mark.parametrize(
    ("index", "label"),
    [(DAYS.tz_localize("UTC"), "day"), (DAYS.to_period(), "day"), (DAYS[::-1], "position")],
)
def test_plots_follow_an_index_that_ascends(name, index, label):
    ax = CALLS[name](pd.Series(X, index, name="$a")).plot(Figure().subplots())
    ax.figure.draw_without_rendering()
    assert ax.get_xlabel() == label
