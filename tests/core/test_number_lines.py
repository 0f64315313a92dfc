"""The reader of a file that is one column of numbers, against Python's own."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from statkern import _core
from statkern._common.execution.run import Share


def read(text, workers=1):
    return _core.read_number_lines(b"x\n" + text.encode(), 2, Share(workers, None))


@given(
    st.lists(st.floats(-1e308, 1e308, allow_subnormal=False), min_size=1),
    st.sampled_from(["{!r}", "{:.3f}", "{:.25E}"]),
    st.sampled_from(["\n", "\r\n"]),
    st.booleans(),
)
def test_numbers_are_rounded_as_python_rounds_them(values, form, end, is_ended):
    lines = list(map(form.format, values))
    assert read(end.join(lines) + end * is_ended).tolist() == list(map(float, lines))


@pytest.mark.parametrize("workers", [1, 3])
def test_pieces_join_up_and_each_is_checked(workers):
    values = np.random.default_rng(0).normal(size=60_000).tolist()
    text = "\n".join(map(repr, values))
    assert read(text, workers).tolist() == values
    assert read(text[:700_000] + "x" + text[700_000:], workers) is None


@pytest.mark.parametrize(
    "line", ["", " 1", "1 ", "1,5", "1\r2", "1\r\r", "nan", "inf", "1e999", "0x10", "1e", "-", "<1"]
)
@pytest.mark.parametrize("form", ["{}\n2\n", "2\n{}\n"])
def test_anything_else_is_left_to_the_reader_of_tables(line, form):
    assert read(form.format(line)) is None
