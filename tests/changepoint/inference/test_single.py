"""The estimators of one change, and the permutation test."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import statkern as sk
from tests.changepoint import naive

ESTIMATORS = [*(("mle", kind) for kind in naive.KINDS), ("cusum", "mean"), ("bartlett", "variance")]
estimators = pytest.mark.parametrize(("estimator", "kind"), ESTIMATORS)
LAYOUTS = {
    "values": lambda x, rng: x,
    "equal": lambda x, rng: x[:, None] + rng.normal(size=(len(x), 3)),
    "unequal": lambda x, rng: [value + rng.normal(size=1 + i % 3) for i, value in enumerate(x)],
}


@pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")
@estimators
@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=20)
@given(seed=st.integers(0, 2**32), n=st.integers(10, 40), min_size=st.integers(2, 5))
def test_profile_equals_its_definition(estimator, kind, layout, seed, n, min_size):
    rng = np.random.default_rng(seed)
    x = LAYOUTS[layout](naive.stepped(rng, n, 1, "both", shift=rng.uniform(0, 6))[0], rng)
    result = sk.single_change(x, estimator=estimator, change=kind, min_size=min_size, n_resamples=0)
    expected = naive.profile(x, estimator, kind, min_size)
    np.testing.assert_allclose(result.profile, expected, atol=1e-8)
    assert result.change_point == np.nanargmax(expected) == result.change_points[0]
    assert result.pvalue is None


@pytest.mark.filterwarnings("ignore::statkern.MisspecifiedModelWarning")
@pytest.mark.parametrize("narrow", [0, 1])
def test_the_best_root_of_the_cubic_is_taken(narrow):
    # Far apart and tight, the two sides give three real roots.
    rng = np.random.default_rng(0)
    sides = [rng.normal(0, 0.1, 10), rng.normal(5, 0.1, 10)]
    sides[narrow] = 5 * narrow + (sides[narrow] - 5 * narrow) / 10
    x = np.concatenate(sides)
    result = sk.single_change(x, change="variance", min_size=10, n_resamples=0)
    assert result.means == pytest.approx([5 * narrow] * 2, abs=0.01)
    assert result.profile[10] == pytest.approx(naive.profile(x, "mle", "variance", 10)[10])


def test_cusum_takes_the_first_of_tied_maxima():
    x = np.array([1, 1, 0, 0, 0, 0, 1, 1]) * 0.1 + 0.3
    assert sk.single_change(x, estimator="cusum", min_size=1, n_resamples=0).change_point == 2


@pytest.mark.filterwarnings("ignore::statkern.DegenerateDataWarning")
@estimators
@pytest.mark.parametrize("sizes", [[1] * 6, [2] * 5, [1, 1, 2, 1, 1]])
def test_pvalue_matches_enumeration(estimator, kind, sizes):
    values = np.sort(np.random.default_rng(4).lognormal(size=sum(sizes)))
    values[[1, 3]] = values[[3, 1]]
    units = np.split(values, np.cumsum(sizes)[:-1])

    def test(order, n_resamples):
        x = [units[time] for time in order]
        options = {"estimator": estimator, "change": kind, "min_size": 2}
        return sk.single_change(x, **options, n_resamples=n_resamples, rng=1)

    orders = itertools.permutations(range(len(units)))
    peaks = np.array([np.nanmax(test(order, 0).profile) for order in orders])
    exact = np.mean(peaks >= peaks[0] * (1 - 1e-9))
    error = np.sqrt(exact * (1 - exact) / 20_000)
    assert test(range(len(units)), 20_000).pvalue == pytest.approx(exact, abs=4 * error + 1e-4)


@pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")
@pytest.mark.unsanitized
@estimators
def test_the_test_holds_its_level_on_skewed_values(estimator, kind):
    rng = np.random.default_rng(0)
    options = {"estimator": estimator, "change": kind, "n_resamples": 39, "rng": rng}
    pvalues = [sk.single_change(rng.exponential(size=30), **options).pvalue for _ in range(600)]
    assert np.mean(np.array(pvalues) <= 0.1) == pytest.approx(0.1, abs=0.035)


@pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")
@pytest.mark.slow
@estimators
@pytest.mark.parametrize("sizes", [[4, 5, 6] * 8, [3] * 12 + [6] * 12])
def test_the_test_holds_its_level_on_unequal_subgroups_that_vary(estimator, kind, sizes):
    rng = np.random.default_rng(0)
    options = {"estimator": estimator, "change": kind, "n_resamples": 39, "rng": rng}
    series = ([rng.normal(rng.normal(), 1, size) for size in sizes] for _ in range(300))
    assert np.mean([sk.single_change(x, **options).pvalue <= 0.1 for x in series]) < 0.15


def test_ties_do_not_hide_the_best_change_in_variance():
    x = [0, 3, 1, 3, 3, 3, 3, 0, 0, 0, 1]
    with pytest.warns(sk.DegenerateDataWarning):
        result = sk.single_change(x, change="variance", min_size=1)
    assert result.objective == pytest.approx(naive.brute_force(x, 1, "variance", 1))


@estimators
def test_a_clear_change_is_found_without_bias(estimator, kind):
    rng = np.random.default_rng(1)
    means, deviations = (0 if kind == "variance" else 2), (1 if kind == "mean" else 3)
    is_after = np.arange(60)[:, None] >= 30
    options = {"estimator": estimator, "change": kind, "n_resamples": 19, "rng": rng}
    results = [
        sk.single_change(rng.normal(means * is_after, deviations**is_after, (60, 5)), **options)
        for _ in range(100)
    ]
    assert np.mean([result.change_point for result in results]) == pytest.approx(30, abs=0.5)
    assert {result.pvalue for result in results} == {1 / 20}


@estimators
@pytest.mark.usefixtures("eager")
def test_a_seed_fixes_the_pvalue_on_any_number_of_threads(estimator, kind):
    x = np.random.default_rng(3).normal(size=500)

    def pvalue(rng, workers):
        return sk.single_change(
            x, estimator=estimator, change=kind, rng=rng, workers=workers
        ).pvalue

    assert pvalue(1, 1) == pvalue(1, 3)
    assert len({pvalue(seed, 1) for seed in range(3)}) > 1
