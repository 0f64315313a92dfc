"""The intervals of regressions and metrics cover the truth, by every method and scheme."""

import numpy as np
import pytest

import statkern as sk
from tests.resampling import models

pytestmark = pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")

NAMES = [*models.FAMILIES, *models.METRICS, "difference"]


def case(name):
    """Return what makes so many rows of data, and the statistic."""
    if name in models.FAMILIES:
        return lambda rows, rng: models.regression_data(name, rows, rng), sk.Regression(family=name)
    if name in models.METRICS:
        return lambda rows, rng: models.metric_data(name, rows, rng=rng), name

    def two_models(rows, rng):
        y, both = models.metric_data("roc_auc", rows, 2, rng)
        return y, *both.T

    return two_models, sk.Difference("roc_auc")


def coverage(name, n_simulations, n_resamples):
    generate, statistic = case(name)
    if name in models.FAMILIES:
        truth = [models.INTERCEPT, *models.SLOPES]
    else:
        rows = 2000 * n_simulations
        truth = sk.bootstrap(generate(rows, 1), statistic, n_resamples=2, method="normal").estimate
    return sk.coverage_study(
        lambda rng: generate(2000, rng),
        lambda data, rng: sk.bootstrap(data, statistic, n_resamples=n_resamples, rng=rng),
        truth,
        n_simulations=n_simulations,
        rng=1,
    ).coverage


@pytest.mark.unsanitized
@pytest.mark.parametrize("name", ["gaussian", "roc_auc", "f1"])
def test_coverage(name):
    assert coverage(name, 400, 399) == pytest.approx(0.95, abs=3.3 * np.sqrt(0.95 * 0.05 / 400))


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_coverage_closely(name):
    assert coverage(name, 2000, 999) == pytest.approx(0.95, abs=0.02)


SCHEMES = {
    "rows": None,
    "m out of n": sk.MOutOfN(300),
    "sufficient": sk.MOutOfN(300, sufficient=True),
    "subsampling": sk.Subsampling(120),
    "strata": sk.Stratified(np.arange(400) % 2),
    "clusters": sk.Clustered(np.arange(400) % 100),
    "blocks": sk.Blocks(),
}


@pytest.mark.bulky
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("name", [*models.FAMILIES, *models.OF_RANKS, "f1", "r2", "difference"])
def test_every_scheme_and_method_gives_about_one_interval(name, scheme):
    generate, statistic = case(name)
    data = generate(400, 0)
    expected = sk.bootstrap(data, statistic, n_resamples=499, rng=1)
    for method in (None, "percentile", "studentized", "iterated"):
        options = {"n_inner_resamples": 24} if method == "iterated" else {}
        if method == "studentized" and scheme != "rows":
            options = {"n_inner_resamples": 24}
        found = sk.bootstrap(
            data,
            statistic,
            scheme=SCHEMES[scheme],
            method=method,
            confidence_level=0.68,
            n_resamples=150,
            rng=1,
            **options,
        )
        low, high = found.confidence_interval
        assert (high - low) / 2 == pytest.approx(expected.standard_error, rel=0.45)
        assert np.all((low < expected.estimate) & (expected.estimate < high))


@pytest.mark.usefixtures("eager")
@pytest.mark.threads
@pytest.mark.parametrize("name", ["gaussian", "binomial", "spearman", "difference"])
def test_a_replicate_does_not_depend_on_its_batch(name):
    generate, statistic = case(name)
    data = generate(300, 0)
    many, few = (
        sk.bootstrap(
            data, statistic, n_resamples=count, workers=workers, rng=1
        ).bootstrap_distribution
        for count, workers in ((70, 1), (23, 5))
    )
    assert np.array_equal(many[..., :23], few)
