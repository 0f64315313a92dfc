"""Change points and Q-charts as their definitions state them, and series to try them on."""

import itertools

import numpy as np
from scipy import signal, special, stats

KINDS = ("mean", "variance", "both")


def flat(x):
    return x.ravel() if isinstance(x, np.ndarray) else np.hstack(x)


def pieces(x, changes):
    """Return the values of each segment, whether `x` has values or subgroups."""
    edges = [0, *changes, len(x)]
    return [flat(x[first:end]) for first, end in itertools.pairwise(edges)]


def variance_floor(x):
    steps = np.abs(np.diff(flat(x)))
    return steps[steps > 0].min() ** 2 / 12 if steps.any() else 1 / 12


def log_cost(size, variance, floor):
    held = np.maximum(variance, floor)
    return size * (np.log(held) + variance / held - 1)


def moments(segments):
    """Return sizes, means and variances, about a value in the data so that offsets cancel."""
    origin = segments[0][0]
    rows = [(len(s), (s - origin).mean(), (s - s[0]).var()) for s in segments]
    return np.array(rows).T


def common_mean_cost(sizes, means, variances, floor):
    """Minimise over the common mean, by a search between each pair of neighbouring means."""
    near = np.sqrt(np.maximum(variances, floor))
    marks = np.sort(np.clip([means - near, means, means + near], means.min(), means.max()).ravel())
    low, high, rows = marks[:-1], marks[1:], np.arange(len(marks) - 1)
    for _ in range(7):  # Each grid spans two steps of the one before, about its best point.
        grid = low[:, None] + (high - low)[:, None] * (np.arange(33) / 32)
        costs = log_cost(sizes, variances + (means - grid[..., None]) ** 2, floor).sum(axis=-1)
        best = costs.argmin(axis=1).clip(1, 31)
        low, high = grid[rows, best - 1], grid[rows, best + 1]
    return costs.min()


def objective(x, changes, kind):
    sizes, means, variances = moments(pieces(x, changes))
    if kind == "mean":
        return sizes @ variances
    if kind == "both":
        return log_cost(sizes, variances, variance_floor(x)).sum()
    return common_mean_cost(sizes, means, variances, variance_floor(x))


def brute_force(x, count, kind, min_size):
    """Return the least objective over every set of changes."""
    table = cost_table(x, "mean" if kind == "mean" else "both", min_size)
    sets = list(itertools.combinations(range(1, len(x)), count))
    edges = np.array([[0, *changes, len(x)] for changes in sets])
    costs = table[edges[:, :-1], edges[:, 1:]].sum(axis=1)
    if kind != "variance":
        return costs.min()
    # Free means can only do better, which spares most searches for the common one.
    least = np.inf
    for index in costs.argsort():
        if costs[index] >= least:
            break
        least = min(least, objective(x, sets[index], kind))
    return least


def cost_table(x, kind, min_size, common_mean=None):
    """Return the cost of x[s:t] at [s, t]."""
    values = flat(x)
    ends = np.cumsum([np.size(row) for row in x])
    floor = variance_floor(x)
    table = np.full((len(x) + 1, len(x) + 1), np.inf)
    for first in range(len(x) - min_size + 1):
        start = ends[first - 1] if first else 0
        origin = values[start] if common_mean is None else common_mean
        sizes = ends[first + min_size - 1 :] - start
        deviations = (values[start:] - origin).astype(np.longdouble)
        squares = np.cumsum(deviations**2)[sizes - 1]
        if common_mean is None:
            squares -= np.cumsum(deviations)[sizes - 1] ** 2 / sizes
        squares = squares.astype(float)
        table[first, first + min_size :] = (
            squares if kind == "mean" else log_cost(sizes, squares / sizes, floor)
        )
    return table


def least_by_count(table, count):
    """Run the dynamic programme without pruning."""
    best = table[0]
    for _ in range(count):
        best = (best[:, None] + table).min(axis=0)
    return best[-1]


def least_by_penalty(table, penalty):
    best = np.full(len(table), -penalty, dtype=float)
    for end in range(1, len(table)):
        best[end] = (best[:end] + table[:end, end]).min() + penalty
    return best[-1]


def greedy(x, count, kind, min_size):
    changes = []
    for _ in range(count):
        larger = (sorted([*changes, place]) for place in range(1, len(x)))
        allowed = (c for c in larger if np.diff([0, *c, len(x)]).min() >= min_size)
        changes = min(allowed, key=lambda c: objective(x, c, kind))
    return changes


def profile(x, estimator, kind, min_size):
    heights = np.full(len(x), np.nan)
    means = np.array([np.mean(row) for row in x])
    size, whole = len(flat(x)), objective(x, [], kind)
    for t in range(min_size, len(x) - min_size + 1):
        if estimator == "cusum":
            heights[t] = abs(np.sum(means[:t] - means.mean()))
        elif estimator == "bartlett":
            sides = pieces(x, [t])
            heights[t] = stats.bartlett(*sides).statistic if min(map(len, sides)) > 1 else np.nan
        elif kind == "mean":
            heights[t] = size * np.log(whole / objective(x, [t], kind))
        else:
            heights[t] = whole - objective(x, [t], kind)
    return heights


def _t_score(statistic, freedom):
    return -np.sign(statistic) * special.ndtri(special.stdtr(freedom, -abs(statistic)))


def _f_score(statistic, *freedoms):
    below, above = special.fdtr(*freedoms, statistic), special.fdtrc(*freedoms, statistic)
    return special.ndtri(below) if below < 0.5 else -special.ndtri(above)


def q_individuals(x):
    q = np.full((2, len(x)), np.nan)
    for r in range(3, len(x) + 1):
        past = x[: r - 1]
        statistic = np.sqrt((r - 1) / r) * (x[r - 1] - past.mean()) / past.std(ddof=1)
        q[0, r - 1] = _t_score(statistic, r - 2)
        if r % 2 == 0:
            squares = (x[1:r:2] - x[0:r:2]) ** 2
            q[1, r - 1] = _f_score(squares[-1] / squares[:-1].mean(), 1, r / 2 - 1)
    return q


def q_subgroups(x):
    q = np.full((2, len(x)), np.nan)
    sizes = np.array([len(row) for row in x])
    squares = sizes * np.array([np.var(row) for row in x])
    for i in range(1, len(x)):
        before, freedom = sizes[:i].sum(), (sizes[: i + 1] - 1).sum()
        error = np.sqrt(squares[: i + 1].sum() / freedom * (1 / before + 1 / sizes[i]))
        q[0, i] = _t_score((np.mean(x[i]) - flat(x[:i]).mean()) / error, freedom)
        if sizes[i] > 1:
            ratio = np.var(x[i], ddof=1) / (squares[:i].sum() / (before - i))
            q[1, i] = _f_score(ratio, sizes[i] - 1, before - i)
    return q


def stepped(rng, n, count, kind, shift=1.0, ratio=2.0):
    """Return a series with alternating changes at roughly even places, and those places."""
    spacing = n / (count + 1)
    changes = (spacing * (np.arange(1, count + 1) + rng.uniform(-0.3, 0.3, count))).astype(int)
    is_odd = np.searchsorted(changes, np.arange(n), side="right") % 2
    means = 0 if kind == "variance" else shift * is_odd
    return rng.normal(means, 1 if kind == "mean" else ratio**is_odd, n), changes


def autoregressive(rng, n, phi):
    return signal.lfilter([1], [1, -phi], rng.normal(size=n + 100))[100:] * np.sqrt(1 - phi**2)
