"""Regressions and metrics on the command line give Python's results."""

import numpy as np
import pandas as pd
import pytest

import statkern as sk
from tests.resampling import models

Y, BOTH = models.metric_data("roc_auc", 200, models=2)
TABLE = pd.DataFrame(
    {
        "Late": Y > 0,
        "old": BOTH[:, 0].round(3),
        "new model": BOTH[:, 1].round(3),
        "kind": np.array(["u", "v", "w"])[np.arange(200) % 3],
        "guess": np.array(["u", "v"])[np.arange(200) % 2],
        "site": np.arange(200) % 50,
        "day": pd.date_range("2024-01-01", periods=200),
    }
)
MODELS = ["--column", "late", "--column", "old", "--column", "new model"]
FORMULA = "Late ~ `new model` + kind + day + C(site % 2)"


@pytest.mark.parametrize(
    ("flags", "data", "statistic"),
    [
        (["--statistic", "brier", *MODELS[:4]], (TABLE.Late, TABLE.old), "brier"),
        (["--statistic", "roc_auc", *MODELS], (TABLE.Late, TABLE.iloc[:, 1:3]), "roc_auc"),
        (
            ["--statistic", "roc_auc", "--difference", *MODELS],
            (TABLE.Late, TABLE.old, TABLE["new model"]),
            sk.Difference("roc_auc"),
        ),
        (
            ["--statistic", "accuracy", "--column", "kind", "--column", "guess"],
            (TABLE.kind, TABLE.guess),
            "accuracy",
        ),
        (["--formula", "LATE ~ old"], TABLE, sk.Regression("Late ~ old")),
        (
            ["--formula", FORMULA, "--family", "binomial"],
            TABLE,
            sk.Regression(FORMULA, family="binomial"),
        ),
    ],
)
def test_it_is_pythons_result(result_of, saved, flags, data, statistic):
    found = result_of(
        "bootstrap", saved(TABLE), *flags, "--clusters", "site", "--seed", 1, "--n-resamples", 499
    )
    expected = sk.bootstrap(
        data, statistic, scheme=sk.Clustered(TABLE.site), n_resamples=499, rng=1
    )
    assert found == expected.to_dict()


def test_missing_values(command, result_of, saved):
    path = saved(
        TABLE.assign(old=TABLE.old.where(TABLE.index != 5), kind=TABLE.kind.where(TABLE.index != 6))
    )
    flags = ["bootstrap", path, "--formula", "late ~ old + C(kind)", "--n-resamples", 499]
    assert "'old' is missing 1 of its values, the first in row 7" in command(*flags)[2]
    assert result_of(*flags, "--nan-policy", "omit")["n_omitted"] == [2]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--formula", "late ~ speed"], "uses 'speed'"),
        (["--formula", "late ~ old + I(old * 2)"], "collinear with 'old'"),
        (["--formula", "late ~ old", "--column", "old"], "--column has no use"),
        (["--family", "poisson", "--column", "old"], "--family has no use"),
        (["--difference", *MODELS], "--difference has no use"),
        (["--statistic", "f1", "--column", "late"], "true values, and then one for each model"),
        (["--statistic", "mae", "--difference", *MODELS[:4]], "each of two models"),
        (["--statistic", "f1", *MODELS], "binary labels"),
    ],
)
def test_errors(command, saved, flags, message):
    status, output, errors = command("bootstrap", saved(TABLE), *flags)
    assert (status, output) == (1, "")
    assert message in errors
