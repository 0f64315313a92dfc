"""Every native statistic and interval, written the slow and obvious way."""

import numpy as np
from scipy import signal, stats

import statkern as sk


def correlation(x, y):
    return np.corrcoef(x, y)[0, 1] if np.ptp(x) > 0 and np.ptp(y) > 0 else np.nan


def skew(x):
    return np.mean((x - np.mean(x)) ** 3) / np.var(x) ** 1.5 if np.ptp(x) > 0 else np.nan


def trimmed_mean(x, proportion):
    n = x.shape[-1]
    cut = int(proportion * n)
    return np.sort(x)[..., cut : n - cut].mean(axis=-1)


OF_ONE = {
    "mean": np.mean,
    "sum": np.sum,
    "var": np.var,
    "std": np.std,
    "skew": skew,
    "median": np.median,
    "min": np.min,
    "max": np.max,
    sk.Quantile(0.3): lambda x: np.quantile(x, 0.3),
    sk.Quantile([0.9, 0.1, 0.5]): lambda x: np.quantile(x, [0.9, 0.1, 0.5]),
    sk.TrimmedMean(0): np.mean,
    sk.TrimmedMean(0.25): lambda x: trimmed_mean(x, 0.25),
    sk.TrimmedMean(0.49): lambda x: trimmed_mean(x, 0.49),
}

OF_PAIRS = {
    "ratio": lambda x, y: np.mean(x) / np.mean(y),
    "correlation": correlation,
    "weighted_mean": lambda x, weights: np.average(x, weights=weights),
}

FUNCTIONS = OF_ONE | OF_PAIRS


def samples_for(statistic, x, y):
    return (x, y) if statistic in OF_PAIRS else (x,)


def leave_one_out(function, *samples):
    """Leave each row out of all the samples at once."""
    rows = range(len(samples[0]))
    return np.array([function(*(np.delete(x, row, axis=0) for x in samples)) for row in rows])


def jackknife_error(function, *samples):
    return np.sqrt((len(samples[0]) - 1) * leave_one_out(function, *samples).var(axis=0))


def acceleration(*left_out):
    """From the leave-one-out values of each independent sample."""
    influences = [(1 - 1 / len(values)) * (values.mean(axis=0) - values) for values in left_out]
    together = np.concatenate(influences)
    return np.sum(together**3, axis=0) / np.sum(together**2, axis=0) ** 1.5 / 6


def bca(replicates, estimate, acceleration, probabilities):
    tied = np.isclose(replicates, estimate, rtol=1e-13, atol=1e-13)
    bias = stats.norm.ppf(np.mean((replicates < estimate) & ~tied) + tied.mean() / 2)
    shifted = bias + stats.norm.ppf(probabilities)
    return np.quantile(replicates, stats.norm.cdf(bias + shifted / (1 - acceleration * shifted)))


def autoregression(rng, phi=0.6, n=2000):
    return signal.lfilter([1], [1, -phi], rng.normal(size=n + 100))[100:]
