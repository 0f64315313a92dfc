"""Regressions and metrics beside NumPy, SciPy, statsmodels and rapidstats."""

import timeit
from functools import partial

import pytest

import statkern as sk
from benchmarks.harness.job import Job
from benchmarks.harness.memory import peak_bytes_of
from benchmarks.models import peers
from benchmarks.models.data import FLIGHTS, rows_of, thirty_coefficients

each_data = pytest.mark.parametrize(
    "size", [{"flights": (20_000, FLIGHTS)}, {"rows": (20_000, 10**6)}], ids=["flights", "rows"]
)

# What a slow peer is given, and then scaled up from.
FEW = 12


def errors(data, statistic, resamples, **options):
    return sk.bootstrap(data, statistic, n_resamples=resamples, **options).standard_error


def job(data, statistic, resamples, others, theirs, **options):
    """`theirs` is how many resamples the peers draw."""
    ours = partial(errors, data, statistic, resamples, **options)
    return Job(ours, others, peers.same_errors(theirs), peer_scale=resamples / theirs)


def linear(peer, resamples, **size):
    data = thirty_coefficients(**size) if peer == "wide" else rows_of(**size)[:2]
    if peer == "SciPy":
        others, theirs = {"SciPy (lstsq, scaled up)": partial(peers.lstsq, *data, FEW)}, FEW
    else:
        others, theirs = {"NumPy": partial(peers.cross_products, *data, resamples)}, resamples
    return job(data, sk.Regression(), resamples, others, theirs)


@each_data
@pytest.mark.parametrize(("peer", "target"), [("NumPy", 8), ("SciPy", 50), ("wide", 1.5)])
def test_linear_regression(race, size, peer, target):
    title = f"Linear regression, {30 if peer == 'wide' else 6} coefficients"
    is_headline = peer == "SciPy" and "flights" in size
    race(
        title, partial(linear, peer), target, is_headline=is_headline, **size, resamples=(199, 999)
    )


def logistic(resamples, **size):
    rows = rows_of(**size)
    others = {"statsmodels (scaled up)": partial(peers.logit, rows.label, rows.x, FEW)}
    return job((rows.label, rows.x), sk.Regression(family="binomial"), resamples, others, FEW)


@each_data
def test_logistic_regression(race, size):
    title = "Logistic regression, 6 coefficients"
    race(title, logistic, 50, is_headline="flights" in size, **size, resamples=(199, 999))


def auc(peer, has_clusters, resamples, **size):
    rows = rows_of(**size)
    data, cluster = (rows.label, rows.score), rows.cluster if has_clusters else None
    if peer == "SciPy":
        theirs, name, function = FEW, "SciPy (roc_auc_score, scaled up)", peers.roc_auc_score
    else:
        theirs, name, function = resamples // 4, "NumPy (scaled up)", peers.sorted_once
    others = {name: partial(function, *data, theirs, cluster)}
    scheme = sk.Clustered(cluster) if has_clusters else None
    return job(data, "roc_auc", resamples, others, theirs, scheme=scheme)


@each_data
@pytest.mark.parametrize("has_clusters", [False, True])
@pytest.mark.parametrize(("peer", "target"), [("NumPy", 15), ("SciPy", 300)])
def test_auc(race, size, has_clusters, peer, target):
    title = "ROC AUC" + ", by cluster" * has_clusters
    is_headline = peer == "SciPy" and "flights" in size and not has_clusters
    make = partial(auc, peer, has_clusters)
    race(title, make, target, is_headline=is_headline, **size, resamples=(199, 1999))


def compiled(metric, method, resamples, **size):
    rows = rows_of(**size)
    data = {"f1": (rows.label > 0, rows.score > 15), "rmse": (rows.y, rows.score)}.get(
        metric, (rows.label > 0, rows.score)
    )
    return job(data, metric, resamples, peers.rapidstats(method, *data, 50), 50)


@pytest.mark.parametrize(
    ("title", "metric", "method"),
    [
        ("ROC AUC", "roc_auc", "roc_auc"),
        ("Average precision", "average_precision", "average_precision"),
        ("F1", "f1", "confusion_matrix"),
        ("RMSE", "rmse", "root_mean_squared_error"),
    ],
)
def test_beside_a_compiled_peer(race, title, metric, method):
    sizes = {"flights": (20_000, FLIGHTS), "resamples": (199, 1999)}
    race(title, partial(compiled, metric, method), 1, **sizes)


@pytest.mark.parametrize("kind", ["clusters", "confusion"])
def test_a_replicate_costs_the_same_at_any_size(figure, is_quick, kind):
    def seconds(size):
        rows = rows_of(rows=size)
        if kind == "confusion":
            return _added_seconds((rows.label, rows.score > 0), "f1", 10**7 // shrink, None)
        scheme = sk.Clustered(rows.cluster)
        return _added_seconds(rows[:2], sk.Regression(), 3 * 10**5 // shrink, scheme)

    shrink = 10 if is_quick else 1
    subject = {"clusters": "a linear regression with 4000 clusters", "confusion": "F1"}[kind]
    ratio = seconds(10**6 // shrink) / seconds(50_000)
    figure(
        f"Time for one more replicate of {subject}, at 10⁶ rows", ratio, "times that at 50,000", 1.3
    )


def _added_seconds(data, statistic, resamples, scheme):
    few, many = (
        min(
            timeit.repeat(
                partial(errors, data, statistic, count, scheme=scheme), number=1, repeat=3
            )
        )
        for count in (99, resamples)
    )
    return many - few


@pytest.mark.parametrize("name", ["ROC AUC", "a logistic regression"])
def test_memory_does_not_grow_with_the_resamples(figure, is_quick, name):
    rows = rows_of(rows=20_000 if is_quick else 200_000)
    call = partial(errors, (rows.label, rows.x), sk.Regression(family="binomial"))
    if name == "ROC AUC":
        call = partial(errors, (rows.label, rows.score), "roc_auc")
    call(99)
    few, many = (peak_bytes_of(partial(call, count)) for count in (99, 1999))
    figure(
        f"Memory that 1900 more resamples add to {name} of 200,000 rows",
        max(0, many - few) / 1e6,
        "MB",
        10,
    )
