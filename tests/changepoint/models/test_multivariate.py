"""Several signals that change together."""

import numpy as np
import pandas as pd
import pytest

import statkern as sk
from tests.changepoint.models.reference import quiet


def find(x, *args, **options):
    return sk.find_changes(x, *args, multivariate=True, **options)


def two_changes(seed=0):
    x = np.random.default_rng(seed).normal(size=(600, 20))
    x[200:, 7] += 3
    x[400:, [2, 11, 12]] -= 2
    return x


@pytest.mark.parametrize("options", [{}, {"n_changes": 2}, {"penalty": 70}, {"change": "auto"}])
def test_it_says_which_columns_moved(options):
    result = find(two_changes(), **options)
    assert result.change_points.tolist() == pytest.approx([200, 400], abs=1)
    assert (result.change, result.changed_columns) == ("mean", ((7,), (2, 11, 12)))
    first = result.change_points[0]
    assert result.means[0] == pytest.approx(two_changes()[:first].mean(axis=0))
    assert result.variances.shape == result.parameters["mean"].shape == (3, 20)


@quiet
@pytest.mark.unsanitized
def test_few_of_the_columns_that_it_names_are_wrong():
    results = [find(two_changes(seed), 2) for seed in range(200)]
    assert np.mean([result.changed_columns[0] == (7,) for result in results]) >= 0.95


@pytest.mark.parametrize("change", ["mean", "trend", "median", "both"])
@pytest.mark.parametrize("count", [None, 2])
def test_the_units_of_a_column_do_not_matter(change, count):
    x = two_changes()[:, [0, 2, 7]]
    usual = find(x, count, change=change)
    result = find(x * [1e-60, -1e60, 3] + [0, 0, 1e9], count, change=change)
    assert len(usual.change_points) == 2
    assert result.change_points.tolist() == usual.change_points.tolist()
    assert result.changed_columns == usual.changed_columns


def test_a_huge_step_in_one_column_hides_nothing_in_another():
    x = two_changes()
    x[100:, 0] += 1e9
    for options in ({}, {"penalty": 70}):
        assert find(x, **options).change_points.tolist() == pytest.approx([100, 200, 400], abs=1)


def test_a_change_in_one_column_of_many_does_not_drown():
    x = np.random.default_rng(0).normal(size=(400, 300))
    x[200:, 5] += 0.9
    result = find(x)
    assert result.change_points.tolist() == pytest.approx([200], abs=8)
    assert np.flatnonzero(result.column_weights).tolist() == [5]
    assert 200 in result.confidence_sets()[0]


def test_many_small_changes_in_all_columns_do_not_pass_for_noise():
    x = (
        np.random.default_rng(0).normal(size=(3000, 20))
        + 0.7 * (np.arange(3000) // 50 % 2)[:, None]
    )
    assert find(x).change_points.tolist() == pytest.approx(range(50, 3000, 50), abs=10)


def test_a_change_in_the_variance_of_one_column():
    x = np.random.default_rng(0).normal(size=(300, 4))
    x[150:, 1] *= 4
    result = find(x, change="variance")
    assert (result.change_points.tolist(), result.changed_columns) == (
        pytest.approx([150], abs=3),
        ((1,),),
    )


def test_the_names_of_the_columns_reach_the_result():
    table = pd.DataFrame(two_changes()[:, [0, 2, 7]], pd.RangeIndex(1000, 1600), ["a", "b", "c"])
    result = find(table)
    assert (result.columns, result.changed_columns) == (("a", "b", "c"), (("c",), ("b",)))
    assert result.labels == tuple(1000 + result.change_points)
    assert result.to_dict()["changed_columns"] == [["c"], ["b"]]
    frame = result.to_frame()
    assert frame.loc[frame["changed"], "column"].tolist() == ["c", "b"]
    assert frame["mean"].tolist() == result.means.ravel().tolist()
    assert [line.split()[-1] for line in str(result).splitlines()[3:5]] == ["c", "b"]


def test_an_outlier_in_one_column_is_set_aside():
    x = two_changes()[:, 5:9]
    x[50, 0] = 1e3
    result = find(x)
    assert (result.outliers.tolist(), len(result.change_points)) == ([50], 1)


def test_the_result_keeps_its_own_copy():
    x = two_changes()
    result = find(x, 2)
    before = [places.tolist() for places in result.confidence_sets()]
    x[:] = 0
    assert [places.tolist() for places in result.confidence_sets()] == before


@pytest.mark.parametrize("options", [{}, {"n_changes": 2}, {"change": "auto"}])
def test_a_constant_column_is_left_out_with_a_warning(options):
    table = pd.DataFrame(two_changes())
    with pytest.warns(sk.DegenerateDataWarning, match=r"constant columns.*\['flat'\]"):
        result = find(table.assign(flat=3.5), **options)
    without = find(table, **options)
    assert result.change_points.tolist() == without.change_points.tolist()
    assert (result.objective, result.column_weights[-1]) == (without.objective, 0)


def test_too_many_columns_get_a_warning():
    with pytest.warns(sk.SmallSampleWarning, match="600 columns and only 20 rows.*transposed"):
        find(np.random.default_rng(0).normal(size=(20, 600)))
    with pytest.warns(sk.SmallSampleWarning, match="segment has fewer rows"):
        find(np.random.default_rng(0).normal(size=(30, 20)), 1, change="both")


def test_bad_tables_are_refused():
    with pytest.raises(ValueError, match="column for each signal"):
        find(np.ones((20, 2, 2)))
    with pytest.raises(ValueError, match="In column 1: change='rate' needs counts"):
        find(np.column_stack([np.arange(20), -np.arange(20)]), change="rate")
    with pytest.raises(ValueError, match="column 'b' of x has only missing"):
        find(pd.DataFrame({"a": range(20), "b": np.nan}), nan_policy="omit")
    with pytest.raises(TypeError, match="multivariate"):
        sk.find_changes(np.ones((20, 2)), multivariate="yes")


@quiet
@pytest.mark.parametrize("offset", [0, 1e6])
def test_a_column_without_noise_does_not_drown_the_others(offset):
    steps = np.arange(300)
    noisy = np.random.default_rng(0).normal(np.repeat([0, 5, 0], 100))
    exact = offset + 0.1 * steps + 5 * (steps == 150)
    found = find(np.c_[noisy, exact], change="trend", penalty=40).change_points
    assert {100, 200} <= set(found)
    assert len(found) <= 4
