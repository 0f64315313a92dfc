"""scikit-learn's and SciPy's functions run natively just where that gives their answer."""

from functools import partial

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

import statkern as sk
from tests.programs import output_of
from tests.resampling import models

pytestmark = pytest.mark.filterwarnings("ignore")

FUNCTIONS = {
    "roc_auc": metrics.roc_auc_score,
    "average_precision": metrics.average_precision_score,
    "log_loss": metrics.log_loss,
    "brier": metrics.brier_score_loss,
    "accuracy": metrics.accuracy_score,
    "precision": metrics.precision_score,
    "recall": metrics.recall_score,
    "f1": metrics.f1_score,
    "rmse": metrics.root_mean_squared_error,
    "mae": metrics.mean_absolute_error,
    "r2": metrics.r2_score,
    "spearman": stats.spearmanr,
}


def replicates(data, statistic, **options):
    options = {"n_resamples": 15, "method": "normal", "rng": 1} | options
    return sk.bootstrap(data, statistic, **options).bootstrap_distribution


@pytest.mark.parametrize("metric", FUNCTIONS)
def test_the_estimate_is_theirs_and_the_replicates_are_ours(metric):
    function, (y, both) = FUNCTIONS[metric], models.metric_data(metric, 1500, models=2)
    if metric in ("log_loss", "brier"):
        both = both.round(1)  # Some are then 0 or 1.
    expected = [np.ravel(function(y, one))[0] for one in both.T]
    assert sk.bootstrap((y, both), metric).estimate == pytest.approx(expected, rel=1e-12)
    for scheme in (None, sk.Clustered(np.arange(1500) // 5), sk.Blocks(3), sk.MOutOfN(500)):
        for data in ((y, both), (y, both[:, 0])):
            assert np.array_equal(
                replicates(data, function, scheme=scheme), replicates(data, metric, scheme=scheme)
            )
    assert np.array_equal(
        *(replicates((y, *both.T), sk.Difference(one)) for one in (function, metric))
    )


Y, SCORES = models.metric_data("roc_auc", 200)
RARE = np.arange(200) < 1


@pytest.mark.parametrize(
    ("function", "data", "options"),
    [
        (metrics.roc_auc_score, (Y + 1, SCORES), {}),
        (metrics.roc_auc_score, (np.where(Y, "yes", "no"), SCORES), {}),
        (metrics.roc_auc_score, (Y, SCORES), {"paired": False}),
        (metrics.roc_auc_score, (Y, 2**60 + (100 * SCORES).astype(int)), {}),
        (metrics.f1_score, (Y + 1, (SCORES > 0.5) + 1), {}),
        (partial(metrics.f1_score, average="macro"), (Y, SCORES > 0.5), {}),
        (metrics.precision_score, (Y, RARE), {}),
        (metrics.average_precision_score, (RARE, SCORES), {}),
        (metrics.recall_score, (np.sort(Y), Y), {"scheme": sk.Clustered(np.arange(200) // 100)}),
        (metrics.recall_score, (Y, SCORES > 0.5), {"scheme": sk.MOutOfN(3)}),
        (metrics.r2_score, (RARE + 0.0, SCORES), {}),
        (stats.spearmanr, (Y, SCORES), {"vectorized": False}),
    ],
)
def test_otherwise_it_is_called(function, data, options):
    options = {"paired": True} | options
    expected = replicates(data, lambda y, predictions: function(y, predictions), **options)
    np.testing.assert_array_equal(replicates(data, function, **options), expected)


def test_a_namesake_is_called():
    def roc_auc_score(y, scores):
        return 7

    assert set(replicates((Y, SCORES), roc_auc_score, paired=True)) == {7}


@pytest.mark.unsanitized
def test_scikit_learn_is_not_imported():
    program = """
        import sys
        def f1_score(y, p): return y.mean()
        for statistic in ("f1", f1_score):
            sk.bootstrap((np.arange(99) % 2, np.arange(99) % 3 > 0), statistic, paired=True)
        print("sklearn" in sys.modules)
    """
    assert output_of(program).strip() == "False"
