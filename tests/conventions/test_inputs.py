"""What every entry point does with its arrays: of any type, with gaps, tiny, or in wild units."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import statkern as sk
from tests.conventions.entry_points import ENTRIES, ONLINE, ROWS, numbers_of, outcome, plain

WITH_ARRAYS = [entry for entry in ENTRIES if entry.arrays]
each_entry = pytest.mark.parametrize("entry", WITH_ARRAYS, ids=str)
each_array = pytest.mark.parametrize(
    ("entry", "argument"),
    [(entry, array) for entry in WITH_ARRAYS for array in entry.arrays],
    ids=str,
)

# They have no nan_policy, and give NaN for NaN.
PASSING_GAPS_ON = (
    "parse_censored",
    "RankRegressionResult.predict",
    "RandomChangePointResult.predict",
)


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


CONTAINERS = {
    "list": np.ndarray.tolist,
    "int16": lambda x: x.astype(np.int16),
    "float32": lambda x: x.astype(np.float32),
    "big-endian": lambda x: x.astype(">f8"),
    "objects": lambda x: x.astype(object),
    "strided": lambda x: np.repeat(x[::-1], 2)[::-2],
    "unaligned": lambda x: np.frombuffer(b"\0" + x.tobytes(), offset=1),
    "read-only": read_only,
    "masked": np.ma.array,
    "pandas": lambda x: pd.Series(x, name="own"),
    "nullable": lambda x: pd.Series(x, dtype="Int64"),
    "polars": pl.Series,
    "arrow": pa.array,
    "chunks": lambda x: pa.chunked_array([x[:7], x[7:]]),
}
GAPS = {
    "nan": lambda x, is_gap: np.where(is_gap, np.nan, x),
    "none": lambda x, is_gap: np.where(is_gap, None, x).tolist(),
    "masked": lambda x, is_gap: np.ma.array(x, mask=is_gap),
    "nullable": lambda x, is_gap: pd.Series(x, dtype="Int64").mask(is_gap),
    "arrow": lambda x, is_gap: pa.array(x, mask=is_gap),
}
IS_GAP = np.isin(np.arange(ROWS), [17, 40])


@each_entry
def test_every_container_gives_the_same_result(entry):
    for name, wrap in CONTAINERS.items():
        wrapped = {argument: wrap(values) for argument, values in entry.data().items()}
        assert numbers_of(outcome(entry, **wrapped)[0]) == plain(entry.name), name


@each_entry
def test_the_input_is_neither_changed_nor_kept(entry):
    data = entry.data()
    result = outcome(entry, **data)[0]
    for argument, values in entry.data().items():
        assert np.array_equal(data[argument], values)
        assert data[argument].flags.writeable
        data[argument][:] = 0
    assert numbers_of(result) == plain(entry.name)


@each_array
def test_missing_values_are_refused_or_omitted(entry, argument):
    forms = [gapped(entry.data()[argument], IS_GAP) for gapped in GAPS.values()]
    if entry.name in PASSING_GAPS_ON:
        for form in forms:
            result = entry(**{argument: form})
            assert np.array_equal(np.isnan(getattr(result, "values", result)), IS_GAP)
        return
    if entry.name == "RandomChangePointResult.regress":  # A subject needs only one of its rows.
        assert numbers_of(outcome(entry, risk_factors=forms[0])[0]) == plain(entry.name)
        return
    message = "missing" if entry.name in ONLINE else f"{argument} has 2 missing .* position 17"
    for form in forms:
        with pytest.raises(ValueError, match=message):
            entry(**{argument: form})
    if "nan_policy" in entry.parameters:
        first, *others = (
            outcome(entry, **{argument: form}, nan_policy="omit")[0] for form in forms
        )
        assert all(numbers_of(other) == numbers_of(first) for other in others)
        assert isinstance(first, np.ndarray) or np.sum(first.n_omitted) == 2


@each_array
@pytest.mark.parametrize("infinity", [np.inf, -np.inf])
def test_infinities_are_refused(entry, argument, infinity):
    values = np.where(IS_GAP, infinity, entry.data()[argument])
    policy = {"nan_policy": "omit"} if "nan_policy" in entry.parameters else {}
    if argument == "subject":  # A label is no number.
        assert infinity in outcome(entry, subject=values)[0].subjects
        return
    with pytest.raises(ValueError, match="inf"):
        entry(**{argument: values}, **policy)


@each_array
def test_what_is_not_numbers_is_refused(entry, argument):
    values = entry.data()[argument]
    wrong = [values.astype(complex), [object()] * ROWS]
    wrong += [] if argument == "cells" else [values.astype(str), ["a"] * ROWS]
    for other in [] if argument == "subject" or "of a function" in entry.name else wrong:
        with pytest.raises(TypeError, match=None if entry.name in ONLINE else argument):
            entry(**{argument: other})
    for other in [] if entry.name in ONLINE else [object(), "text", {"a": 1}]:
        with pytest.raises(TypeError, match=argument):
            entry(**{argument: other})


def assert_no_silent_nan(entry, **arguments):
    """It may refuse, or warn. Otherwise only what the manual calls undefined may be NaN."""
    try:
        result, warned = outcome(entry, **arguments)
    except ValueError as error:
        assert str(error).endswith("."), "That is not the library's message."  # noqa: PT017
        return
    if isinstance(result, np.ndarray | sk.CensoredValues):
        assert np.isfinite(getattr(result, "values", result)).all()
        return
    assert repr(result)
    for name in set(result.to_dict()) - {"profile", "q_mean", "q_variance", "penalty_ranges"}:
        if name in ("changed_columns", "change_points"):  # Whole numbers, in ragged lists.
            continue
        value = np.asarray(getattr(result, name))
        assert warned or value.dtype.kind != "f" or np.isfinite(value).all(), name


@each_entry
def test_empty_and_tiny_input(entry):
    for rows in (0, 1, 2, 3, 4, 5, 10, 11, 20):
        assert_no_silent_nan(entry, **{name: x[:rows] for name, x in entry.data().items()})


@each_array
def test_constant_and_enormous_input(entry, argument):
    x = entry.data()[argument]
    largest = np.finfo(float).max
    for values in (0 * x, 0 * x + 0.1, x * 1e300, x * 1e-300, x * 5e-324, np.sign(x - 2) * largest):
        assert_no_silent_nan(entry, **{argument: values})


@pytest.mark.parametrize("entry", [entry for entry in ENTRIES if entry.units], ids=str)
@pytest.mark.parametrize(("scale", "offset"), [(1, 1e9), (1e100, 0), (1e-100, 0)])
def test_units_transform_the_answer_and_nothing_else(entry, scale, offset):
    argument, values = next(iter(entry.data().items()))
    before, warned = outcome(entry)
    after, also_warned = outcome(entry, **{argument: values * scale + offset})
    assert warned == also_warned
    for names, (factor, shift) in zip(
        entry.units, [(scale, offset), (scale, 0), (1, 0)], strict=True
    ):
        for name in names.split():
            old, new = (np.asarray(getattr(result, name, result)) for result in (before, after))
            np.testing.assert_allclose((new - shift) / factor, old, 1e-6, 1e-5, err_msg=name)


@pytest.mark.filterwarnings("ignore::statkern.StrongDependenceWarning")
@pytest.mark.parametrize(("scale", "offset"), [(1, 1e9), (1e100, 0), (1e-100, 0)])
def test_units_do_not_move_a_sequential_test(scale, offset):
    """Its hypotheses are in the units of the data, and change with them."""
    x = next(entry for entry in ENTRIES if entry.name == "SPRT.run").data()["x"]

    def answers(scale, offset):
        test = sk.SPRT(offset, 40 * scale + offset, 100 * scale)
        return [
            *test.run(x * scale + offset).path,
            *test.operating_curve(x[:3] * scale + offset).expected_n,
            *test.calibrate().thresholds,
        ]

    assert answers(scale, offset) == pytest.approx(answers(1, 0))
