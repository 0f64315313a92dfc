"""The iterated bootstraps in NumPy, as fast as we could make them, for want of a library."""

import numpy as np

VALUES_PER_CHUNK = 2**18


def double_bootstrap(x, n_outer, n_inner, tails, rng):
    """Return the calibrated percentile limits of the mean, and their levels."""
    n = len(x)
    outer = x.take(rng.integers(n, size=(n_outer, n)))
    step = max(1, VALUES_PER_CHUNK // n)
    below = np.zeros(n_outer)
    for i, resample in enumerate(outer):
        for start in range(0, n_inner, step):
            picks = rng.integers(n, size=(min(step, n_inner - start), n))
            below[i] += np.count_nonzero(resample.take(picks).mean(axis=1) < x.mean())
    levels = np.quantile(below / n_inner, tails)
    return np.quantile(outer.mean(axis=1), levels), levels


def first_of_each(picks):
    """Sort the draws along the last axis, and mark the first copy of each."""
    is_first = np.ones(picks.shape, dtype=bool)
    if picks.shape[-1] > 2:  # Two draws are neighbours already.
        picks.sort(axis=-1)
    np.not_equal(picks[..., 1:], picks[..., :-1], out=is_first[..., 1:])
    return is_first


def distinct_sums_by_sorting(values, picks):
    is_first = first_of_each(picks)
    ones = np.ones(picks.shape[-1])
    weights = is_first.astype(float)
    return np.einsum("ij,ij->i", values.take(picks), weights), weights @ ones


def distinct_sums_by_marking(values, picks):
    marks = np.zeros((len(picks), len(values)))
    marks.ravel()[picks + len(values) * np.arange(len(picks))[:, None]] = 1
    return (marks @ np.column_stack([values, np.ones(len(values))])).T


def iterated_sufficient(x, g, m, inner_m, n_outer, n_inner, tails, rng, distinct_sums):
    """Return the limits for g(mean) at rate one, and their levels."""
    n, estimate = len(x), g(x.mean())
    outer = rng.integers(n, size=(n_outer, m), dtype=np.int32)
    is_first = first_of_each(outer)
    roots, shares = np.empty((2, n_outer))
    for i in range(n_outer):
        values = x.take(outer[i][is_first[i]])
        size, centre = len(values), g(values.mean())
        roots[i] = size / (1 - size / n) * (centre - estimate)
        picks = rng.integers(size, size=(n_inner, inner_m), dtype=np.int32)
        sums, sizes = distinct_sums(values, picks)
        inner_roots = sizes / (1 - sizes / size) * (g(sums / sizes) - centre)
        shares[i] = np.count_nonzero(inner_roots <= roots[i]) / n_inner
    levels = np.quantile(shares, 1 - tails)
    return estimate - np.quantile(roots, levels) / n, 1 - levels
