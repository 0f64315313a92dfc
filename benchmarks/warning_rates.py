"""Prints the tables of docs/warnings.md: how often each warning fires, and what helps."""

import warnings

import numpy as np

import statkern as sk
from tests.diagnoses.scenarios import FAULTY, SOUND, autoregression, clustered

SIMULATIONS = 8000
STUDENTIZED = {"method": "studentized"}
NESTED = STUDENTIZED | {"n_inner_resamples": 30}

# The data with its scheme, the true mean, and the options that the warning advises.
ADVICE = {
    "10 normal values": (lambda r: (r.normal(size=10), None), 0, STUDENTIZED),
    "12 clusters": (lambda r: clustered(r, 12), 0, NESTED),
    "25 clusters": (lambda r: clustered(r, 25), 0, NESTED),
    "Blocks of 500 values of AR(0.7)": (
        lambda r: (autoregression(r, 0.7, 500), sk.Blocks()),
        0,
        NESTED,
    ),
    "1000 lognormal values, sigma 2": (
        lambda r: (r.lognormal(0, 2, 1000), None),
        np.exp(2),
        NESTED | {"scheme": sk.MOutOfN()},
    ),
    "10,000 Pareto values, index 1.5": (
        lambda r: (r.pareto(1.5, 10**4), None),
        2,
        NESTED | {"scheme": sk.MOutOfN()},
    ),
}


def coverage(generate, truth, options):
    def procedure(made, rng):
        return sk.bootstrap(made[0], n_resamples=999, rng=rng, **{"scheme": made[1]} | options)

    with warnings.catch_warnings(action="ignore"):
        return sk.coverage_study(
            generate, procedure, truth, n_simulations=SIMULATIONS, rng=1
        ).coverage


def main():
    for scenario in SOUND + FAULTY:
        print(f"| {scenario} | {scenario.rate():.1%} |", flush=True)
    for name, (generate, truth, advised) in ADVICE.items():
        before, after = (coverage(generate, truth, options) for options in ({}, advised))
        print(f"| {name} | {before:.2f} | {after:.2f} |", flush=True)


if __name__ == "__main__":
    main()
