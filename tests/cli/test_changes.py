"""The kinds of change that need more than a column, and the penalty path."""

import numpy as np
import pandas as pd
import pytest

import statkern as sk


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    days = np.cumsum(rng.integers(1, 9, 120))
    visits = rng.integers(50, 300, 120)
    is_late = np.arange(120) >= 70
    return pd.DataFrame(
        {
            "date": pd.Timestamp("2022-01-01") + pd.to_timedelta(days, "D"),
            "level": rng.normal(0.2 * np.abs(days - days[70])).round(3),
            "noise": rng.normal(size=120).round(3),
            "step": (5 * is_late + rng.standard_t(3, 120)).round(3),
            "sales": rng.binomial(visits, 0.1 + 0.1 * is_late),
            "visits": visits,
        }
    )


@pytest.mark.parametrize(
    ("flags", "call"),
    [
        (
            "--column level --change auto",
            lambda t: sk.find_changes(t.level, change="trend", time=t.index),
        ),
        ("--column step --change median", lambda t: sk.find_changes(t.step, change="median")),
        (
            "--column sales --change rate --exposure visits",
            lambda t: sk.find_changes(t.sales, change="rate", exposure=t.visits),
        ),
        (
            "--column sales --change auto --trials visits",
            lambda t: sk.find_changes(t.sales, change="proportion", trials=t.visits),
        ),
        (
            "--column noise --column step --multivariate --n-changes 1",
            lambda t: sk.find_changes(t[["noise", "step"]], 1, multivariate=True),
        ),
        ("--column step --penalty-path", lambda t: sk.penalty_path(t.step)),
        (
            "--column level --change trend --penalty-path 5 inf",
            lambda t: sk.penalty_path(t.level, (5, np.inf), change="trend", time=t.index),
        ),
    ],
)
def test_it_gives_the_result_of_python(result_of, saved, tmp_path, table, flags, call):
    shuffled = saved(table.sample(frac=1, random_state=0))
    found = result_of(
        "changes", shuffled, "--time", "date", *flags.split(), "--plot", tmp_path / "a.png"
    )
    assert found == call(table.set_index("date")).to_dict()
    assert len(found["change_points"]) > 0
    assert (tmp_path / "a.png").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--exposure visits", "exposure is for --change rate or --change auto"),
        ("--change proportion", "values of 0 and 1"),
        ("--change rate --exposure noise", "'noise' must hold numbers that are not negative"),
        ("--penalty-path 3", "the lowest and the highest"),
        ("--penalty-path --n-changes 2", "--n-changes has no use"),
        ("--penalty-path --estimator mle", "--penalty-path has no use"),
        ("--multivariate --estimator mle", "--multivariate has no use"),
        ("--trials visits --subgroup date", "--trials has no use"),
    ],
)
def test_what_cannot_be_used_is_refused(command, saved, table, flags, message):
    status, _, errors = command("changes", saved(table), "--column", "sales", *flags.split())
    assert status == 1
    assert message in errors
