"""Times statkern beside its peers, and prints the ratios when the run ends."""

import statistics
import time

import pytest

from statkern import _core
from statkern._common.run import resolve_workers
from tests.conftest import reference_data  # noqa: F401

FINDINGS = pytest.StashKey[list]()


@pytest.fixture
def report(request):
    """Return a function that adds a line to the closing table."""
    findings = request.config.stash.setdefault(FINDINGS, [])
    return lambda finding: findings.append(f"{request.node.name:<48} {finding}")


@pytest.fixture
def race(benchmark, report):
    """Return a function that holds `ours` to `target` times the speed of the fastest of `peers`.

    All are warmed up, and then take turns, so that a noisy machine slows them alike. A peer that
    did only a part of the job has its time multiplied by `peer_scale`. One in another language
    times itself, and its seconds are `timed_elsewhere`.
    """

    def run(ours, peers, target, peer_scale=1.0, rounds=3, timed_elsewhere=None):
        seconds = {name: [] for name in peers}

        def time_peers():
            for name, peer in peers.items():
                start = time.perf_counter()
                peer()
                seconds[name].append(peer_scale * (time.perf_counter() - start))
            # A peer's idle threads spin for a moment, on the cores that are about to be measured.
            time.sleep(0.2)

        benchmark.pedantic(ours, setup=time_peers, rounds=rounds, warmup_rounds=1)
        own = benchmark.stats.stats.median
        medians = {name: statistics.median(times[1:]) for name, times in seconds.items()}
        medians |= timed_elsewhere or {}
        ratio = min(medians.values()) / own
        benchmark.extra_info.update(peer_seconds=medians, ratio=ratio, target=target)
        others = ", ".join(f"{name} {value:.3g} s" for name, value in medians.items())
        report(f"{ratio:7.1f}x (target {target}x)  statkern {own:.3g} s, {others}")
        assert ratio >= target

    return run


@pytest.fixture
def growth(report):
    """Return a function that holds a job at the larger size to `target` times the smaller."""

    def run(job, sizes, target, rounds):
        seconds = {size: [] for size in sizes}
        for _ in range(1 + rounds):
            for size in sizes:
                start = time.perf_counter()
                job(size)
                seconds[size].append(time.perf_counter() - start)
        small, large = (statistics.median(times[1:]) for times in seconds.values())
        report(f"{large / small:7.1f}x the time (at most {target}x)  {small:.3g} s, {large:.3g} s")
        assert large <= target * small

    return run


def pytest_terminal_summary(terminalreporter, config):
    setting = f"{_core.active_instruction_set()}, {resolve_workers(None)} workers"
    terminalreporter.section(f"beside the peers: {setting}")
    for line in config.stash.get(FINDINGS, []):
        terminalreporter.line(line)
