"""The searches for many changes, beside the fastest peers. Each answer must match theirs."""

import statistics
import time

import cpd
import fastcpd
import numpy as np
import pytest
import ruptures
from skchange.detectors import FPOP, PELT
from skchange.interval_scorers import GaussianCost

import statkern as sk
from tests.changepoint import naive


def series(n, kind, count=10):
    """Return changes of one standard deviation in the mean, or of a half in the deviation."""
    return naive.stepped(np.random.default_rng(n), n, count, kind, shift=1, ratio=1.5)


def race_searches(race, x, kind, options, peers, target, rounds):
    answers = {}

    def keeping(name, search):
        return lambda: answers.update({name: search()})

    def objective(changes):
        changes = [int(change) for change in changes if 0 < change < len(x)]
        return naive.objective(x, changes, kind) + options.get("penalty", 0) * len(changes)

    ours = keeping("statkern", lambda: sk.find_changes(x, change=kind, **options).change_points)
    race(ours, {name: keeping(name, peer) for name, peer in peers.items()}, target, rounds=rounds)
    assert objective(answers["statkern"]) <= min(map(objective, answers.values())) + 1e-6


def test_mean_with_known_count(race):
    x, _ = series(20_000, "mean")
    peers = {"ruptures": lambda: ruptures.KernelCPD("linear", min_size=5).fit_predict(x, 10)}
    race_searches(race, x, "mean", {"n_changes": 10}, peers, target=100, rounds=3)


def test_mean_with_penalty(race):
    x, _ = series(10**6, "mean")
    penalty = 2 * np.log(len(x))
    # FPOP has no least segment size.
    peers = {"skchange": lambda: FPOP(penalty).fit(x[:, None]).predict(x[:, None])}
    race_searches(race, x, "mean", {"penalty": penalty, "min_size": 1}, peers, target=2, rounds=11)


def test_both_with_penalty(race):
    x, _ = series(50_000, "both")
    penalty = 3 * np.log(len(x))
    pelt = PELT(GaussianCost(), penalty=penalty, min_segment_length=5)
    # fastcpd's cost is half of ours.
    options = {"beta": penalty / 2, "cost_adjustment": "BIC", "trim": 0, "cp_only": True}
    peers = {
        "fastcpd": lambda: fastcpd.meanvariance(x, **options).cp_set,
        "skchange": lambda: pelt.fit(x[:, None]).predict(x[:, None]),
    }
    race_searches(race, x, "both", {"penalty": penalty}, peers, target=20, rounds=2)


def test_both_with_known_count(race):
    x, _ = series(10_000, "both")
    options = {"constraints": {"min_segment_len": 5}, "stopping": {"n_bkps": 10}}

    def segneigh():
        return cpd.detect_offline(x, detector="segneigh", cost="normal", **options).breakpoints

    peers = {"changepoint-doctor": segneigh}
    race_searches(race, x, "both", {"n_changes": 10}, peers, target=100, rounds=1)


def test_growth_with_known_count(report):
    data = {n: series(n, "mean")[0] for n in (20_000, 10**5, 10**6)}
    seconds = {n: [] for n in data}
    for _ in range(8):
        for n, x in data.items():
            start = time.perf_counter()
            sk.find_changes(x, 10)
            seconds[n].append(time.perf_counter() - start)
    each = {n: statistics.median(times[1:]) / n for n, times in seconds.items()}
    report(", ".join(f"{1e9 * cost:.0f} ns a value at {n:,}" for n, cost in each.items()))
    assert each[10**6] <= 2 * each[20_000]


def test_genetic_beside_exact(race):
    x, _ = series(10**6, "mean", count=20)
    peers = {"exact": lambda: sk.find_changes(x, 20)}
    race(lambda: sk.find_changes(x, 20, method="genetic", rng=1), peers, target=1, rounds=11)


@pytest.mark.parametrize("kind", naive.KINDS)
def test_genetic_at_scale(benchmark, report, kind):
    x, changes = series(10**6, kind, count=20)
    options = {"change": kind, "method": "genetic", "rng": 1}
    result = benchmark.pedantic(sk.find_changes, (x, 20), options, rounds=3, warmup_rounds=1)
    truth = naive.objective(x, changes, kind)
    gain = len(x) * np.log(truth / result.objective) if kind == "mean" else truth - result.objective
    report(f"{benchmark.stats.stats.median:.3g} s, log-likelihood {gain / 2:+.1f} on the truth")
    assert gain >= 0
