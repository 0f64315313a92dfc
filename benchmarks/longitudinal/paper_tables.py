"""Reruns Tables 1 to 3 of Wang & Fang (2009), and prints the paper's figures in brackets.

Table 3 needs the Berkeley data, in the folder that STATKERN_REFERENCE_DATA names.
"""

import argparse
import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import statkern as sk
from benchmarks.tables import print_table
from tests.longitudinal.cohorts import papers_setting

METHODS = ("least-squares", "empirical-bayes", "improved", "likelihood")
TRUE_SLOPES = np.array([2.8, 0.5])

# Row by row, under each method that the paper has.
TABLE_1A = {"empirical-bayes": "2.80 0.50 0.007 0.016 0.007 0.019 0.007 0.016"}
TABLE_1B = {
    "least-squares": "2.78 0.55 0.10 0.11 0.18 0.15",
    "empirical-bayes": "2.78 0.56 0.10 0.11 0.074 0.11",
    "improved": "2.79 0.53 0.10 0.11 0.066 0.098",
}
TABLE_2 = {
    1: {"least-squares": "11.13 0.43 1.22", "empirical-bayes": "11.99 0.49 0.16"},
    2: {
        "least-squares": "8.14 0.48 1.26",
        "empirical-bayes": "8.88 0.46 0.33",
        "improved": "8.93 0.53 0.03",
    },
}
TABLE_3 = {
    "fixed": {
        "empirical-bayes": "2.72 0.43 0.02 0.16 12.86 0.78 1.27",
        "improved": "2.72 0.38 0.02 0.14 12.92 0.76 1.27",
    },
    "random": {
        "empirical-bayes": "2.76 0.62 0.21 0.32 12.29 1.61 1.00",
        "improved": "2.76 0.43 0.21 0.34 12.63 1.29 1.02",
    },
}


def show(title, names, columns, paper):
    cells = []
    for method, values in columns.items():
        printed = [f" [{figure}]" for figure in paper.get(method, "").split()]
        printed += [""] * (len(values) - len(printed))
        cells.append([f"{value:.3f}{more}" for value, more in zip(values, printed, strict=True)])
    print_table(title, ["", *columns], zip(names, *cells, strict=True))


def both(*names):
    return [f"{name}, {side}" for name in names for side in ("before", "after")]


def root_mean_square(errors):
    return np.sqrt(np.mean(np.square(errors), axis=0))


def mean_slopes(_, fits):
    slopes = np.array([fit.slopes for fit in fits])
    errors = np.mean([fit.slope_errors for fit in fits], axis=0)
    return [
        *slopes.mean(0),
        *slopes.std(0, ddof=1),
        *errors,
        *root_mean_square(slopes - TRUE_SLOPES),
    ]


def subject_slopes(truths, fits):
    errors = [fit.subject_slopes - truth.slopes for truth, fit in zip(truths, fits, strict=True)]
    means = np.mean([[*fit.slopes, *fit.slope_sds] for fit in fits], axis=0)
    return [*means, *root_mean_square(np.concatenate(errors))]


def changes(truths, fits):
    errors = np.ravel([fit.change_points for fit in fits]) - np.ravel([t.changes for t in truths])
    covers = np.abs(errors) < 1.96 * np.ravel([fit.change_point_errors for fit in fits])
    means = np.mean([[fit.change_points.mean(), fit.change_point_sd] for fit in fits], axis=0)
    return [*means, root_mean_square(errors), covers.mean()]


def show_simulations(setting, simulations, rng):
    truths = [papers_setting(setting, rng) for _ in range(simulations)]
    options = {"slopes": "fixed" if setting == 1 else "random", "rng": rng}
    fits = {
        method: [sk.random_change_points(*truth.data, method=method, **options) for truth in truths]
        for method in METHODS
    }

    def columns(summarize):
        return {method: summarize(truths, fits[method]) for method in METHODS}

    if setting == 1:
        names = both("Mean", "Empirical SE", "Mean SE", "RMSE")
        show("Table 1a: the slopes in setting 1", names, columns(mean_slopes), TABLE_1A)
    else:
        names = both("Mean", "SD", "RMSE")
        show("Table 1b: the slopes in setting 2", names, columns(subject_slopes), TABLE_1B)
    names = ["Mean", "SD", "RMSE", "Coverage of 95% intervals"]
    show(f"Table 2: the changes in setting {setting}", names, columns(changes), TABLE_2[setting])


def show_girls(folder, rng):
    girls = pd.read_csv(Path(folder) / "longitudinal/berkeley_growth.csv").query("sex == 'F'")
    data = (girls.height_cm / 2.54, girls.age, girls.subject)
    for letter, slopes, spread in [("a", "fixed", "Slope's SE"), ("b", "random", "Slope's SD")]:
        columns = {}
        for method in METHODS[1:]:
            fit = sk.random_change_points(*data, slopes=slopes, method=method, rng=rng)
            spreads = fit.slope_errors if slopes == "fixed" else fit.slope_sds
            rest = [fit.change_point_mean, fit.change_point_sd, fit.residual_sd]
            columns[method] = [*fit.slopes, *spreads, *rest]
        names = [*both("Slope", spread), "Mean change", "SD of the change", "Residual SD"]
        show(f"Table 3{letter}: the girls, {slopes} slopes", names, columns, TABLE_3[slopes])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulations", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", sk.StatkernWarning)
    rng = np.random.default_rng(arguments.seed)
    for setting in (1, 2):
        show_simulations(setting, arguments.simulations, rng)
    if folder := os.environ.get("STATKERN_REFERENCE_DATA"):
        show_girls(folder, rng)
    else:
        print("\nTable 3 is skipped: STATKERN_REFERENCE_DATA is not set.")


if __name__ == "__main__":
    main()
