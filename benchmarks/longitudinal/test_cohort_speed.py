"""Random change points, beside R's segmented and statsmodels. The answers are checked too."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import statkern as sk
from tests.longitudinal import cohorts, naive
from tests.programs import output_of


def test_berkeley_girls(race, reference_data, tmp_path):
    probe = ["Rscript", "-e", "library(segmented)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("R's segmented is not installed")
    girls = reference_data("longitudinal/berkeley_growth").query("sex == 'F'")
    visits = pd.DataFrame(
        {"y": girls.height_cm / 2.54, "time": girls.age, "subject": girls.subject}
    )
    visits.to_csv(tmp_path / "girls.csv")
    command = ["Rscript", Path(__file__).with_name("segmented.R"), tmp_path / "girls.csv"]
    seconds, *changes = map(float, subprocess.check_output(command).split())

    def ours():
        return sk.random_change_points(visits.y, visits.time, visits.subject)

    # The models differ: segmented takes the random effects as independent.
    assert np.median(np.abs(ours().change_points - changes)) < 0.25
    race(ours, {}, target=10, rounds=9, timed_elsewhere={"segmented.lme": seconds})


def test_empirical_bayes(race):
    data = cohorts.papers_setting(2, 0, subjects=1000).data

    # Ours also refits both halves 200 times, for the slopes' errors. The peer is spared that, and
    # is given our least squares.
    def ours():
        return sk.random_change_points(*data, method="empirical-bayes", rng=1)

    def theirs():
        splits = sk.random_change_points(*data, method="least-squares").change_points
        return naive.cross_halves(*data, splits, True, tolerance=1e-5)[1]

    assert ours().change_points == pytest.approx(theirs(), abs=0.02)
    race(ours, {"MixedLM": theirs}, target=50, rounds=2)


@pytest.mark.parametrize("method", ["likelihood", "empirical-bayes"])
def test_growth(growth, method):
    data = {n: cohorts.papers_setting(2, 0, n).data for n in (10**4, 10**5)}
    growth(lambda n: sk.random_change_points(*data[n], method=method), data, target=12, rounds=3)


def test_memory(report):
    sizes = [peak_bytes(subjects) / (31 * subjects) for subjects in (10**4, 10**5)]
    report(f"{sizes[0]:.0f} and {sizes[1]:.0f} bytes a row, at 10,000 and 100,000 subjects")
    assert sizes[1] <= 1.2 * sizes[0]


def peak_bytes(subjects):
    program = f"""
        from benchmarks.memory import peak_bytes_of
        from tests.longitudinal.cohorts import papers_setting
        data = papers_setting(2, 0, {subjects}).data
        print(peak_bytes_of(lambda: sk.random_change_points(*data)))
    """
    return float(output_of(program, MALLOC_MMAP_THRESHOLD_="65536"))
