"""A call of each threaded kernel, as a function of `workers`, just large enough to use them."""

import numpy as np

import statkern as sk
from tests.longitudinal import cohorts

X = np.random.default_rng(0).normal(np.repeat([0, 0.2], 2000))
VISITS = cohorts.papers_setting(2, 0, subjects=150).data
TEST = sk.SPRT(0, 0.5, 1)


def _bootstrap(data, statistic, **options):
    options = {"n_resamples": 999, "confidence_level": 0.5} | options
    return lambda workers: sk.bootstrap(data, statistic, rng=1, workers=workers, **options)


def _rank_bootstrap(workers):
    y = X[:100] + X[100:200]
    fit = sk.rank_regression(np.maximum(y, -1), X[:100], censored=y < -1, ar_order=1)
    return fit.bootstrap(99, rng=1, workers=workers)


WORKLOADS = {
    "sums": _bootstrap(X, "var"),
    "ranks": _bootstrap(X, sk.TrimmedMean(0.1)),
    "blocks": _bootstrap(X, "mean", scheme=sk.Blocks(3)),
    "rows": _bootstrap(X, lambda x, axis: x.mean(axis), n_resamples=200, batch=100),
    "errors": _bootstrap(X, "std", method="studentized", n_resamples=99),
    "nested": _bootstrap(
        X, "mean", scheme=sk.MOutOfN(sufficient=True), method="iterated", n_resamples=99
    ),
    "permutations": lambda workers: sk.single_change(
        X, change="both", n_resamples=99, rng=1, workers=workers
    ),
    "genetic": lambda workers: sk.find_changes(
        X, 4, method=sk.Genetic(patience=3), rng=1, workers=workers
    ),
    "rank bootstrap": _rank_bootstrap,
    "simulation": lambda workers: TEST.characteristics(
        "simulation", n_simulations=30_000, rng=1, workers=workers
    ),
    "curve": lambda workers: TEST.operating_curve([0, 0.2, 0.5], workers=workers),
    "likelihood": lambda workers: sk.random_change_points(*VISITS, slopes="fixed", workers=workers),
    "two steps": lambda workers: sk.random_change_points(
        *VISITS, method="improved", n_resamples=20, rng=1, workers=workers
    ),
}
