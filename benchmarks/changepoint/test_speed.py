"""The searches for changes and the Q-charts, beside the fastest peers, whose answers check ours."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import statkern as sk
from benchmarks.changepoint import numpy_versions
from benchmarks.harness.job import OURS, Job
from tests.changepoint import naive
from tests.programs import output_of


def series(n, kind, count=10):
    """Return changes of one standard deviation in the mean, or of a half in the deviation."""
    return naive.stepped(np.random.default_rng(n), n, count, kind, shift=1, ratio=1.5)


def search(x, kind, options, peers):
    def objective(changes):
        changes = [int(change) for change in np.ravel(changes) if 0 < change < len(x)]
        return naive.objective(x, changes, kind) + options.get("penalty", 0) * len(changes)

    def check(ours, theirs):
        assert objective(ours) <= objective(theirs) + 1e-6

    return Job(lambda: sk.find_changes(x, change=kind, **options).change_points, peers, check)


def mean_with_known_count(values):
    x, _ = series(values, "mean")

    def ruptures():
        from ruptures import KernelCPD

        return KernelCPD("linear", min_size=5).fit_predict(x, 10)

    return search(x, "mean", {"n_changes": 10}, {"ruptures": ruptures})


def test_mean_with_known_count(race):
    title = "The best 10 changes in mean"
    race(title, mean_with_known_count, 100, is_headline=True, values=(2000, 20_000))


def mean_with_penalty(values, changes):
    x, _ = series(values, "mean", changes)
    penalty = 2 * np.log(values)

    def skchange():
        from skchange.detectors import FPOP

        return FPOP(penalty).fit(x[:, None]).predict(x[:, None])

    def ruptures():
        from ruptures import KernelCPD

        return KernelCPD("linear", min_size=1).fit_predict(x, pen=penalty)

    # ruptures is quadratic in the length of a segment, and FPOP has no least segment size.
    peers = {"skchange": skchange} | ({"ruptures": ruptures} if values <= 1000 * changes else {})
    return search(x, "mean", {"penalty": penalty, "min_size": 1}, peers)


def test_mean_with_penalty(race):
    title = "Penalised changes in mean"
    race(title, mean_with_penalty, 3, is_headline=True, values=(10**5, 10**6), changes=10)


def bytes_in_use(name, values):
    """A race's figure also counts what the C library keeps of memory that was freed."""
    program = f"""
        from benchmarks.changepoint.test_speed import mean_with_penalty
        job = mean_with_penalty({values}, 10)
        job.call({name!r})
        print(job.turn({name!r}, True).peak_bytes)
    """
    return int(output_of(program, MALLOC_MMAP_THRESHOLD_="65536"))


def test_memory_of_mean_with_penalty(figure, is_quick):
    pytest.importorskip("skchange", reason="skchange is not installed")
    values = 10**5 if is_quick else 10**6
    ratio = bytes_in_use(OURS, values) / bytes_in_use("skchange", values)
    title = f"Memory in use by penalised changes in mean, {values:,} values"
    figure(title, ratio, "times skchange's", 1)


@pytest.mark.parametrize(("values", "changes"), [((10**4, 10**5), (200, 2000)), (100, 2)])
def test_mean_with_short_segments(race, values, changes):
    race("Penalised changes in mean", mean_with_penalty, 1, values=values, changes=changes)


def mean_with_penalty_in_a_loop(values, changes):
    """A call this short takes several times as long after a pause."""
    return replace(mean_with_penalty(values, changes), repeats=30)


def test_mean_in_a_loop(race):
    title = "Penalised changes in mean, called in a loop"
    race(title, mean_with_penalty_in_a_loop, 1, values=100, changes=2)


def both_with_penalty(values):
    x, _ = series(values, "both")
    penalty = 3 * np.log(values)

    def fastcpd():
        from fastcpd import meanvariance

        # Its cost is half of ours.
        return meanvariance(x, beta=penalty / 2, cost_adjustment="BIC", trim=0, cp_only=True).cp_set

    def skchange():
        from skchange.detectors import PELT
        from skchange.interval_scorers import GaussianCost

        pelt = PELT(GaussianCost(), penalty=penalty, min_segment_length=5)
        return pelt.fit(x[:, None]).predict(x[:, None])

    return search(x, "both", {"penalty": penalty}, {"fastcpd": fastcpd, "skchange": skchange})


@pytest.mark.parametrize(("values", "target"), [((5000, 50_000), 20), (2000, 1)])
def test_both_with_penalty(race, values, target):
    race("Penalised changes in mean and variance", both_with_penalty, target, values=values)


def both_with_known_count(values):
    x, _ = series(values, "both")

    def segneigh():
        from cpd import detect_offline

        options = {"constraints": {"min_segment_len": 5}, "stopping": {"n_bkps": 10}}
        return detect_offline(x, detector="segneigh", cost="normal", **options).breakpoints

    return search(x, "both", {"n_changes": 10}, {"changepoint-doctor": segneigh})


def test_both_with_known_count(race):
    title = "The best 10 changes in mean and variance"
    race(title, both_with_known_count, 100, values=(600, 10_000))


def genetic(values):
    x, truth = series(values, "mean", count=20)

    def changes(**options):
        return sk.find_changes(x, 20, **options).change_points

    def check(ours, exact):
        best, found, true = (naive.objective(x, method, "mean") for method in (exact, ours, truth))
        assert best - 1e-6 <= found <= true

    return Job(partial(changes, method="genetic", rng=1), {"our exact search": changes}, check)


def test_genetic_beside_exact(race):
    race("Genetic search for 20 changes in mean", genetic, 1, values=(10**5, 10**6))


@pytest.mark.parametrize("kind", ["variance", "both"])
def test_genetic_passes_the_truth(benchmark, figure, is_quick, kind):
    values = 10**4 if is_quick else 10**6
    x, truth = series(values, kind, count=20)
    options = {"change": kind, "method": "genetic", "rng": 1}
    result = benchmark.pedantic(sk.find_changes, (x, 20), options, rounds=3, warmup_rounds=1)
    assert result.objective <= naive.objective(x, truth, kind)
    title = f"Genetic search for 20 changes in {kind}, {values:,} values"
    figure(title, benchmark.stats.stats.median, "s")


def q_charts(values, subgroup=1):
    x = np.random.default_rng(0).normal(size=(values // subgroup, subgroup)).squeeze()
    baseline = numpy_versions.q_subgroups if subgroup > 1 else numpy_versions.q_individuals

    def ours():
        chart = sk.q_chart(x, monitor="both")
        return chart.q_mean, chart.q_variance

    check = partial(np.testing.assert_allclose, atol=1e-6)
    return Job(ours, {"NumPy and SciPy": partial(baseline, x)}, check)


def test_q_charts_of_individuals(race):
    race("Q-charts of the mean and the variance", q_charts, 3, values=(10**4, 10**7))


def test_q_charts_of_subgroups(race):
    title = "Q-charts of the mean and the variance, in subgroups of 5"
    race(title, partial(q_charts, subgroup=5), 2, values=(10**4, 10**7))


def test_growth(growth):
    def make(values):
        return partial(sk.find_changes, series(values, "mean")[0], 10)

    sizes = [2000, 20_000, 10**5, 10**6]
    growth("The best 10 changes in mean", make, "values", sizes, base=20_000, at_most=2, rounds=7)
