"""The default penalty and the confidence sets, by simulation."""

import numpy as np
import pytest

import statkern as sk
from tests.changepoint import naive

kinds = pytest.mark.parametrize("kind", naive.KINDS)


def with_outliers(x, rng):
    x = x.copy()
    at = rng.choice(len(x), 4, replace=False)
    x[at] += rng.choice([-1, 1], 4) * rng.choice([6, 20, 1e4], 4)
    return x


NOISES = {
    "white": (lambda rng, n: rng.normal(size=n), 0.05),
    "autoregressive": (lambda rng, n: naive.autoregressive(rng, n, 0.7), 0.10),
    "outliers": (lambda rng, n: with_outliers(rng.normal(size=n), rng), 0.05),
    "counts": (lambda rng, n: rng.poisson(2, n), 0.05),
    "subgroups that vary": (lambda rng, n: rng.normal(rng.normal(size=(n, 1)), size=(n, 4)), 0.05),
}


@pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::statkern.DegenerateDataWarning")
@kinds
@pytest.mark.parametrize("n", [100, 400])
@pytest.mark.parametrize("noise", NOISES)
def test_the_default_rarely_reports_a_false_change(kind, n, noise):
    rng = np.random.default_rng(0)
    draw, limit = NOISES[noise]
    alarms = [sk.find_changes(draw(rng, n), change=kind).change_points.size > 0 for _ in range(150)]
    assert np.mean(alarms) <= limit


@kinds
@pytest.mark.parametrize("method", ["exact", "genetic"])
def test_the_default_finds_true_changes_among_outliers(kind, method):
    rng = np.random.default_rng(1)
    x, changes = naive.stepped(rng, 1000, 4, kind, shift=2, ratio=3)
    x[[0, 333, 334, 999]] += [100, -80, 500, 1e6]
    with pytest.warns(sk.UnconfirmedChangeWarning, match="from position 999"):
        result = sk.find_changes(x, change=kind, method=method, rng=1)
    assert result.outliers.tolist() == [0, 333, 334, 999]
    assert result.change_points == pytest.approx(changes, abs=8)
    assert max(map(len, result.confidence_sets())) < 30


def test_small_steps_show_beside_a_large_one():
    x = np.random.default_rng(2).normal(np.repeat([0, 2, 40, 38], 100))
    assert sk.find_changes(x).change_points == pytest.approx([100, 200, 300], abs=2)


def test_many_steps_do_not_hide_behind_their_own_variance():
    x = np.random.default_rng(3).normal(np.tile(np.repeat([0, 8], 10), 50))
    assert sk.find_changes(x).change_points.tolist() == list(range(10, 1000, 10))


@pytest.mark.parametrize(("step", "length", "noise"), [(100, 10, 0), (3, 20, 1), (100, 5, 1)])
def test_a_square_wave_is_no_autocorrelation(step, length, noise):
    x = np.random.default_rng(0).normal(step * (np.arange(20 * length) // length % 2), noise)
    assert len(sk.find_changes(x).change_points) == 19


@kinds
@pytest.mark.parametrize("min_size", [2, 5])
def test_outliers_with_plain_values_between_them_are_no_segment(kind, min_size):
    x = np.random.default_rng(1).normal(size=200)
    x[100:125:5] += 50
    result = sk.find_changes(x, change=kind, min_size=min_size)
    assert (result.change_points.size, len(result.outliers)) == (0, 5)


def test_a_short_burst_of_variance_is_no_set_of_outliers():
    x = np.random.default_rng(4).normal(0, np.repeat([1, 30, 1], [310, 14, 300]))
    assert sk.find_changes(x, change="variance").change_points == pytest.approx([310, 324], abs=1)


@kinds
def test_the_chosen_penalty_gives_the_same_changes_again(kind):
    x, _ = naive.stepped(np.random.default_rng(5), 500, 3, kind, shift=2, ratio=3)
    default = sk.find_changes(x, change=kind)
    again = sk.find_changes(x, change=kind, penalty=default.penalty)
    assert again.change_points.tolist() == default.change_points.tolist() != []
    assert again.objective == pytest.approx(default.objective)


def test_a_random_walk_is_warned_of():
    with pytest.warns(sk.StrongDependenceWarning, match="drift"):
        sk.find_changes(np.random.default_rng(0).normal(size=2000).cumsum())


@pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")
@pytest.mark.slow
@kinds
@pytest.mark.parametrize(
    ("n", "count", "shift", "ratio"), [(60, 1, 1, 2), (200, 1, 0.4, 1.3), (300, 3, 0.7, 1.6)]
)
def test_confidence_sets_cover(kind, n, count, shift, ratio):
    rng = np.random.default_rng(0)
    covers = {0.8: [], 0.95: []}
    for _ in range(300 // count):
        x, changes = naive.stepped(rng, n, count, kind, shift, ratio)
        result = sk.find_changes(x, count, change=kind)
        for level, hits in covers.items():
            hits += [t in s for t, s in zip(changes, result.confidence_sets(level), strict=True)]
    for level, hits in covers.items():
        assert np.mean(hits) >= level - 0.03


@pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")
@pytest.mark.slow
def test_default_confidence_sets_allow_for_autocorrelation():
    rng = np.random.default_rng(0)
    step = np.repeat([0, 1.5], 300)
    results = [sk.find_changes(step + naive.autoregressive(rng, 600, 0.7)) for _ in range(300)]
    hits = [any(300 in places for places in result.confidence_sets()) for result in results]
    assert np.mean(hits) >= 0.92


@pytest.mark.parametrize("kind", ["mean", "both"])
def test_a_set_holds_the_places_of_highest_profile_likelihood(kind):
    x, _ = naive.stepped(np.random.default_rng(6), 150, 3, kind, shift=0.8, ratio=1.5)
    result = sk.find_changes(x, 3, change=kind)
    table = naive.cost_table(x, kind, 5)
    for j, places in enumerate(result.confidence_sets()):
        profile = np.array(
            [
                naive.least_by_count(table[: t + 1, : t + 1], j)
                + naive.least_by_count(table[t:, t:], 2 - j)
                for t in range(150)
            ]
        )
        deviance = 150 * np.log(profile) if kind == "mean" else profile
        deviance -= deviance.min()
        # Siegmund's threshold is 7.35, and a weak change widens it by up to a half.
        assert deviance[places].max() <= 1.5 * 7.36
        assert np.delete(deviance, places).min() > max(7.35, deviance[places].max())


@pytest.mark.filterwarnings("ignore::statkern.MisspecifiedModelWarning")
def test_sets_grow_with_the_level_and_hold_the_estimate():
    x, _ = naive.stepped(np.random.default_rng(7), 200, 1, "mean")
    for estimator in ("mle", "cusum", "bartlett"):
        result = sk.single_change(x, estimator=estimator, n_resamples=0)
        narrow, wide = (set(result.confidence_sets(level)[0]) for level in (0.01, 0.99))
        assert {result.change_point} <= narrow < wide
