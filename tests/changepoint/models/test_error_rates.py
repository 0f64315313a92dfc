"""The false alarms and the power of each default, and the coverage of the confidence sets."""

import numpy as np
import pytest

import statkern as sk
from tests.changepoint import scenarios
from tests.changepoint.models.reference import quiet
from tests.changepoint.scenarios import SCENARIOS, Scenario

pytestmark = [quiet, pytest.mark.unsanitized]

every_scenario = pytest.mark.parametrize("scenario", SCENARIOS, ids=str)


@every_scenario
def test_false_alarms_in_a_short_series(scenario):
    assert scenario.false_alarms(50, 600) <= 0.05


@pytest.mark.slow
@every_scenario
@pytest.mark.parametrize(("n", "count"), [(200, 400), (10**4, 20)])
def test_false_alarms_in_a_longer_series(scenario, n, count):
    assert scenario.false_alarms(n, count) <= 0.05


@every_scenario
def test_power(scenario):
    assert scenario.power(600, 2, 20) >= (0.5 if "AR" in scenario.name else 0.9)


@pytest.mark.parametrize("probability", [0.02, 0.5])
@pytest.mark.parametrize("change", ["median", "proportion", "auto"])
def test_ties_raise_no_false_alarms(change, probability):
    scenario = Scenario(change, "", scenarios.binary(scenarios.white, probability))
    assert scenario.false_alarms(1000, 100) <= 0.05


@pytest.mark.parametrize("count", [None, 1])
@pytest.mark.parametrize(
    ("change", "draw", "size"),
    [
        ("trend", scenarios.turning(scenarios.white), 3),
        ("trend", scenarios.sloping(scenarios.white, lambda n: n), 2),
        ("median", scenarios.shifted(scenarios.student), 1.5),
        ("rate", scenarios.negative_binomial(has_exposure=True), 1.5),
        ("proportion", scenarios.binary(scenarios.white), 1),
        ("proportion", scenarios.beta_binomial, 1.5),
        ("mean", scenarios.columns(scenarios.white, 20, 1), 1.5),
        ("mean", scenarios.columns(scenarios.white, 20, 20), 1.5),
        ("mean", scenarios.columns(scenarios.correlated, 5, 5), 3),
    ],
)
def test_confidence_sets_cover(change, draw, size, count):
    rng = np.random.default_rng(0)
    results = [
        sk.find_changes(**draw(rng, 200, size), n_changes=count, change=change) for _ in range(300)
    ]
    sets = [result.confidence_sets()[0] for result in results if len(result.change_points) == 1]
    assert len(sets) > 200
    assert np.mean([100 in places for places in sets]) >= 0.92
    assert np.median([len(places) for places in sets]) < 60


@pytest.mark.parametrize(
    ("changes", "draw"),
    [
        *(
            (("proportion", "auto"), lambda rng, p=p: rng.random(200) < np.repeat([p, 1 - p], 100))
            for p in (0, 0.01, 0.05, 0.2)
        ),
        (("rate", "auto"), lambda rng: rng.poisson(np.repeat([0, 1.5], 100))),
        (("rate", "auto"), lambda rng: np.repeat([2, 9], 100)),
        (("median", "auto"), lambda rng: rng.exponential(np.repeat([1, 5], 200))),
        (("median", "auto"), lambda rng: rng.lognormal(np.repeat([0, 2], 100))),
        (("trend", "median", "auto"), lambda rng: rng.normal(np.repeat([0, 100], 10))),
        (("median", "auto"), lambda rng: rng.normal(np.repeat([0, 100], 6))),
    ],
)
def test_a_plain_change_does_not_pass_for_autocorrelation(changes, draw):
    series = [draw(np.random.default_rng(seed)) for seed in range(60)]
    middle = len(series[0]) // 2
    for change in changes:
        errors = [np.abs(sk.find_changes(x, change=change).change_points - middle) for x in series]
        assert np.mean([error.min(initial=middle) <= middle / 10 for error in errors]) >= 0.9


@pytest.mark.parametrize("change", ["median", "auto"])
def test_showers_raise_no_false_alarms(change):
    rain = scenarios.shifted(lambda rng, n: rng.exponential(5, n) * (rng.random(n) < 0.3))
    assert Scenario(change, "", rain).false_alarms(200, 200) <= 0.05
