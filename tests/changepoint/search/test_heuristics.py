"""The greedy and the genetic search."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import statkern as sk
from tests.changepoint import naive

kinds = pytest.mark.parametrize("kind", naive.KINDS)


def series(seed, n=400, count=4, kind="both", **sizes):
    return naive.stepped(np.random.default_rng(seed), n, count, kind, **sizes)[0]


@pytest.mark.parametrize("kind", ["mean", "both"])
@settings(max_examples=20)
@given(seed=st.integers(0, 2**32), count=st.integers(1, 4), min_size=st.integers(2, 6))
def test_greedy_adds_the_best_change_each_time(kind, seed, count, min_size):
    x = series(seed, 90)
    result = sk.find_changes(x, count, change=kind, method="greedy", min_size=min_size)
    assert result.change_points.tolist() == naive.greedy(x, count, kind, min_size)
    assert not result.optimal


@kinds
@pytest.mark.parametrize("seed", range(3))
def test_one_change_is_the_same_by_every_search(kind, seed):
    x = series(seed, 5000, seed)
    expected = [sk.single_change(x, change=kind, n_resamples=0).change_point]
    for method in ("exact", "greedy", "genetic"):
        result = sk.find_changes(x, 1, change=kind, method=method, rng=0)
        assert result.change_points.tolist() == expected


@pytest.mark.filterwarnings("ignore::statkern.MisspecifiedModelWarning")
@kinds
def test_greedy_stops_at_the_first_change_not_worth_its_penalty(kind):
    x = series(0, kind=kind, shift=2, ratio=3)
    count = len(sk.find_changes(x, change=kind, method="greedy", penalty=15).change_points)
    costs = [
        sk.find_changes(x, k, change=kind, method="greedy").objective for k in range(count + 2)
    ]
    assert count > 0
    assert (-np.diff(costs) > 15).tolist() == [True] * count + [False]


@pytest.mark.filterwarnings("ignore::statkern.MisspecifiedModelWarning")
@kinds
@pytest.mark.parametrize("method", ["greedy", "genetic"])
@pytest.mark.parametrize("n", [40, 43, 49])
def test_room_is_left_for_every_change(kind, method, n):
    result = sk.find_changes(series(n, n, 2), 7, change=kind, method=method, rng=0)
    assert len(result.change_points) == 7
    assert np.diff([0, *result.change_points, n]).min() >= 5


@pytest.mark.slow
@kinds
def test_genetic_reaches_the_optimum_and_never_trails_greedy(kind):
    hits = []
    for seed in range(40):
        count = 1 + seed % 4
        x = series(seed, 1000, count, kind, shift=0.6, ratio=1.5)
        exact, greedy, genetic = (
            sk.find_changes(x, count, change=kind, method=method, rng=seed).log_likelihood
            for method in ("exact", "greedy", "genetic")
        )
        assert greedy <= genetic <= exact + 1e-6
        hits.append(genetic >= exact - 1e-6)
    assert np.mean(hits) >= 0.95


@kinds
def test_genetic_chooses_the_count_under_a_penalty(kind):
    # One short segment, whose ends are worth nothing alone, so that greedy stops short.
    x = np.random.default_rng(3).normal(size=600)
    x[300:312] = 2.5 if kind == "mean" else 0
    x[300:312] += np.random.default_rng(4).normal(0, 1 if kind == "mean" else 0.05, 12)
    exact, greedy, genetic = (
        sk.find_changes(x, change=kind, method=method, penalty=20, rng=1)
        for method in ("exact", "greedy", "genetic")
    )
    assert greedy.change_points.size == 0
    assert genetic.change_points.tolist() == exact.change_points.tolist() != []


def test_evolution_improves_without_refinement():
    search = sk.Genetic(refine_radius=0, patience=100)
    x = series(8, 300, 6, "mean", shift=0.8)
    result = sk.find_changes(x, 6, method=search, rng=1)
    assert result.history[-1] < result.history[0]
    assert result.objective == pytest.approx(sk.find_changes(x, 6).objective)


@pytest.mark.filterwarnings("ignore::statkern.MisspecifiedModelWarning")
@kinds
def test_the_history_falls_to_the_objective(kind):
    result = sk.find_changes(series(1), 6, change=kind, method="genetic", rng=1)
    assert result.converged
    assert np.all(np.diff(result.history) <= 0)
    assert len(result.history) > sk.Genetic().patience
    assert result.history[-1] == result.objective
    assert result.objective == pytest.approx(naive.objective(series(1), result.change_points, kind))


@kinds
@pytest.mark.usefixtures("eager")
def test_a_seed_fixes_the_evolution_on_any_number_of_threads(kind):
    def history(rng, workers):
        search = sk.Genetic(population_size=100, patience=4, refine_radius=20)
        options = {"change": kind, "method": search, "rng": rng, "workers": workers}
        return sk.find_changes(series(2, 3000), 30, **options).history.tolist()

    assert history(1, 1) == history(1, 3) != history(2, 1)


def test_running_out_of_generations_is_reported():
    search = sk.Genetic(max_generations=4, patience=3)
    with pytest.warns(sk.ConvergenceWarning, match="after 4 generations"):
        result = sk.find_changes(series(2, 3000), 30, method=search, rng=1)
    assert (result.converged, len(result.history)) == (False, 4)


def test_progress_counts_generations():
    calls = []
    search = sk.Genetic(max_generations=7)
    sk.find_changes(series(0), 3, method=search, rng=0, progress=lambda *call: calls.append(call))
    assert calls == [(done, 7) for done in range(1, 8)]


@pytest.mark.parametrize(
    "settings",
    [
        {"population_size": 2, "n_elite": 0},
        {"crossover_rate": 0, "mutation_rate": 0},
        {"crossover_rate": 1, "mutation_rate": 1, "tournament_size": 100},
        {"max_generations": 1, "refine_radius": 10**12},
    ],
)
def test_extreme_settings_still_match_greedy(settings):
    x = series(5)
    genetic = sk.find_changes(x, 4, method=sk.Genetic(**settings), rng=0)
    assert genetic.objective <= sk.find_changes(x, 4, method="greedy").objective
