"""Rows are matched by position, with a warning wherever their labels say otherwise."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import statkern as sk
from tests.conventions.entry_points import BY_NAME, ENTRIES, ROWS, numbers_of, outcome, plain

ORDER = np.random.default_rng(0).permutation(ROWS)
DAYS = pd.date_range("2024-01-01", periods=ROWS)
X, Y = np.random.default_rng(1).normal(size=(2, ROWS))
QUICK = {"n_resamples": 199, "method": "normal", "rng": 1}


@pytest.mark.parametrize(
    ("entry", "pair"),
    [(entry, pair) for entry in ENTRIES for pair in combinations(entry.arrays, 2)],
    ids=str,
)
def test_any_two_arrays_in_different_orders(entry, pair):
    def with_indexes(*indexes):
        data = entry.data()
        series = {
            name: pd.Series(data[name], index) for name, index in zip(pair, indexes, strict=True)
        }
        return outcome(entry, **series)

    result, warned = with_indexes(range(ROWS), ORDER)
    assert sk.LabelOrderWarning in warned
    assert numbers_of(result) == plain(entry.name)
    assert sk.LabelOrderWarning not in with_indexes(ORDER, ORDER.copy())[1]


def _fit():
    return outcome(BY_NAME["random_change_points"], y=pd.Series(VISITS["y"]))[0]


VISITS = BY_NAME["random_change_points"].data()
CALLS = {
    "pairs": lambda indexed: sk.bootstrap((pd.Series(X), indexed(Y)), "correlation", **QUICK),
    "rows": lambda indexed: sk.bootstrap((pd.Series(X), indexed(Y)), sk.OfRows(np.inner), **QUICK),
    "strata": lambda indexed: sk.bootstrap(
        pd.Series(X), scheme=sk.Stratified(indexed(Y > 0)), **QUICK
    ),
    "clusters": lambda indexed: sk.bootstrap(
        pd.Series(X), scheme=sk.Clustered(indexed(ORDER)), **QUICK
    ),
    "limits": lambda indexed: sk.parse_censored(pd.Series(X), limit=indexed(Y)),
    "predict": lambda indexed: _fit().predict(
        pd.Series(VISITS["time"]), indexed(VISITS["subject"])
    ),
    "risk factors": lambda indexed: _fit().regress(indexed(VISITS["subject"] % 3)),
    "basis": lambda indexed: sk.SPRT(0, 1, 1, basis=indexed(Y)).run(pd.Series(X)),
}


@pytest.mark.filterwarnings("ignore::statkern.SmallSampleWarning")
@pytest.mark.parametrize("call", CALLS)
def test_other_arguments_with_rows(call):
    with pytest.warns(sk.LabelOrderWarning, match="same index in different orders"):
        CALLS[call](lambda values: pd.Series(values, ORDER))
    CALLS[call](pd.Series)


@pytest.mark.parametrize(
    ("first", "second", "warns"),
    [
        (DAYS, DAYS[ORDER], True),
        (np.arange(ROWS) // 2, ORDER // 2, True),
        (np.arange(ROWS), ORDER + 0.0, True),
        (
            *(pd.MultiIndex.from_arrays(divmod(order, 7)) for order in (np.arange(ROWS), ORDER)),
            True,
        ),
        ([*"ab", *range(ROWS - 2)], [*range(ROWS - 2), *"ab"], True),
        (np.arange(ROWS), np.arange(ROWS) + 0.0, False),
        (DAYS, DAYS.shift(1), False),  # A lag.
        (DAYS, range(ROWS), False),
    ],
)
def test_only_a_reordering_warns(first, second, warns, recwarn):
    sk.bootstrap((pd.Series(X, first), pd.Series(Y, second)), "correlation", **QUICK)
    assert [warning.category for warning in recwarn] == [sk.LabelOrderWarning] * warns


def test_independent_samples_have_no_order_to_share():
    result = sk.bootstrap((pd.Series(X), pd.Series(Y, ORDER)), sk.Difference(), **QUICK)
    assert result.estimate == pytest.approx(X.mean() - Y.mean())


def test_names_in_different_orders():
    table = pd.DataFrame({"a": X, "b": Y})
    theta = pd.Series({"a": 0, "b": 1})
    for call in (
        lambda: sk.bootstrap((table, table[["b", "a"]][::-1]), sk.Difference(), **QUICK),
        lambda: sk.SPRT(theta, 2 * theta[::-1], 1, basis=table.to_numpy()),
        lambda: sk.SPRT(theta, 2 * theta, 1, basis=table[["b", "a"]]),
        lambda: sk.SPRT(theta, 2 * theta, 1, basis=table).operating_curve(table[["b", "a"]][:1]),
        lambda: sk.coverage_study(
            lambda rng: table, lambda x, rng: sk.bootstrap(x, **QUICK), theta[::-1], n_simulations=2
        ),
    ):
        with pytest.warns(sk.LabelOrderWarning, match="in different orders"):
            call()


@pytest.mark.parametrize(
    "call",
    [
        sk.find_changes,
        sk.single_change,
        sk.q_chart,
        sk.SPRT(0, 1, 1).run,
        lambda x: sk.rank_regression(x, ar_order=1),
        lambda x: sk.bootstrap(x, scheme=sk.Blocks(2), **QUICK),
    ],
)
def test_a_series_out_of_time_order(call):
    with pytest.warns(sk.LabelOrderWarning, match="sort_index"):
        call(pd.Series(X, DAYS[ORDER]))
    call(pd.Series(X, DAYS))
    call(pd.Series(X, ORDER))
