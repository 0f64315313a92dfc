"""The path over the penalties."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import statkern as sk
from tests.changepoint import naive
from tests.changepoint.models.reference import draw_problem, least_by_count, quiet

X = np.random.default_rng(0).normal(np.repeat([0, 3, 1, 2], 80))


def best_counts(least, low, high):
    """Return the counts that alone are the best for some penalties between the two."""
    counts = []
    for count, cost in enumerate(least):
        most = ((least[:count] - cost) / (count - np.arange(count))).min(initial=high)
        fewest = ((cost - least[count + 1 :]) / np.arange(1, len(least) - count)).max(initial=low)
        counts += [count] * bool(most - fewest > 1e-9)
    return counts


@quiet
@pytest.mark.bulky
@pytest.mark.parametrize("multivariate", [False, True])
@pytest.mark.parametrize("change", ["mean", "trend", "rate", "proportion", "median"])
@settings(max_examples=12)
@given(
    seed=st.integers(0, 9999),
    low=st.sampled_from([0, 0.3, 2]),
    high=st.sampled_from([2.5, 40, np.inf]),
)
def test_it_has_every_optimal_segmentation(change, multivariate, seed, low, high):
    rng = np.random.default_rng(seed)
    problem = draw_problem(
        rng, change, 30, 1 + multivariate, multivariate=multivariate, has_covariate=seed % 2
    )
    path = sk.penalty_path(**problem.arguments, penalties=(low, high), min_size=3)
    problem.weights = path.select(path.n_changes[0]).column_weights
    least = least_by_count(problem.segment_costs(3))[:10, -1]
    assert path.n_changes.tolist() == best_counts(least, low, high)
    assert path.objectives == pytest.approx(least[path.n_changes], abs=1e-6)
    assert path.objectives == pytest.approx(
        list(map(problem.objective, path.change_points)), abs=1e-6
    )
    for count, penalty in zip(path.n_changes, path.penalties, strict=True):
        assert (
            len(sk.find_changes(**problem.arguments, penalty=penalty, min_size=3).change_points)
            == count
        )
    assert path.n_searches <= 2 * len(path.n_changes)


@quiet
@pytest.mark.parametrize("change", [*naive.KINDS, "trend", "median", "auto"])
def test_the_default_range_runs_from_no_change_to_past_the_default(change):
    path = sk.penalty_path(X, change=change)
    assert path.optimal
    assert path.n_changes[0] == 0
    assert 6 <= path.n_changes[-1] <= 40
    assert path.n_searches <= 2 * len(path.n_changes)
    assert len(sk.find_changes(X, change=change).change_points) in path.n_changes
    assert (np.diff(path.penalties) < 0).all()
    assert path.penalty_ranges[1:, 1].tolist() == path.penalty_ranges[:-1, 0].tolist()
    for count in path.n_changes[:4]:
        expected = sk.find_changes(X, count, change=path.change)
        assert path.select(count).change_points.tolist() == expected.change_points.tolist()
        assert path.select(count).log_likelihood == pytest.approx(expected.log_likelihood)


@quiet
@pytest.mark.parametrize("method", ["greedy", "genetic", sk.Genetic(patience=5)])
def test_a_heuristic_gives_a_convex_path_that_is_no_better(method):
    path = sk.penalty_path(X, (4, np.inf), method=method, rng=1)
    assert not path.optimal
    assert not path.select(3).optimal
    assert (np.diff(np.diff(path.objectives) / np.diff(path.n_changes)) > 0).all()
    exact = [sk.find_changes(X, count).objective for count in path.n_changes]
    assert (path.objectives >= np.array(exact) - 1e-9).all()


@pytest.mark.parametrize(("x", "counts"), [(np.ones(50), [0]), (np.repeat([0, 1.0], 25), [0, 1])])
def test_a_series_without_noise(x, counts):
    assert sk.penalty_path(x).n_changes.tolist() == counts
    assert sk.penalty_path(x, (0, 100)).n_changes.tolist() == counts


def test_one_penalty():
    path = sk.penalty_path(X, (20, 20))
    assert (path.n_changes.tolist(), path.penalties.tolist(), path.n_searches) == ([3], [20], 1)


def test_positions_tables_and_the_plot():
    x = np.insert(X, [10, 10, 200], np.nan)
    path = pickle.loads(pickle.dumps(sk.penalty_path(x, nan_policy="omit")))
    expected = sk.find_changes(x, 3, nan_policy="omit")
    assert path.select(3).to_dict() == expected.to_dict()
    assert (
        path.change_points[path.n_changes.tolist().index(3)].tolist()
        == expected.change_points.tolist()
    )
    assert not path.change_points[1].flags.writeable
    assert json.loads(json.dumps(path.to_dict()))["penalty_ranges"][0][1] is None
    assert path.to_frame()["objective"].tolist() == path.objectives.tolist()
    axes = path.plot()
    assert np.array_equal(axes.lines[0].get_data(), [path.n_changes, path.objectives])
    pytest.importorskip("matplotlib.pyplot").close(axes.figure)
    with pytest.raises(ValueError, match="must be on the path"):
        path.select(63)


@pytest.mark.parametrize(
    ("penalties", "error"),
    [
        (5, TypeError),
        ((1, 2, 3), TypeError),
        (("a", 2), TypeError),
        ((3, 2), ValueError),
        ((-1, 2), ValueError),
        ((1, np.nan), ValueError),
    ],
)
def test_a_bad_range_is_refused(penalties, error):
    with pytest.raises(error, match="penalties"):
        sk.penalty_path(X, penalties)


@pytest.mark.parametrize("change", ["mean", "trend", "median"])
def test_a_huge_step_hides_no_segmentation(change):
    small, huge = (
        sk.penalty_path(X + step * (np.arange(320) >= 240), (4, 100), change=change)
        for step in (1e3, 1e8)
    )
    assert len(small.n_changes) >= 3
    assert huge.n_changes.tolist() == small.n_changes.tolist()
