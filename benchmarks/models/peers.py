"""Other ways to bootstrap a regression or a metric. Each returns the standard errors."""

import numpy as np
from scipy import stats

_BATCH = 64


def _counts(rng, size):
    return np.bincount(rng.integers(size, size=size), minlength=size)


def _with_constant(x):
    return np.column_stack([np.ones(len(x)), x])


def cross_products(y, x, resamples):
    """A matrix of counts times the products of every two columns, in BLAS."""
    rng, columns = np.random.default_rng(), np.vstack([np.ones(len(y)), x.T, y])
    first, second = np.triu_indices(len(columns))
    products = np.empty((len(first), len(y)))
    for out, j, k in zip(products, first, second, strict=True):
        np.multiply(columns[j], columns[k], out=out)
    counts = np.empty((_BATCH, len(y)))
    grams = np.empty((resamples, len(columns), len(columns)))
    for start in range(0, resamples, _BATCH):
        some = grams[start : start + _BATCH]
        for row in counts[: len(some)]:
            row[:] = _counts(rng, len(y))
        some[:, first, second] = some[:, second, first] = counts[: len(some)] @ products.T
    return np.linalg.solve(grams[:, :-1, :-1], grams[:, :-1, -1:])[..., 0].std(axis=0, ddof=1)


def _scipy(samples, function, resamples, **options):
    options |= {"n_resamples": resamples, "method": "percentile", "vectorized": False, "batch": 1}
    return stats.bootstrap(samples, function, **options).standard_error


def lstsq(y, x, resamples):
    design = _with_constant(x)
    return _scipy(
        (np.arange(len(y)),), lambda rows: np.linalg.lstsq(design[rows], y[rows])[0], resamples
    )


def logit(y, x, resamples):
    from statsmodels.api import Logit

    rng, design = np.random.default_rng(), _with_constant(x)
    drawn = (rng.integers(len(y), size=len(y)) for _ in range(resamples))
    return np.std([Logit(y[rows], design[rows]).fit(disp=0).params for rows in drawn], 0, ddof=1)


def sorted_once(label, score, resamples, cluster=None):
    """The AUC from counts in the order of the scores. It is spared the handling of ties."""
    rng, order = np.random.default_rng(), np.argsort(score)
    label = label[order].astype(np.int64)
    units = len(label) if cluster is None else cluster.max() + 1
    cluster = None if cluster is None else cluster[order]
    values = np.empty(resamples)
    for replicate in range(resamples):
        counts = _counts(rng, units) if cluster is None else _counts(rng, units)[cluster]
        positives = counts * label
        negatives = np.cumsum(counts - positives)
        values[replicate] = positives @ negatives / (positives.sum() * negatives[-1])
    return values.std(ddof=1)


def roc_auc_score(label, score, resamples, cluster=None):
    from sklearn.metrics import roc_auc_score

    if cluster is None:
        return _scipy((label, score), roc_auc_score, resamples, paired=True)

    def of_clusters(drawn):
        weights = np.bincount(drawn, minlength=len(drawn))[cluster]
        return roc_auc_score(label, score, sample_weight=weights)

    return _scipy((np.arange(cluster.max() + 1),), of_clusters, resamples)


def rapidstats(method, truth, predictions, resamples):
    """It gives only an interval, whose width stands for the error. Both its samplers are raced."""

    def run(sampling_method):
        from rapidstats import Bootstrap

        peer = Bootstrap(resamples, 0.6827, "standard", sampling_method)
        found = getattr(peer, method)(truth, predictions)
        low, _, high = getattr(found, "fbeta", found)
        return (high - low) / 2

    return {
        f"rapidstats ({name}, scaled up)": lambda name=name: run(name)
        for name in ("multinomial", "poisson")
    }


def same_errors(resamples):
    """Return a check that standard errors differ by no more than so few resamples allow."""

    def check(ours, theirs):
        low, high = np.sqrt(stats.chi2.ppf([1e-7, 1 - 1e-7], resamples - 1) / (resamples - 1))
        ratio, slack = theirs / ours, 1.15  # For the noise in our own.
        assert np.all((low / slack < ratio) & (ratio < high * slack)), (ours, theirs)

    return check
