"""The iterated bootstraps beside NumPy, and blocks beside arch and tsbootstrap."""

from functools import partial

import numpy as np
import pytest
from scipy import signal

import statkern as sk
from benchmarks.harness.job import Job
from benchmarks.resampling import numpy_versions, peers

TAILS = np.array([0.1, 0.9])


def iterated(x, statistic, outer, inner, scheme=None):
    options = {"n_resamples": outer, "n_inner_resamples": inner, "confidence_level": 0.8}
    result = sk.bootstrap(x, statistic, scheme=scheme, method="iterated", rng=1, **options)
    return result.confidence_interval, result.calibrated_levels


def check_iterated(outer, ours, theirs):
    """The levels test the inner loop. Two of them differ with a deviation of 0.42 / sqrt(outer)."""
    (limits, levels), (other_limits, other_levels) = ours, theirs
    assert levels == pytest.approx(other_levels, abs=5 * 0.42 / np.sqrt(outer))
    width = min(np.ptp(limits), np.ptp(other_limits))
    assert limits == pytest.approx(other_limits, abs=13 * width / np.sqrt(outer))


def sufficient(m, inner_m, values, outer, inner):
    x = np.random.default_rng(1).normal(size=values)
    statistic = sk.OfMeans(lambda means: np.exp(means[..., 0] ** 2))
    scheme = sk.MOutOfN(m, inner_m=inner_m, sufficient=True, rate=1)

    def by_numpy(distinct_sums):
        arguments = (m, inner_m, outer, inner, TAILS, np.random.default_rng(0), distinct_sums)
        return numpy_versions.iterated_sufficient(x, lambda mean: np.exp(mean**2), *arguments)

    others = {
        "NumPy (sorting)": partial(by_numpy, numpy_versions.distinct_sums_by_sorting),
        "NumPy (marking)": partial(by_numpy, numpy_versions.distinct_sums_by_marking),
    }
    return Job(
        partial(iterated, x, statistic, outer, inner, scheme),
        others,
        partial(check_iterated, outer),
    )


@pytest.mark.parametrize(
    ("sizes", "m", "inner_m", "target"), [("default", 1682, 283, 15), ("the paper's", 142, 2, 3)]
)
def test_iterated_sufficient(race, sizes, m, inner_m, target):
    title, make = f"Iterated sufficient, {sizes} sizes", partial(sufficient, m, inner_m)
    race(title, make, target, values=20_000, outer=(200, 1000), inner=(100, 1000))


def double_bootstrap(values, outer, inner):
    x = np.random.default_rng(1).exponential(size=values)

    def by_numpy():
        return numpy_versions.double_bootstrap(x, outer, inner, TAILS, np.random.default_rng(0))

    return Job(
        partial(iterated, x, "mean", outer, inner),
        {"NumPy": by_numpy},
        partial(check_iterated, outer),
    )


def test_double_bootstrap(race):
    sizes = {"values": 1000, "outer": (200, 1000), "inner": (100, 1000)}
    race("Double bootstrap of a mean", double_bootstrap, 20, **sizes)


def blocks(length, values, resamples):
    x = signal.lfilter([1], [1, -0.5], np.random.default_rng(1).normal(size=values))

    def ours():
        options = {"scheme": sk.Blocks(length), "method": "percentile", "n_resamples": resamples}
        return sk.bootstrap(x, **options).confidence_interval

    others = {
        "arch": partial(peers.arch, x, resamples, length),
        "tsbootstrap": partial(peers.tsbootstrap, x, resamples, length),
    }
    return Job(ours, others, peers.same_limits(resamples))


@pytest.mark.parametrize("length", [10, 50])
def test_stationary_blocks(race, length):
    title = f"Stationary blocks of mean length {length}"
    race(title, partial(blocks, length), 10, values=(10**4, 10**5), resamples=(499, 1999))
