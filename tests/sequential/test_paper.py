"""The tables of Kharin & Tu (2017), and independently computed values."""

import numpy as np
import pytest

from tests.sequential import naive


def numbers(result):
    return [result.alpha, result.beta, *result.expected_n]


@pytest.mark.parametrize(
    ("rates", "nodes", "alpha", "length"),
    [
        ((0.1, 0.1), 500, 0.08076, 25.72103),
        ((0.05, 0.1), 200, 0.04128, 28.46644),
        ((0.05, 0.1), 500, 0.04080, 28.47073),
        ((0.05, 0.05), 200, 0.03816, 36.83469),
        ((0.05, 0.05), 500, 0.03974, 36.80202),
    ],
)
def test_table_1(rates, nodes, alpha, length):
    result = naive.constant_test(*rates).characteristics("fredholm", n_states=nodes)
    assert [result.alpha, result.expected_n[0]] == pytest.approx([alpha, length], abs=1e-5)


def test_the_first_row_of_table_1_breaks_its_tie_the_other_way():
    # Moving the lower node to zero is the mirror image of moving the upper one.
    result = naive.constant_test(0.1, 0.1).characteristics("fredholm", n_states=200)
    assert result.expected_n[1] == pytest.approx(25.70478, abs=1e-5)


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ((0.1, 0.1), [0.12155, 0.12155, 18.09357, 18.09357]),
        ((0.05, 0.1), [0.05307, 0.11402, 18.68805, 21.30107]),
        ((0.01, 0.05), [0.00761, 0.04734, 22.13213, 26.41215]),
    ],
)
def test_tables_2_and_3(rates, expected):
    assert numbers(naive.trend_test(*rates).characteristics("bounds")) == pytest.approx(
        expected, abs=3e-5
    )


@pytest.mark.parametrize(
    ("rates", "cells", "expected"),
    [
        ((0.1, 0.1), 10, [0.07449, 0.07449, 15.85942, 15.85942]),
        ((0.1, 0.1), 20, [0.07273, 0.07273, 16.03470, 16.03470]),
        ((0.1, 0.1), 40, [0.07225, 0.07225, 16.08029, 16.08029]),
        ((0.05, 0.1), 10, [0.03501, 0.07367, 16.76240, 19.49727]),
        ((0.05, 0.1), 20, [0.03433, 0.07104, 16.97260, 19.65483]),
        ((0.05, 0.1), 40, [0.03414, 0.07033, 17.02777, 19.69613]),
        ((0.01, 0.05), 10, [0.00586, 0.03466, 20.83295, 25.57559]),
        ((0.01, 0.05), 20, [0.00579, 0.03291, 21.06344, 25.65018]),
        ((0.01, 0.05), 40, [0.00576, 0.0324, 21.12768, 25.67067]),
    ],
)
def test_table_4(rates, cells, expected):
    result = naive.trend_test(*rates).characteristics("markov", n_states=cells)
    assert np.abs(np.subtract(numbers(result), expected)).max().round(5) <= 3e-5


@pytest.mark.parametrize(
    ("make", "rates", "errors", "lengths"),
    [
        (naive.constant_test, (0.1, 0.1), [0.0809103024], [25.71940920]),
        (naive.constant_test, (0.05, 0.1), [0.0404942313], [28.47323851]),
        (naive.trend_test, (0.1, 0.1), [0.0720896579] * 2, [16.09563923] * 2),
        (naive.trend_test, (0.05, 0.1), [0.0340728175, 0.0700957762], [17.04632857, 19.71003481]),
        (naive.trend_test, (0.01, 0.05), [0.0057577139, 0.0322327177], [21.14920004, 25.67760429]),
    ],
)
def test_ten_digits(make, rates, errors, lengths):
    result = make(*rates).characteristics()
    assert [result.alpha, result.beta][: len(errors)] == pytest.approx(errors, abs=6e-11)
    assert result.expected_n[: len(lengths)] == pytest.approx(lengths, abs=6e-9)
    assert result.error < 1e-9


def test_figure_2():
    result = naive.constant_test(0.05, 0.1).characteristics("fredholm", n_states=200)
    peak = result.expected_n_by_start[0].argmax()
    assert np.all(np.diff(result.accept_h0_by_start[0]) < 0)
    assert np.sign(np.diff(result.expected_n_by_start[0])).tolist() == [1] * peak + [-1] * (
        199 - peak
    )
    assert 0 < result.starts[peak] < 1.5


def test_figure_3():
    def distorted(share):
        options = {"contamination": share, "contamination_sigma": 10 * np.sqrt(50)}
        return naive.trend_test(0.001, 0.005).characteristics(**options)

    assert numbers(distorted(0.1))[:2] == pytest.approx([0.00272141, 0.01013371], abs=6e-9)
    assert distorted(0.1).expected_n == pytest.approx([27.356272, 29.871510], abs=6e-7)
    # The sum of two noises is the quieter at first, and as loud again at 2 / 51.
    assert distorted(0.02).alpha < distorted(0).alpha == pytest.approx(distorted(2 / 51).alpha)
