"""The iterated bootstraps beside NumPy, and blocks beside arch and tsbootstrap."""

from functools import partial

import numpy as np
import pytest
from scipy import signal

import statkern as sk
from benchmarks.resampling import numpy_versions

pytestmark = pytest.mark.filterwarnings("ignore")

RNG = np.random.default_rng(0)
TAILS = np.array([0.1, 0.9])
ITERATED = {
    "method": "iterated",
    "n_resamples": 1000,
    "n_inner_resamples": 1000,
    "confidence_level": 0.8,
}


def assert_agree(result, limits):
    assert result.confidence_interval == pytest.approx(limits, abs=0.8 * result.standard_error)


@pytest.mark.parametrize(
    ("m", "inner_m", "target"), [(1682, 283, 15), (142, 2, 3)], ids=["default", "paper"]
)
def test_iterated_sufficient(race, m, inner_m, target):
    x = np.random.default_rng(1).normal(size=20_000)
    statistic = sk.OfMeans(lambda means: np.exp(means[..., 0] ** 2))
    scheme = sk.MOutOfN(m, inner_m=inner_m, sufficient=True, rate=1)
    ours = partial(sk.bootstrap, x, statistic, scheme=scheme, **ITERATED)
    arguments = (x, lambda mean: np.exp(mean**2), m, inner_m, 1000, 1000, TAILS, RNG)
    peers = {
        f"numpy by {name}": partial(
            numpy_versions.iterated_sufficient,
            *arguments,
            getattr(numpy_versions, f"distinct_sums_by_{name}"),
        )
        for name in ("sorting", "marking")
    }
    for peer in peers.values():
        assert_agree(ours(), peer())
    race(ours, peers, target, rounds=3 if inner_m > 2 else 9)


def test_double_bootstrap(race):
    x = np.random.default_rng(1).exponential(size=1000)
    ours = partial(sk.bootstrap, x, **ITERATED)
    peer = partial(numpy_versions.double_bootstrap, x, 1000, 1000, TAILS, RNG)
    assert_agree(ours(), peer())
    race(ours, {"numpy": peer}, 20)


@pytest.mark.parametrize("length", [10, 50])
def test_stationary_blocks(race, length):
    arch, tsbootstrap = map(pytest.importorskip, ["arch.bootstrap", "tsbootstrap"])
    x = signal.lfilter([1], [1, -0.5], np.random.default_rng(1).normal(size=10**5))
    ours = partial(sk.bootstrap, x, scheme=sk.Blocks(length), method="percentile", n_resamples=1999)
    peers = {
        "arch": lambda: arch.StationaryBootstrap(length, x).conf_int(
            np.mean, reps=1999, method="percentile"
        ),
        "tsbootstrap": lambda: tsbootstrap.conf_int(
            x,
            "mean",
            method=tsbootstrap.StationaryBlock(avg_block_length=length),
            n_bootstraps=1999,
            backend="compiled",
        )[:2],
    }
    for peer in peers.values():
        assert_agree(ours(), np.ravel(peer()))
    race(ours, peers, 10)
