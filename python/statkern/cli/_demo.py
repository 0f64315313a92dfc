"""Bootstrap a million generated values, and time it."""

import argparse
import math
import time

import numpy as np

import statkern

EXAMPLE = "statkern demo"

_SIZE = 1_000_000


def run(arguments: argparse.Namespace) -> None:
    """Print intervals for the mean and the median of skewed data, beside the true values."""
    rng = np.random.default_rng(1)
    values = rng.lognormal(size=_SIZE)
    print(f"Generated {_SIZE:,} log-normal values.")
    for statistic, truth in (("mean", math.exp(0.5)), ("median", 1.0)):
        start = time.perf_counter()
        result = statkern.bootstrap(values, statistic, rng=rng)
        seconds = time.perf_counter() - start
        print(f"\n{result}\nThe true {statistic} is {truth:.7g}. This took {seconds:.2f} s.")
