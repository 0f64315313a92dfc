"""The exact search finds the optimum."""

from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import statkern as sk
from tests.changepoint import naive

# The optimum is tested on any series, whether or not it suits the model.
pytestmark = pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")

seeds = st.integers(0, 2**32)
SHAPES = {
    "plain": lambda x, rng: x,
    "offset": lambda x, rng: x + 1e8,
    "far levels": lambda x, rng: x + 1e6 * (np.arange(len(x)) >= rng.integers(len(x))),
    "small": lambda x, rng: x * 1e-5,
    "ties": lambda x, rng: np.round(x),
    "drift": lambda x, rng: np.cumsum(x),
    "subgroups": lambda x, rng: x[:, None] + rng.normal(size=(len(x), 3)),
    "unequal": lambda x, rng: [value + rng.normal(size=rng.integers(1, 4)) for value in x],
}


def draw_series(seed, n, shape):
    rng = np.random.default_rng(seed)
    x, _ = naive.stepped(rng, n, rng.integers(4), rng.choice(naive.KINDS), shift=rng.uniform(0, 3))
    return SHAPES[shape](x, rng)


def close_to(objective, kind):
    return pytest.approx(objective, rel=1e-9, abs=0 if kind == "mean" and objective else 1e-6)


@pytest.mark.parametrize("kind", naive.KINDS)
@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=15)
@given(seed=seeds, min_size=st.integers(1, 6), count=st.integers(0, 3), slack=st.integers(1, 6))
def test_equals_brute_force(kind, shape, seed, min_size, count, slack):
    x = draw_series(seed, (count + 1) * min_size + slack, shape)
    result = sk.find_changes(x, count, change=kind, min_size=min_size)
    least = close_to(naive.brute_force(x, count, kind, min_size), kind)
    assert result.optimal
    assert np.diff([0, *result.change_points, len(x)]).min() >= min_size
    assert result.objective == least
    assert naive.objective(x, result.change_points, kind) == least


