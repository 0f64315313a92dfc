"""Rerun Tables 1 and 2 of Datta (2017), for the paper's estimator and for Gehan's.

The paper does not state its innovations. Normal ones of deviation 0.5 give its uncensored rows. Its
rows of 30% and 40% resemble ours of 0.3% and 4%, so those are shown too. Run this as
``python -m benchmarks.censored.paper_tables``.
"""

import argparse
import itertools
import warnings

import numpy as np
from tqdm import tqdm

import statkern as sk
from benchmarks.tables import print_table
from tests.censored import naive

TRUTH = np.array([2, 1, 0.5])
NAMES = ("intercept", "slope", "phi")
ESTIMATORS = ("ipcw", "gehan")
LEVELS = (0.8, 0.85, 0.9, 0.95, 0.99)
METHODS = ("percentile", "normal")


def papers_limits(share):
    """Return the paper's limits 1 / (E + 3) + m, with the m that censors this share."""
    rng = np.random.default_rng(0)
    y = naive.simulate(rng, 10**6)[0]
    shift = np.quantile(y - 1 / (rng.exponential(size=len(y)) + 3), share)
    return lambda rng, n: 1 / (rng.exponential(size=n) + 3) + shift


def fits(seed, simulations, n, limits, **options):
    """Yield a fit of each simulated series that has one."""
    rng = np.random.default_rng(seed)
    for _ in range(simulations):
        y, x, censored = naive.simulate(rng, n, limits)
        try:
            yield sk.rank_regression(y, x, censored=censored, ar_order=1, **options)
        except ValueError as error:
            tqdm.write(f"Left out: {error}")


def bias_cells(*design, **options):
    errors = [[f.intercept, *f.coef, *f.ar_coef] - TRUTH for f in fits(*design, **options)]
    return [f"{column.mean():+.3f} ({column.std(ddof=1):.3f})" for column in np.transpose(errors)]


def coverage_rows(resamples, *design, **options):
    rng = np.random.default_rng(design[0] + 1)
    covers = []
    for fit in fits(*design, **options):
        result = fit.bootstrap(resamples, rng=rng)
        limits = np.array([[result.interval(level, method=m) for m in METHODS] for level in LEVELS])
        covers.append((limits[:, :, 0] <= TRUTH) & (limits[:, :, 1] >= TRUTH))
    shares = np.mean(covers, axis=0).reshape(len(LEVELS), -1)
    return [[level, *map("{:.3f}".format, row)] for level, row in zip(LEVELS, shares, strict=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulations", type=int, default=1000, help="for each row of Table 1")
    parser.add_argument("--coverage-simulations", type=int, default=500, help="for Table 2")
    parser.add_argument("--n-resamples", type=int, default=499)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", sk.StatkernWarning)
    limits = {"none": None}
    limits |= {f"paper's, {100 * s:g}%": papers_limits(s) for s in (0.003, 0.04, 0.3, 0.4)}
    limits |= {"fixed, 30%": naive.fixed_limit, "normal, 30%": naive.wide_limits}

    rows = []
    designs = list(itertools.product((50, 200, 500), limits, ESTIMATORS))
    for n, name, estimator in tqdm(designs, disable=None, leave=False):
        design = (arguments.seed, arguments.simulations, n, limits[name])
        partial, joint = (bias_cells(*design, estimator=estimator, joint=j) for j in (False, True))
        rows.append([n, name, estimator, *partial, *joint])
    columns = [f"{fit} {name}" for fit in ("Partial", "Joint") for name in NAMES]
    print_table("Table 1: bias (standard deviation)", ["n", "Limits", "Estimator", *columns], rows)

    rows = []
    for name, estimator in tqdm(list(itertools.product(limits, ESTIMATORS)), disable=None):
        design = (arguments.seed, arguments.coverage_simulations, 200, limits[name])
        block = coverage_rows(arguments.n_resamples, *design, estimator=estimator)
        rows += [[name, estimator, *row] for row in block]
    columns = [f"{method} {name}" for method in METHODS for name in NAMES]
    print_table("Table 2: coverage at n = 200", ["Limits", "Estimator", "Level", *columns], rows)


if __name__ == "__main__":
    main()
