"""Changes in trend, rate, proportion, median and many columns, beside the peers with that cost.

ruptures' own `Pelt` is left out. It calls Python for each segment, and is the slowest by far.
"""

import itertools
from functools import partial

import numpy as np
import pytest

import statkern as sk
from benchmarks.harness.job import Job
from tests.changepoint.models.reference import Problem

COLUMNS = 20
MODELS = ["trend", "rate", "proportion", "median", "columns"]


def make_problem(model, values, changes):
    """Return plain changes that go up and down, and about the penalty that the default would take."""
    rng = np.random.default_rng(values)
    is_up = np.arange(values) * (changes + 1) // values % 2
    bic = 3 * np.log(values)
    if model == "trend":
        slopes = (2 * is_up - 1) * 8 * (changes + 1) / values
        return Problem(rng.normal(slopes.cumsum()), model), 4 / 3 * bic
    if model == "rate":
        return Problem(rng.poisson(4 + 5 * is_up) + 0.0, model), bic
    if model == "proportion":
        return Problem(rng.binomial(1, 0.1 + 0.8 * is_up) + 0.0, model), bic
    if model == "median":
        return Problem(3 * is_up + rng.standard_t(3, values), model), 0.7 * bic
    x = rng.normal(size=(values, COLUMNS)) + 0.7 * is_up[:, None]
    penalty = bic + COLUMNS - 1 + np.sqrt(2 * bic * (COLUMNS - 1))
    return Problem(x, "mean", multivariate=True), penalty


def by_skchange(cost, table, penalty):
    from skchange import detectors, interval_scorers

    pelt = detectors.PELT(getattr(interval_scorers, cost)(), penalty=penalty, min_segment_length=5)
    return pelt.fit(table).predict(table)


def by_fastcpd(family, table, penalty, **options):
    import fastcpd

    # Its cost is half of ours. Its regressions are approximate, by gradient descent.
    options |= {"beta": penalty / 2, "cost_adjustment": "BIC", "trim": 0, "cp_only": True}
    return getattr(fastcpd, family)(table, **options).cp_set


def by_ruptures(table, penalty):
    from ruptures import KernelCPD

    return KernelCPD("linear", min_size=5).fit_predict(table, pen=penalty)


def peers_of(model, problem, penalty):
    x = problem.x
    with_intercept = np.column_stack([x, np.ones(len(x))])
    if model == "trend":
        with_time = np.column_stack([with_intercept, np.linspace(-1, 1, len(x))])
        return {
            "skchange": partial(by_skchange, "LinearTrendCost", x, penalty),
            "fastcpd": partial(by_fastcpd, "lm", with_time, penalty, variance_estimation=np.eye(1)),
        }
    if model == "rate":
        return {
            "skchange": partial(by_skchange, "PoissonCost", x, penalty),
            "fastcpd": partial(by_fastcpd, "poisson", with_intercept, penalty),
        }
    if model == "proportion":
        return {"fastcpd": partial(by_fastcpd, "binomial", with_intercept, penalty)}
    if model == "median":
        return {
            "skchange": partial(by_skchange, "L1Cost", x, penalty),
            "fastcpd": partial(by_fastcpd, "quantile", with_intercept, penalty, order=0.5),
        }
    # The peers get the columns already scaled, while we are timed for scaling them.
    problem.weights = sk.find_changes(**problem.arguments, n_changes=0).column_weights
    scaled = x * np.sqrt(problem.weights)
    return {
        "ruptures": partial(by_ruptures, scaled, penalty),
        "skchange": partial(by_skchange, "L2Cost", scaled, penalty),
        "fastcpd": partial(by_fastcpd, "mean", scaled, penalty, variance_estimation=np.eye(COLUMNS)),
    }


def search(model, left_out, values, changes):
    problem, penalty = make_problem(model, values, changes)
    peers = peers_of(model, problem, penalty)

    def ours():
        return sk.find_changes(**problem.arguments, penalty=penalty).change_points

    def check(our_changes, theirs):
        theirs = [int(change) for change in np.ravel(theirs) if 0 < change < values]
        assert len(our_changes) == pytest.approx(changes, rel=0.02)
        if np.diff([0, *theirs, values]).min() >= 5:  # fastcpd has no least segment size.
            objectives = [problem.objective(each) + penalty * len(each) for each in (our_changes, theirs)]
            assert objectives[0] <= objectives[1] * (1 + 1e-9)

    return Job(ours, {name: peer for name, peer in peers.items() if name not in left_out}, check)
