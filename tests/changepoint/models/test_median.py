"""Changes in the median."""

import numpy as np
import pytest
from scipy import stats

import statkern as sk
from tests.changepoint.models.reference import Problem, least_by_count, quiet


def find(x, *args, **options):
    return sk.find_changes(x, *args, change="median", **options)


def test_the_parameters_are_those_of_laplace_noise():
    x = np.random.default_rng(0).laplace(np.repeat([0, 8], [60, 41]))
    result = find(x)
    assert result.change_points.tolist() == [60]
    medians = [np.median(x[:60]), np.median(x[60:])]
    residuals = x - np.repeat(medians, [60, 41])
    scale = np.abs(residuals).mean()
    assert result.parameters["median"].tolist() == result.means.tolist() == pytest.approx(medians)
    assert result.parameters["scale"] == pytest.approx([scale] * 2)
    assert result.log_likelihood == pytest.approx(stats.laplace.logpdf(residuals, 0, scale).sum())


def test_changes_are_found_in_cauchy_noise():
    rng = np.random.default_rng(0)
    results = [find(np.repeat([0, 3, 0], 150) + rng.standard_cauchy(450)) for _ in range(40)]
    found = np.array([result.change_points for result in results if len(result.change_points) == 2])
    assert len(found) >= 38
    assert np.median(np.abs(found - [150, 300])) <= 2


@pytest.mark.parametrize("options", [{}, {"n_changes": 2}, {"penalty": 12}])
@pytest.mark.parametrize("gross", [1e3, 9.97e36, -1e140])
def test_the_size_of_an_outlier_does_not_matter(gross, options):
    x = np.random.default_rng(0).normal(np.repeat([0, 2, -1], 100))
    places = [7, 8, 14, 20, 130, 250]
    x[places] = np.sign(gross) * 20
    mild = find(x, **options)
    x[places] = gross
    wild = find(x, **options)
    assert len(mild.change_points) == 2
    assert wild.change_points.tolist() == mild.change_points.tolist()
    assert wild.means.tolist() == mild.means.tolist()


@quiet
@pytest.mark.parametrize("min_size", [1, 2, 3, 4, 5, 6])
def test_pulling_in_gross_values_leaves_the_optimum(min_size):
    rng = np.random.default_rng(min_size)
    for share in np.linspace(0.03, 0.4, 12):
        x = rng.normal(size=30) + rng.choice([-1e7, 3e6, 1e7], 30) * (rng.random(30) < share)
        least = least_by_count(Problem(x, "median").segment_costs(min_size))[:4, -1]
        assert [find(x, count, min_size=min_size).objective for count in range(4)] == pytest.approx(
            least, rel=1e-12, abs=1e-6
        )


@quiet
@pytest.mark.parametrize("change", ["median", "auto"])
def test_spikes_on_a_step_without_noise(change):
    x = np.repeat([0.0, 5], 50)
    x[[10, 30, 80]] = 1e6
    assert sk.find_changes(x, change=change).change_points.tolist() == [50]


def test_a_short_pulse_without_noise():
    assert find(np.repeat([0, 7, 0], [900, 10, 900])).change_points.tolist() == [900, 910]


@quiet
def test_the_well_log_has_fewer_changes_than_its_outliers_suggest(reference_data):
    x = reference_data("changepoint/well_log_full").iloc[:, -1]
    by_median, by_mean = find(x, 12, min_size=10), sk.find_changes(x, 12, min_size=10)
    assert (np.diff(by_median.change_points) < 25).sum() < (
        np.diff(by_mean.change_points) < 25
    ).sum()


def test_a_run_of_fill_values_matters_only_if_it_could_be_a_median():
    x = np.random.default_rng(0).normal(np.repeat([0, 3, 0], 100))
    x[50:53] = 1e20
    assert find(x, min_size=7).change_points.tolist() == pytest.approx([100, 200], abs=2)
    for search in (sk.find_changes, sk.penalty_path):
        with pytest.warns(sk.DegenerateDataWarning, match="fill values"):
            search(x, change="median")
