"""Every search against ones with no pruning, for all but the normal models of one signal."""

import itertools

import numpy as np
import pytest
import ruptures
from hypothesis import given, settings
from hypothesis import strategies as st

import statkern as sk
from tests.changepoint.models.reference import (
    Problem,
    draw_problem,
    least_by_count,
    least_with_penalty,
    quiet,
)

pytestmark = quiet

ONE_SIGNAL = [(change, False) for change in ("trend", "rate", "proportion", "median")]
MODELS = ONE_SIGNAL + [
    (change, True) for change in ("mean", "trend", "rate", "proportion", "median")
]
every_model = pytest.mark.parametrize(("change", "multivariate"), [*MODELS, ("both", True)])


def problems(change, multivariate, most):
    def make(seed, size, width, has_covariate):
        rng = np.random.default_rng(seed)
        return draw_problem(
            rng, change, size, width, multivariate=multivariate, has_covariate=has_covariate
        )

    sizes = st.integers(max(8, most // 3), most)
    return st.builds(make, st.integers(0, 9999), sizes, st.integers(1, 3), st.booleans())


def search(problem, **options):
    result = sk.find_changes(**problem.arguments, **options)
    problem.weights = result.column_weights
    return result


def close_to(value):
    return pytest.approx(value, rel=1e-9, abs=1e-6)


@every_model
@settings(max_examples=25)
@given(data=st.data(), min_size=st.integers(1, 2), count=st.integers(0, 3))
def test_the_exact_search_equals_brute_force(change, multivariate, data, min_size, count):
    problem = data.draw(problems(change, multivariate, 12))
    min_size = 2 if change == "both" else min_size
    result = search(problem, n_changes=count, min_size=min_size)
    costs = problem.segment_costs(min_size)
    size = len(problem.x)
    least = min(
        sum(costs[edges] for edges in itertools.pairwise([0, *changes, size]))
        for changes in itertools.combinations(range(1, size), count)
    )
    assert result.optimal
    assert [result.objective, problem.objective(result.change_points)] == close_to([least] * 2)


@pytest.mark.bulky
@every_model
@settings(max_examples=12)
@given(data=st.data(), min_size=st.integers(1, 4))
def test_pruning_loses_nothing(change, multivariate, data, min_size):
    problem = data.draw(problems(change, multivariate, 45 if multivariate else 75))
    min_size = max(min_size, 2) if change == "both" else min_size
    search(problem, n_changes=0, min_size=min_size)
    least = least_by_count(problem.segment_costs(min_size))[:, -1]
    for penalty in (0, 0.5, 3, 12):
        expected = (least + penalty * np.arange(len(least))).min()
        assert search(problem, penalty=penalty, min_size=min_size).objective == close_to(expected)
    for count in np.flatnonzero(np.isfinite(least))[::3]:
        result = search(problem, n_changes=count, min_size=min_size)
        assert len(result.change_points) == count
        assert np.diff([0, *result.change_points, len(problem.x)]).min() >= min_size
        assert result.objective == close_to(least[count])


def squares_up_to(x, end):
    tails = x[:end][::-1]
    sums = tails.cumsum(axis=0) ** 2 / np.arange(1, end + 1)[:, None]
    return ((tails**2).cumsum(axis=0) - sums)[::-1]


def lines_up_to(x, end):
    tails, count = x[:end][::-1], np.arange(1.0, end + 1)[:, None]
    cross = (tails * count).cumsum(axis=0) - tails.cumsum(axis=0) * (count + 1) / 2
    return squares_up_to(x, end) - (12 * cross**2 / np.maximum(count**3 - count, 1))[::-1]


def logarithms_up_to(x, end):
    count = np.arange(end, 0, -1)[:, None]
    return count * np.log(np.maximum(squares_up_to(x, end) / count, 1e-300))


@pytest.mark.bulky
@pytest.mark.parametrize(
    ("change", "width", "costs"),
    [
        *(("mean", width, squares_up_to) for width in (1, 3, 20)),
        ("trend", 1, lines_up_to),
        ("both", 2, logarithms_up_to),
    ],
)
@settings(max_examples=12)
@given(seed=st.integers(0, 9999), min_size=st.sampled_from([3, 5, 37]), price=st.floats(0.3, 2))
def test_a_long_series_with_faint_changes(change, width, costs, seed, min_size, price):
    """Many places then nearly tie, which tries the bounds."""
    rng = np.random.default_rng(seed)
    size = rng.integers(500, 1100)
    x = rng.normal(
        np.cumsum(rng.normal(0, 0.5, (size, width)) * (rng.random((size, 1)) < 0.005), 0)
    )
    penalty = price * (8 + 2 * width)
    result = sk.find_changes(
        x, change=change, multivariate=True, penalty=penalty, min_size=min_size
    )
    least = least_with_penalty(
        lambda end: costs(x, end) @ result.column_weights, size, min_size, penalty
    )
    assert result.objective == close_to(least)


@pytest.mark.bulky
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("width", [1, 2])
def test_gentle_turns_of_a_line(seed, width):
    """A crowd of places then nearly tie for a whole segment, and are parked."""
    rng = np.random.default_rng(seed)
    slopes = np.repeat(rng.choice([2e-3, 6e-3]) * np.array([1, -1, 1, -1]), 600)
    x = rng.normal(slopes.cumsum()[:, None], 1, (len(slopes), width))
    result = sk.find_changes(x, change="trend", multivariate=True, penalty=25)
    least = least_with_penalty(
        lambda end: lines_up_to(x, end) @ result.column_weights, len(x), 5, 25
    )
    assert result.objective == close_to(least)
    # The sets for a given count also sweep backward.
    forward, backward = (sk.find_changes(y[:, 0], 3, change="trend") for y in (x, x[::-1]))
    for places, mirrored in zip(
        forward.confidence_sets(), backward.confidence_sets()[::-1], strict=True
    ):
        assert places.tolist() == (len(x) - mirrored[::-1]).tolist()


@pytest.mark.bulky
@pytest.mark.parametrize("min_size", [1, 5, 21])
@pytest.mark.parametrize("width", [2, 20])
def test_every_count_of_changes_in_many_means(width, min_size):
    """With equal steps, no penalty gives most counts."""
    x = np.random.default_rng(width).normal((np.arange(400) // 50 % 2)[:, None], 1, (400, width))
    results = [
        sk.find_changes(x, count, multivariate=True, min_size=min_size) for count in range(13)
    ]
    costs = np.full((401, 401), np.inf)
    for end in range(min_size, 401):
        starts = end - min_size + 1
        costs[:starts, end] = (squares_up_to(x, end) @ results[0].column_weights)[:starts]
    assert [result.objective for result in results] == close_to(least_by_count(costs)[:13, -1])


@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.parametrize("change", ["trend", "median", "mean"])
def test_the_exact_search_equals_that_of_ruptures(change, count):
    rng = np.random.default_rng(count)
    x = rng.normal(np.repeat(rng.normal(0, 2, (4, 3)), 18, axis=0)) * [1, 100, 0.01]
    time = np.cumsum(rng.exponential(size=len(x)))
    problem = {
        "trend": Problem(x[:, 0], change, time=time),
        "median": Problem(x[:, 0], change),
        "mean": Problem(x, change, multivariate=True),
    }[change]
    result = search(problem, n_changes=count)
    model, signal = {
        "trend": lambda: ("linear", np.column_stack([x[:, 0], np.ones(len(x)), time])),
        "median": lambda: ("l1", x[:, 0]),
        "mean": lambda: ("l2", x * np.sqrt(result.column_weights)),
    }[change]()
    peer = ruptures.Dynp(model, min_size=5, jump=1).fit(signal)
    ends = peer.predict(count)
    assert result.objective == close_to(peer.cost.sum_of_costs(ends))
    if change != "median":  # Whose places can tie.
        assert result.change_points.tolist() == ends[:-1]


TRUTH = [90, 110, 170, 370]


def strong_changes(change, multivariate, seed=0):
    rng = np.random.default_rng(seed)
    level = np.repeat([2, 9, 0.1, 6, 19], np.diff([0, *TRUTH, 410]))[:, None] * np.ones(2)
    draw = {"rate": rng.poisson, "proportion": lambda mean: rng.binomial(20, mean / 20)}
    x = draw.get(change, rng.normal)(level).astype(float)
    options = {"trials": 20} if change == "proportion" else {}
    return {
        "x": x if multivariate else x[:, 0],
        "change": change,
        "multivariate": multivariate,
    } | options


@pytest.mark.bulky
@pytest.mark.parametrize("options", [{}, {"n_changes": 4}, {"penalty": 25}])
@pytest.mark.parametrize(("change", "multivariate"), [*MODELS, ("auto", False), ("auto", True)])
def test_the_heuristics_come_close(change, multivariate, options):
    arguments = strong_changes(change, multivariate) | options
    exact, genetic, greedy = (
        sk.find_changes(**arguments, method=method, rng=1)
        for method in ("exact", "genetic", "greedy")
    )
    assert exact.change == genetic.change == greedy.change
    assert exact.objective == pytest.approx(genetic.objective)
    assert genetic.objective <= greedy.objective + 1e-9
    assert np.abs(np.subtract.outer(TRUTH, exact.change_points)).min(axis=1).max() <= 3
    assert len(greedy.confidence_sets()) == len(greedy.change_points)


@pytest.mark.parametrize(("change", "multivariate"), [*MODELS, ("auto", False), ("auto", True)])
def test_missing_values_keep_their_places(change, multivariate):
    arguments = strong_changes(change, multivariate)
    arguments["x"][[0, 50, 51, 200, 409]] = np.nan
    with pytest.raises(ValueError, match="missing"):
        sk.find_changes(**arguments)
    result = sk.find_changes(**arguments, n_changes=4, nan_policy="omit")
    assert result.n_omitted == 5
    assert np.abs(result.change_points - TRUTH).max() <= 3
    for change_point, places in zip(result.change_points, result.confidence_sets(), strict=True):
        assert change_point in places
    assert result.to_frame()["stop"].iloc[-1] == 410
    assert result.to_dict()["parameters"] == {
        name: values.tolist() for name, values in result.parameters.items()
    }
    assert str(result).startswith("4 changes in the")
    axes = result.plot()
    assert axes.get_title() == str(result).splitlines()[0]
    pytest.importorskip("matplotlib.pyplot").close(axes.figure)


@pytest.mark.parametrize(("change", "multivariate"), MODELS)
@pytest.mark.parametrize("value", [0, 1])
def test_a_constant_series_has_no_change(change, multivariate, value):
    x = np.full((40, 2), value)
    for each in (change, "auto"):
        result = sk.find_changes(x, change=each, multivariate=multivariate)
        assert (len(result.change_points), set(result.means.flat)) == (0, {value})
    with pytest.warns(sk.DegenerateDataWarning, match="constant"):
        assert (
            len(sk.find_changes(x, 3, change=change, multivariate=multivariate).change_points) == 3
        )


@pytest.mark.parametrize(("change", "multivariate"), [*MODELS, ("auto", False), ("auto", True)])
@pytest.mark.parametrize("size", [2, 3, 4, 7])
def test_the_shortest_series(change, multivariate, size):
    x = np.random.default_rng(size).integers(0, 2 if change == "proportion" else 9, (size, 2))
    options = {"change": change, "multivariate": multivariate, "min_size": 1}
    assert np.isfinite(sk.find_changes(x, **options).objective)
    assert sk.find_changes(x, size - 1, **options).change_points.tolist() == list(range(1, size))
    assert len(sk.find_changes(x[:1], 0, **options).change_points) == 0
