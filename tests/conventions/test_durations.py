"""Durations are data. They count in seconds, and a bootstrap gives them back as durations."""

import json

import dask.array as da
import numpy as np
import pandas as pd
import pytest

import statkern as sk
from tests.conventions.entry_points import ENTRIES, numbers_of, outcome, plain

SECONDS, OTHERS = np.random.default_rng(0).gamma(9, size=(2, 200)).round(3)
WAITS, OTHER_WAITS = (pd.to_timedelta(seconds, "s").round("ms") for seconds in (SECONDS, OTHERS))
SECOND = np.timedelta64(1, "s")


@pytest.mark.parametrize(
    "entry", [entry for entry in ENTRIES if entry.units and "bootstrap" not in entry.name], ids=str
)
def test_every_response_may_be_durations(entry):
    argument, values = next(iter(entry.data().items()))
    result = outcome(entry, **{argument: values.astype("m8[s]")})[0]
    assert numbers_of(result) == plain(entry.name)
    assert isinstance(result, np.ndarray) or entry.name == "QChart" or "seconds" in repr(result)


def test_a_sequential_test_does_not_guess_the_unit_of_its_hypotheses():
    with pytest.raises(TypeError, match="x must hold real numbers, but has durations"):
        sk.SPRT(0, 1, 1).run(WAITS)


@pytest.mark.parametrize(
    ("durations", "numbers", "statistic", "is_duration"),
    [
        *((WAITS, SECONDS, name, True) for name in ("mean", "sum", "std", "median")),
        (WAITS, SECONDS, sk.Quantile([0.2, 0.8]), True),
        (WAITS, SECONDS, lambda x: x.mean(), True),
        (pd.Series(WAITS), SECONDS, sk.OfRows(lambda x: x.mean()), True),
        (*(da.from_array(np.asarray(sample), 50) for sample in (WAITS, SECONDS)), "mean", True),
        ((WAITS, OTHER_WAITS), (SECONDS, OTHERS), sk.Difference(), True),
        ((WAITS, OTHERS), (SECONDS, OTHERS), "ratio", True),
        (pd.DataFrame({0: WAITS, 1: OTHERS}), (SECONDS, OTHERS), "weighted_mean", True),
        (WAITS, SECONDS, "var", False),
        ((WAITS, OTHER_WAITS), (SECONDS, OTHERS), "ratio", False),
        ((WAITS, OTHERS), (SECONDS, OTHERS), "correlation", False),
        (pd.DataFrame({0: WAITS, 1: OTHERS}), np.column_stack([SECONDS, OTHERS]), "mean", False),
    ],
)
def test_a_bootstrap_gives_what_the_units_make(durations, numbers, statistic, is_duration):
    result, expected = (
        sk.bootstrap(result, statistic, n_resamples=199, method="percentile", rng=1)
        for result in (durations, numbers)
    )
    for name in ("estimate", "confidence_interval", "standard_error", "bootstrap_distribution"):
        values = np.asarray(getattr(result, name))
        assert (values.dtype.kind == "m") == is_duration
        values = values / SECOND if is_duration else values
        np.testing.assert_allclose(values, getattr(expected, name), atol=2e-3)
    assert "Durations count in seconds" in repr(result)


def test_a_result_of_durations_does_all_that_others_do():
    result = sk.bootstrap(WAITS, alternative="less", n_resamples=999, rng=1)
    assert np.isnat(result.confidence_interval.low)
    assert result.interval(0.5).low < result.estimate < result.confidence_interval.high
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert record["estimate"] == pytest.approx(SECONDS.mean())
    assert record["confidence_interval"]["low"] is None
    assert result.plot().get_title()
    assert sk.bootstrap(WAITS, n_resamples=9, bootstrap_result=result).n_resamples == 1008
    study = sk.coverage_study(lambda rng: 0, lambda x, rng: result, SECOND, n_simulations=2)
    assert study.coverage == 1


def test_a_sum_past_the_reach_of_nanoseconds():
    total = sk.bootstrap(WAITS * 10**8, "sum", n_resamples=999).estimate
    assert total / SECOND == pytest.approx(1e8 * SECONDS.sum())


def test_a_duration_less_a_number_is_refused():
    with pytest.raises(TypeError, match="durations in both samples"):
        sk.bootstrap((WAITS, OTHERS), sk.Difference())
