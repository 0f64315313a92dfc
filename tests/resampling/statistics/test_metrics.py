"""The metrics against their naive versions, scikit-learn, SciPy and DeLong."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import statkern as sk
from statkern._core.resampling import Scheme, SchemeKind
from tests.resampling import models, naive
from tests.resampling.kernels import KEY, SHARE, kernel_of, left_out, ordinary

pytestmark = pytest.mark.filterwarnings("ignore::statkern.TooFewResamplesWarning")

each_metric = pytest.mark.parametrize("metric", models.METRICS)
N = 240
SCHEMES = models.schemes(N)
quick = partial(sk.bootstrap, n_resamples=99, rng=1)


@given(
    st.lists(
        st.tuples(st.booleans(), st.integers(1, 6), st.integers(1, 6)), min_size=2, max_size=25
    )
)
def test_estimates_and_leave_one_out_values(rows):
    labels, x, y = np.array(rows, dtype=float).T
    for metric, function in models.METRICS.items():
        samples = labels, x / 7
        if metric in ("rmse", "mae", "r2", "spearman", "accuracy"):
            samples = x, y
        elif metric in ("precision", "recall", "f1"):
            samples = labels, x % 2
        kernel = kernel_of(metric, *samples)
        np.testing.assert_allclose(kernel.estimate()[0], function(*samples), atol=1e-12)
        found = left_out(kernel, ordinary(len(rows)))[:, 0]
        np.testing.assert_allclose(found, naive.leave_one_out(function, *samples), atol=1e-12)


@each_metric
@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_replicate_is_the_metric_of_its_resample(metric, scheme):
    y, both = models.metric_data(metric, N, models=2)
    kernel = kernel_of(metric, np.column_stack([y, y]), both)
    found, sizes = kernel.replicate(SCHEMES[scheme], KEY, range(19), SHARE)
    drawn = models.resampled_rows(SCHEMES[scheme], N, 19, is_of_sums=metric not in models.OF_RANKS)
    expected = [[models.METRICS[metric](y[rows], one[rows]) for one in both.T] for rows in drawn]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)
    assert sizes.tolist() == list(map(len, drawn))


@pytest.mark.parametrize("metric", models.OF_RANKS)
def test_few_rows_out_of_many(metric):
    y, scores = models.metric_data(metric, 4000)
    scheme = Scheme.of_rows(SchemeKind.with_replacement, 4000, 25, 25)
    found = kernel_of(metric, y, scores).replicate(scheme, KEY, range(9), SHARE)[0][:, 0]
    expected = [
        models.METRICS[metric](y[rows], scores[rows]) for rows in models.listed_rows(scheme, 9)
    ]
    assert found == pytest.approx(expected)


def test_counts_follow_their_rows_across_chunks():
    """With a constant score the average precision is the share of positives."""
    y = (np.arange(40_001) % 16_411 < 900) + 0.0
    sums = sk.bootstrap(np.column_stack([y, np.arange(len(y))]), n_resamples=99, rng=1)
    found = quick((y, 0 * y), "average_precision").bootstrap_distribution
    assert found == pytest.approx(sums.bootstrap_distribution[0], rel=1e-12)


@each_metric
@pytest.mark.parametrize(("clusters", "tolerance"), [(21, 1e-9), (300, 0.05)])
def test_leaving_out_clusters(metric, clusters, tolerance):
    y, scores = models.metric_data(metric, 600)
    labels = np.arange(600) % clusters
    found = left_out(kernel_of(metric, y, scores), models.grouped(SchemeKind.clusters, labels))
    some = range(0, clusters, 1 + clusters // 40)
    expected = [models.METRICS[metric](y[labels != out], scores[labels != out]) for out in some]
    assert found[some, 0] == pytest.approx(expected, abs=tolerance * np.std(expected))


def delong_error(y, *scores):
    """Of one AUC, or of the difference of two."""
    variance = 0
    for own in (y > 0, y <= 0):
        placements = [
            (stats.rankdata(score)[own] - stats.rankdata(score[own])) / np.sum(~own)
            for score in scores
        ]
        variance += np.var(placements[0] - sum(placements[1:]), ddof=1) / own.sum()
    return np.sqrt(variance)


@pytest.mark.bulky
def test_standard_errors_agree_with_delong():
    y, both = models.metric_data("roc_auc", 20_000, models=2)
    each = sk.bootstrap((y, both), "roc_auc", rng=1)
    assert each.standard_error == pytest.approx([delong_error(y, one) for one in both.T], rel=0.03)
    difference = sk.bootstrap((y, *both.T), sk.Difference("roc_auc"), rng=1)
    assert difference.standard_error == pytest.approx(delong_error(y, *both.T), rel=0.03)
    assert np.array_equal(
        difference.bootstrap_distribution, np.subtract(*each.bootstrap_distribution)
    )


@each_metric
def test_the_acceleration_of_a_difference(metric):
    y, both = models.metric_data(metric, 60, models=2)
    function = models.METRICS[metric]
    values = naive.leave_one_out(lambda y, a, b: function(y, a) - function(y, b), y, *both.T)
    found = quick((y, *both.T), sk.Difference(metric)).acceleration
    assert found == pytest.approx(naive.acceleration(values))


@pytest.mark.parametrize("metric", ["roc_auc", "f1"])
def test_independent_test_sets(metric):
    first, second = (models.metric_data(metric, rows) for rows in (90, 120))
    result = quick((np.column_stack(first), np.column_stack(second)), sk.Difference(metric))
    assert result.estimate == pytest.approx(
        models.METRICS[metric](*first) - models.METRICS[metric](*second)
    )


def test_models_keep_their_names():
    y, both = models.metric_data("roc_auc", 100, models=2)
    result = quick((pd.Series(y, name="late"), pd.DataFrame(both, columns=["a", "b"])), "roc_auc")
    assert result.labels == ("a", "b")
    assert result.estimate == pytest.approx([models.roc_auc(y, one) for one in both.T])


@pytest.mark.parametrize("metric", list(models.METRICS)[:8])
def test_booleans_and_signs_are_binary(metric):
    y, predictions = models.metric_data(metric, 100)
    expected = quick((y, predictions), metric).bootstrap_distribution
    for recode in (lambda labels: labels > 0, lambda labels: 2 * labels.astype(int) - 1):
        data = recode(y), recode(predictions) if set(predictions) == {0, 1} else predictions
        assert np.array_equal(quick(data, metric).bootstrap_distribution, expected)


@pytest.mark.parametrize(
    "recode",
    [
        lambda codes: np.array(["cat", "dog", "eel"])[codes],
        lambda codes: pd.Series(pd.Categorical.from_codes(codes, ["z", "y", "x"])),
        lambda codes: [("cat", "dog", "eel")[code] for code in codes],
        lambda codes: codes + 2**60,
    ],
)
def test_accuracy_takes_any_labels(recode):
    truth, guesses = np.random.default_rng(0).integers([[3], [2]], size=(2, 90))
    assert quick((recode(truth), recode(guesses + 1)), "accuracy").estimate == np.mean(
        truth == guesses + 1
    )


def test_missing_labels():
    data = ["a", None, "b", "a"] * 20, ["a", "a", "a", None] * 20
    result = quick(data, "accuracy", nan_policy="omit")
    assert (result.estimate, result.n_omitted) == (0.5, (40,))
    with pytest.raises(ValueError, match="20 missing values"):
        quick(data, "accuracy")


@pytest.mark.parametrize("metric", ["rmse", "mae", "r2", "spearman"])
@pytest.mark.parametrize(("shift", "factor"), [(2.0**30, 1), (0, 1e200), (0, 1e-200)])
def test_units(metric, shift, factor):
    data = np.rint(np.multiply(models.metric_data(metric, 100), 100))
    moved = quick(tuple(data * factor + shift), metric).bootstrap_distribution
    scale = factor if metric in ("rmse", "mae") else 1
    assert moved / scale == pytest.approx(quick(tuple(data), metric).bootstrap_distribution)


@pytest.mark.filterwarnings(
    "ignore::statkern.DegenerateDataWarning", "ignore::statkern.HeavyTailWarning"
)
@pytest.mark.parametrize("metric", ["roc_auc", "average_precision", "recall"])
def test_a_resample_that_loses_a_class(metric):
    y, predictions = np.arange(80) < 2, np.arange(80) % 3 == 0
    with pytest.warns(sk.UndefinedReplicatesWarning, match="class.*stratify"):
        result = sk.bootstrap((y, predictions), metric, rng=1)
    assert result.n_failed / 9999 == pytest.approx((78 / 80) ** 80, abs=0.015)
    assert sk.bootstrap((y, predictions), metric, scheme=sk.Stratified(y), rng=1).n_failed == 0


@pytest.mark.parametrize(
    ("data", "metric", "error", "message"),
    [
        (([0, 1, 2], [0.1, 0.2, 0.3]), "roc_auc", ValueError, "y_true must hold binary.* has 2"),
        (([1, 2, 2], [1, 2, 1]), "f1", ValueError, "binary labels"),
        (([-1, 0, 1], [0, 1, 1]), "recall", ValueError, "binary labels"),
        ((["no", "yes"], [0.1, 0.2]), "roc_auc", TypeError, "binary labels.* has 'no'"),
        (([0, 1], [0.2, 0.7]), "precision", ValueError, "y_pred must hold binary.* has 0.2"),
        (([0, 1], [0.2, 1 + 1e-9]), "log_loss", ValueError, "from 0 to 1, but has 1.000000001"),
        (([0, 1], [-0.2, 1]), "brier", ValueError, "probabilities"),
        (([1, 1], [0.2, 0.7]), "roc_auc", ValueError, "needs both classes"),
        (([0, 1], [0.2, 0.7]), "accuracy", ValueError, "has 0.2. Compare probabilities"),
        ((np.array([1, 2], "m8[m]"), [1, 2]), "mae", TypeError, "durations in all"),
        (([0, 1], ["0", "1"]), "accuracy", TypeError, "no labels could be equal"),
        (([0, 1, 1], [0.2, 0.7]), "roc_auc", ValueError, "equally long"),
        (([0, 1, 1], [0.2, 0.7, 1]), sk.Difference("brier"), ValueError, "y_true, first, second"),
    ],
)
def test_bad_input(data, metric, error, message):
    with pytest.raises(error, match=message):
        quick(data, metric)
