"""The bias and spread of the estimators of one change, as compared by Garza Venegas.

Our copy of the thesis ends before its design and its tables, so the settings are our own. Run it as
``python -m benchmarks.changepoint.estimator_study``.
"""

import argparse
import itertools

import numpy as np
from tqdm import tqdm

import statkern as sk
from benchmarks.tables import print_table

ESTIMATORS = {
    "MLE, mean": {"change": "mean"},
    "MLE, variance": {"change": "variance"},
    "MLE, both": {"change": "both"},
    "CUSUM": {"estimator": "cusum"},
    "Bartlett": {"estimator": "bartlett"},
}
# The mean and the standard deviation after the change. Before it they are 0 and 1.
SHIFTS = [(0.5, 1), (1, 1), (2, 1), (0, 1.5), (0, 2), (0, 3), (1, 1.5), (1, 2), (2, 3)]
LENGTH = 100
ONLINE_CHANGE = 50
ONLINE_HORIZON = 200


def draw(rng, length, change, shift, size):
    x = rng.normal(size=(length, size))
    x[change:] = shift[0] + shift[1] * x[change:]
    return x


def summary(errors):
    return f"{np.mean(errors):+.2f} ({np.std(errors, ddof=1):.2f})" if len(errors) > 1 else "-"


def retrospective_row(rng, simulations, size, change, shift):
    errors = {name: [] for name in ESTIMATORS}
    for _ in range(simulations):
        x = draw(rng, LENGTH, change, shift, size)
        for name, options in ESTIMATORS.items():
            errors[name].append(sk.single_change(x, n_resamples=0, **options).change_point - change)
    return [size, change, *shift, *map(summary, errors.values())]


def online_row(rng, simulations, size, shift):
    monitor = "mean" if shift[1] == 1 else "variance" if shift[0] == 0 else "both"
    delays, errors, missed = [], [], 0
    while len(delays) + missed < simulations:
        x = draw(rng, ONLINE_CHANGE + ONLINE_HORIZON, ONLINE_CHANGE, shift, size)
        chart = sk.q_chart(x, monitor=monitor)
        if chart.change is None:
            missed += 1
        elif chart.signals[0] >= ONLINE_CHANGE:
            delays.append(chart.signals[0] - ONLINE_CHANGE)
            errors.append(chart.change.change_point - ONLINE_CHANGE)
    return [size, *shift, monitor, f"{missed / simulations:.0%}", summary(delays), summary(errors)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulations", type=int, default=1000, help="for each row")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng, count = np.random.default_rng(arguments.seed), arguments.simulations

    designs = tqdm(list(itertools.product((1, 5), (20, 50), SHIFTS)), disable=None, leave=False)
    print_table(
        f"Looking back on {LENGTH} times: bias (standard deviation) of the estimated change",
        ["Subgroup", "Change at", "Mean", "SD", *ESTIMATORS],
        [retrospective_row(rng, count, *design) for design in designs],
    )
    designs = tqdm(list(itertools.product((1, 5), SHIFTS)), disable=None, leave=False)
    print_table(
        f"After a Q-chart's first signal, for a change at {ONLINE_CHANGE}. Runs that signal before "
        f"it are drawn again; those with no signal in {ONLINE_HORIZON} more times are missed",
        ["Subgroup", "Mean", "SD", "Monitor", "Missed", "Signal", "Matching MLE"],
        [online_row(rng, count, *design) for design in designs],
    )


if __name__ == "__main__":
    main()
