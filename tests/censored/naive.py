"""Rank regression from all pairs, and the design of Datta (2017, section 3)."""

import numpy as np
from scipy import optimize, signal, sparse


def pair_loss(residuals, upper, lower):
    """Return the sum over all pairs of upper_i lower_j (e_i - e_j)+."""
    return upper @ np.maximum(residuals[:, None] - residuals, 0) @ lower


def least_pair_loss(y, x, upper, lower):
    """Minimise it by the dual linear programme, and return the loss at that solution."""
    i, j = np.nonzero(np.outer(upper, lower) * (1 - np.eye(len(y))))
    found = optimize.linprog(
        y[j] - y[i],
        A_eq=sparse.csr_array((x[i] - x[j]).T),
        b_eq=np.zeros(x.shape[1]),
        bounds=np.column_stack([np.zeros(len(i)), upper[i] * lower[j]]),
        options={"presolve": False, "dual_feasibility_tolerance": 1e-10},
    )
    assert found.success
    return pair_loss(y + x @ found.eqlin.marginals, upper, lower)


def score_loss(residuals, score):
    """Return Jaeckel's dispersion."""
    scores = score(np.arange(1, len(residuals) + 1) / (len(residuals) + 1))
    return (scores - scores.mean()) @ np.sort(residuals)


def least_score_loss(y, x, score):
    """Minimise it over the dual's doubly stochastic matrices."""
    n = len(y)
    scores = score(np.arange(1, n + 1) / (n + 1))
    scores = scores - scores.mean()
    sums = [np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))]
    found = optimize.linprog(
        -np.kron(y, scores),
        A_eq=np.vstack([*sums, np.kron(x.T, scores)]),
        b_eq=np.r_[np.ones(2 * n), np.zeros(x.shape[1])],
    )
    assert found.success
    return -found.fun


def windows(residuals, detected, order):
    """Return the times whose lags are all detected, and their lags."""
    times = np.array(
        [
            t
            for t in range(order, len(residuals))
            if detected[t - order : t].all() and ~np.isnan(residuals[t])
        ]
    )
    return times, residuals[times[:, None] - np.arange(1, order + 1)]


def aalen_weights(y, censored, x):
    design = np.column_stack([np.ones(len(y)), x])
    probabilities = np.ones(len(y))
    for limit in np.unique(y[censored]):
        at_risk = y <= limit
        events = (censored & (y == limit))[at_risk]
        columns = design if at_risk.sum() >= 3 * design.shape[1] else design[:, :1]
        hazards = columns @ np.linalg.lstsq(columns[at_risk], events, rcond=None)[0]
        probabilities[y < limit] *= 1 - hazards[y < limit]
    return ~censored / np.clip(probabilities, 1 / len(y), 1)


def simulate(rng, n=200, limits=None, phi=0.5):
    """Return y = 2 + x + AR(1) errors, x and the flags. `limits(rng, n)` gives the limits."""
    x = rng.normal(0, 0.8, n)
    y = 2 + x + signal.lfilter([1], [1, -phi], rng.normal(0, 0.5, n))
    limit = -np.inf if limits is None else limits(rng, n)
    return np.maximum(y, limit), x, y < limit


def fixed_limit(rng, n):
    """Censors 30%."""
    return 1.4826


def wide_limits(rng, n):
    """Censors 30%, and leaves every value observable."""
    return rng.normal(0.83, 2, n)
