"""Tour the five families on generated data, and time each."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import statkern

EXAMPLE = "statkern demo"


def run() -> None:
    """Print a result of each family, beneath the truth that it should find."""
    rng = np.random.default_rng(1)

    values = rng.lognormal(size=200_000)
    _show(
        "200,000 log-normal values, whose true mean is 1.6487",
        lambda: statkern.bootstrap(values, rng=rng),
    )

    series = rng.normal(np.repeat([0, 1, 0.5], [300_000, 500_000, 200_000]))
    _show(
        "1,000,000 values, whose mean changes at 300,000 and 800,000",
        lambda: statkern.find_changes(series),
    )

    x = rng.normal(size=500)
    y = 1 + 2 * x + rng.normal(size=500)
    _show(
        "500 values of 1 + 2 x and noise, with those below 0 known only as <0",
        lambda: statkern.rank_regression(np.maximum(y, 0), x, censored=y < 0).bootstrap(rng=rng),
    )

    test = statkern.SPRT([0, 0], [0, 0.1], 1, basis=lambda t: (1, t))
    _show(
        "A sequential test for a drift of 0.1 a step, calibrated to err 5% of the time",
        lambda: test.calibrate().characteristics(),
    )

    subject, age = np.repeat(np.arange(300), 15), np.tile(np.arange(4, 19), 300)
    before = np.minimum(age, rng.normal(12, 1, 300)[subject])
    height = 90 + 6 * before + (age - before) + rng.normal(0, 2, len(age))
    _show(
        "300 children, whose growth slows from 6 to 1 a year at age 12, give or take 1",
        lambda: statkern.random_change_points(height, age, subject, slopes="fixed"),
    )


def _show(truth: str, analyse: Callable[[], Any]) -> None:
    start = time.perf_counter()
    result = analyse()
    print(f"== {truth}\n{result}\n({time.perf_counter() - start:.2f} s)\n", flush=True)