@pytest.mark.parametrize("kind", naive.KINDS)
@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=12)
@given(
    seed=seeds,
    n=st.integers(70, 330),
    min_size=st.sampled_from([2, 3, 5, 15, 16, 17, 33]),
    count=st.integers(1, 9),
    penalty=st.sampled_from([0, 3, 10, 30]),
)
def test_pruning_loses_nothing(kind, shape, seed, n, min_size, count, penalty):
    x = draw_series(seed, n, shape)
    count = min(count, n // min_size - 1)
    penalty *= 1e-10 if (kind, shape) == ("mean", "small") else 1
    table_about = cache(partial(naive.cost_table, x, kind, min_size))
    for options, least in (
        ({"n_changes": count}, lambda table: naive.least_by_count(table, count)),
        ({"penalty": penalty}, lambda table: naive.least_by_penalty(table, penalty)),
    ):
        result = sk.find_changes(x, change=kind, min_size=min_size, **options)
        table = table_about(result.means[0] if kind == "variance" else None)
        assert result.objective == close_to(least(table), kind)


@pytest.mark.parametrize("kind", ["mean", "both"])
@pytest.mark.parametrize("true_count", [0, 3])
def test_long_segments_are_bundled_without_loss(kind, true_count):
    x, _ = naive.stepped(np.random.default_rng(5), 2200, true_count, kind, shift=0.3, ratio=1.2)
    table = naive.cost_table(x, kind, 5)
    for count in (2, 3, 6):
        result = sk.find_changes(x, count, change=kind)
        assert result.objective == close_to(naive.least_by_count(table, count), kind)
    for penalty in (6, 10, 20):
        result = sk.find_changes(x, change=kind, penalty=penalty)
        assert result.objective == close_to(naive.least_by_penalty(table, penalty), kind)


@pytest.mark.parametrize("kind", ["mean", "both"])
@settings(max_examples=12)
@given(
    seed=seeds,
    min_size=st.sampled_from([2, 5, 40]),
    count=st.sampled_from([3, 10, 40]),
    ratio=st.sampled_from([1.5, 4, 1000]),
)
def test_a_sweep_forgets_only_what_it_has_pruned(kind, seed, min_size, count, ratio):
    rng = np.random.default_rng(seed)
    x, _ = naive.stepped(rng, rng.integers(800, 1100), count, kind, rng.uniform(0.5, 3), ratio)
    table = naive.cost_table(x, kind, min_size)
    for penalty in (4, 12, 25):
        result = sk.find_changes(x, change=kind, penalty=penalty, min_size=min_size)
        assert result.objective == close_to(naive.least_by_penalty(table, penalty), kind)


@pytest.mark.parametrize("shape", ["plain", "offset", "far levels", "drift", "subgroups"])
@settings(max_examples=12)
@given(seed=seeds, n=st.sampled_from([257, 1000, 4097, 9000]), min_size=st.integers(1, 40))
def test_the_bounds_on_one_split_lose_nothing(shape, seed, n, min_size):
    x = draw_series(seed, n, shape)
    means = (x - x.flat[0]).reshape(n, -1).mean(axis=1, dtype=np.longdouble)
    places = np.arange(min_size, n - min_size + 1)
    gains = np.cumsum(means - means.mean())[places - 1] ** 2 / (places * (n - places))
    assert sk.find_changes(x, 1, min_size=min_size).change_points == places[gains.argmax()]


@pytest.mark.parametrize("seed", range(6))
def test_no_other_common_mean_does_better(seed):
    # Narrow segments at different levels give the common mean several minima.
    rng = np.random.default_rng(seed)
    x = rng.normal(np.repeat(rng.normal(0, 2, 4), 15), np.repeat(rng.uniform(0.1, 1, 4), 15))
    result = sk.find_changes(x, 3, change="variance")
    grid = np.linspace(x.min(), x.max(), 80)
    least = min(naive.least_by_count(naive.cost_table(x, "variance", 5, mean), 3) for mean in grid)
    assert result.optimal
    assert result.objective <= least + 1e-9


def test_a_proof_that_runs_out_is_not_called_optimal():
    # With segments of one value, every value is a sharp minimum for the common mean.
    x = np.random.default_rng(0).normal(size=1000)
    assert not sk.find_changes(x, change="variance", penalty=0, min_size=1).optimal


@pytest.mark.parametrize("kind", naive.KINDS)
def test_as_many_changes_as_fit(kind):
    x = np.random.default_rng(1).normal(size=200)
    assert sk.find_changes(x, 39, change=kind).change_points.tolist() == list(range(5, 200, 5))


def test_a_small_step_is_found_beside_far_levels_in_a_long_series():
    x, changes = naive.stepped(np.random.default_rng(2), 200_000, 3, "mean", shift=5)
    x[150:] += 1e6
    x[150_000:] += 1e6
    expected = sorted([150, 150_000, *changes])
    for options in ({"n_changes": 5}, {"penalty": 40}, {}):
        assert sk.find_changes(x, **options).change_points.tolist() == expected


@pytest.mark.parametrize("n", [32, 100, 1024])
@pytest.mark.parametrize("height", [1, 0.1])
def test_of_two_tied_splits_the_first_is_taken(n, height):
    for start in range(1, n // 2):
        pulse = height * (np.abs(np.arange(n) - (n - 1) / 2) < n / 2 - start)
        assert sk.find_changes(pulse, 1, min_size=1).change_points.tolist() == [start]


def test_a_prohibitive_penalty_gives_no_change():
    x = np.repeat([0, 1e-100], 20) + 1e-102 * np.random.default_rng(0).normal(size=40)
    for kind in naive.KINDS:
        result = sk.find_changes(x, change=kind, penalty=1e300)
        assert result.change_points.size == 0
        assert result.objective == close_to(naive.objective(x, [], kind), kind)
