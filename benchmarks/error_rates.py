"""Prints the simulated figures of docs/censored.md and docs/longitudinal.md."""

import warnings
from functools import partial

import numpy as np

import statkern as sk
from tests.censored import naive, test_pvalues, test_two_sides
from tests.longitudinal import cohorts, naive_pairs, test_bend

SIMULATIONS = 2000


def show(title, simulate, simulations=SIMULATIONS):
    rows = []
    for seed in range(simulations):
        try:
            rows.append(simulate(seed))
        except ValueError:  # A fitted autoregression that is not stationary.
            continue
    print(f"{title} ({len(rows)}): {np.mean(rows, axis=0).round(3)}", flush=True)


def covers_under_a_fixed_limit(seed):
    y, x, censored = naive.simulate(np.random.default_rng(seed), 200, naive.fixed_limit)
    result = sk.rank_regression(y, x, censored=censored, ar_order=1).bootstrap(rng=seed)
    return result.pvalue([2, 1, 0.5]) > 0.05


def between_limits(limits, seed):
    rng = np.random.default_rng([2, seed])
    fit = test_two_sides.fit(*test_two_sides.draw(seed), *limits(rng))
    return fit.n_censored / 200, fit.coef[0] - 1


def rejects_a_bend(noise, seed):
    rng = np.random.default_rng(seed)
    return test_bend.run(cohorts.straight(rng, noise(rng)), rng).pvalue <= 0.05


def errors_of_two_changes(seed):
    drawn, truth = cohorts.twice_bent(seed, 100), cohorts.Truth()
    fits = [
        sk.random_change_points(*drawn.data, n_changes=2, method=method)
        for method in ("likelihood", "least-squares")
    ]
    changes = (
        *(fit.change_points for fit in fits),
        naive_pairs.best_possible(drawn.y, cohorts.AGES, truth),
    )
    low, high = fits[0].interval()
    covered = np.mean((low < drawn.changes) & (drawn.changes < high), axis=0)
    return [*np.sqrt(np.mean((np.array(changes) - drawn.changes) ** 2, axis=1)), covered]


def main():
    warnings.simplefilter("ignore")
    show("Coverage under a fixed limit", covers_under_a_fixed_limit, 1000)
    for phi in (0, 0.5):
        show(
            f"Coverage under a falling limit, phi {phi}",
            partial(test_pvalues.covers_a_trend, phi, 999),
        )
    for setting in test_pvalues.NULLS:
        show(f"Levels of `test` at {setting}", partial(test_pvalues.drops_reject, *setting, 199))
        show("Level of the trend's p-value", partial(test_pvalues.pvalue_rejects, *setting, 999))
    for setting in test_pvalues.NULLS[1:]:
        covers = partial(test_pvalues.covers_the_autoregression, *setting, 999)
        show(f"Coverage of the autoregression at {setting}", covers)
    for name, limits in test_two_sides.LIMITS.items():
        show(f"Censored share and bias between {name} limits", partial(between_limits, limits))
    for name, noise in test_bend.NOISES.items():
        show(f"Level of the test for a bend, {name}", partial(rejects_a_bend, noise))
    show("RMSE by likelihood, least squares and the truth; coverage", errors_of_two_changes, 50)


if __name__ == "__main__":
    main()
