"""The short route for a plain array gives just what the general steps do."""

import warnings

import numpy as np
import pytest

import statkern as sk
from statkern.changepoint._short_series import search_short_series
from tests.changepoint import naive

NOISE = np.random.default_rng(0).normal(size=120)
STEPS = naive.stepped(np.random.default_rng(0), 120, 2, "mean", shift=3, ratio=1)[0]
SERIES = {
    "steps": STEPS,
    "noise": NOISE,
    "counts": np.random.default_rng(0).poisson(np.repeat([2, 9], 60)).astype(float),
    "constant": np.ones(120),
    "ties": np.append(np.zeros(60), NOISE),
    "trend": NOISE + np.arange(120),
    "drift": np.sin(np.arange(2000) / 3) + np.sin(np.arange(2000) / 50) * 30,
    "outlier": NOISE + 40 * (np.arange(120) == 50),
    "closing run": np.append(NOISE, [9, 10]),
    "fill value": np.append(NOISE, [1e30] * 10),
    "too wide": NOISE * 1e200,
    "just room": NOISE[:15],
    "no room": NOISE[:9],
    "empty": NOISE[:0],
}


def described(value):
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes(), value.flags.writeable
    return list(map(described, value)) if isinstance(value, list | tuple) else (type(value), value)


def outcome(x, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = sk.find_changes(x, **options)
        except ValueError as error:
            return str(error)
    fields = {name: described(value) for name, value in vars(result).items()}
    return fields, [(each.category, str(each.message), each.filename) for each in caught]


@pytest.mark.parametrize("x", SERIES.values(), ids=SERIES)
@pytest.mark.parametrize("change", [*naive.KINDS, "rate"])
def test_the_result_the_warnings_and_the_errors_are_the_same(x, change):
    for options in ({}, {"n_changes": 2}, {"n_changes": 0}, {"penalty": 9, "min_size": 1}):
        for method in ("exact", "greedy"):
            short = outcome(x, change=change, method=method, **options)
            assert short == outcome(x, change=change, method=method, workers=1, **options)


@pytest.mark.parametrize("name", ["n_changes", "min_size"])
def test_a_huge_option_is_refused_alike(name):
    assert "too short" in outcome(STEPS, **{name: 10**30})


def test_a_plain_array_takes_the_route():
    assert search_short_series(STEPS, "mean", "exact", 5, 2, None) is not None


@pytest.mark.parametrize("setting", ["many", "0", "00", "-1", "1.5"])
def test_a_bad_setting_of_the_workers_is_refused(monkeypatch, setting):
    monkeypatch.setenv("STATKERN_WORKERS", setting)
    with pytest.raises(ValueError, match="STATKERN_WORKERS must be"):
        sk.find_changes(STEPS, 2)


@pytest.mark.parametrize("convert", [np.array, list])
def test_a_result_cannot_be_changed_through_its_parameters(convert):
    result = sk.find_changes(convert(STEPS), 2)
    result.parameters["mean"][:] = 0
    np.testing.assert_array_equal(result.parameters["mean"], result.means)
