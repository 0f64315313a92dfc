"""A chain is the same however its labelled states are ordered, and whether it is whole or split."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import statkern as sk

STATES, ENDS = ["start", "mail", "search"], ["buy", "lost"]
Q = pd.DataFrame([[0, 0.6, 0.4], [0, 0, 0.3], [0, 0.2, 0]], STATES, STATES)
R = pd.DataFrame([[0, 0], [0.2, 0.5], [0.1, 0.7]], STATES, ENDS)
WHOLE = pd.concat([Q.join(R), pd.DataFrame(np.eye(2), ENDS, ENDS)]).fillna(0)
ABSORPTION = pd.DataFrame(np.linalg.solve(np.eye(3) - Q, R), STATES, ENDS)


def check(result):
    found = pd.DataFrame(result.absorption, result.states, result.absorbing_states)
    pd.testing.assert_frame_equal(found.loc[STATES, ENDS], ABSORPTION)
    assert found.loc["start", "buy"] == pytest.approx(0.206383, abs=1e-6)


@settings(max_examples=15)
@given(*[st.permutations(STATES)] * 3)
def test_q_and_r_in_any_order(rows, columns, exit_rows):
    moves, exits = Q.loc[rows, columns], R.loc[exit_rows]
    check(result := sk.absorbing_chain(moves, exits))
    assert result.states == tuple(rows)
    check(sk.absorbing_chain([Q, moves, moves], [exits, R[ENDS[::-1]], R]))
    check(sk.absorbing_chain(lambda step: moves if step % 2 else Q, lambda step: exits))


@settings(max_examples=15)
@given(*[st.permutations(STATES + ENDS)] * 2)
def test_a_whole_matrix_in_any_order(rows, columns):
    check(sk.absorbing_chain(WHOLE.loc[rows, columns]))
    check(sk.absorbing_chain(WHOLE.loc[STATES, columns]))  # As a table of counted moves is.
    check(sk.absorbing_chain(lambda step: WHOLE.loc[rows, columns] if step > 1 else WHOLE))
    check(sk.absorbing_chain(pl.from_pandas(WHOLE.loc[rows, rows])))


def test_a_whole_matrix_is_labelled_by_position():
    result = sk.absorbing_chain([[1, 0, 0], [0.5, 0, 0.5], [0, 0, 1]], initial=[0.5, 0.5, 0])
    assert (result.states, result.absorbing_states) == ((1,), (0, 2))
    assert (result.expected_steps.tolist(), result.absorption.tolist()) == ([1], [[0.5, 0.5]])
    assert result.mean_steps == 0.5


def test_the_names_are_shown():
    result = sk.absorbing_chain(Q, R)
    assert "ends in buy" in repr(result)
    assert repr(result).splitlines()[3].startswith("mail")
    assert result.to_dict()["states"] == STATES
    with pytest.raises(ValueError, match="Row 'mail' of Q and R must sum to one"):
        sk.absorbing_chain(Q, R.mul([1, 2, 1], axis=0))


def test_numbers_in_the_index_match_a_header_of_text():
    moves = Q.set_axis([1, 2, 3]).set_axis(["1", "2", "3"], axis=1)[["3", "1", "2"]]
    assert sk.absorbing_chain(moves, R.to_numpy()).absorption == pytest.approx(
        ABSORPTION.to_numpy()
    )


@pytest.mark.parametrize(
    "initial", [{"mail": 1}, pd.Series([1, 0, 0], ["mail", "search", "start"])]
)
def test_the_start_is_matched_by_label(initial):
    result = sk.absorbing_chain(Q, R, initial=initial)
    assert result.mean_steps == result.expected_steps[1]


def test_labels_that_do_not_agree():
    with pytest.warns(sk.LabelOrderWarning, match="share some labels"):
        sk.absorbing_chain(Q.rename(columns={"mail": "Mail"}), R)
    with pytest.raises(ValueError, match="initial has the labels"):
        sk.absorbing_chain(Q, R, initial={"phone": 1})


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (Q, "no state of it is absorbing"),
        (np.eye(2), "Every state"),
        (WHOLE.replace(0, np.nan), "Write 0"),
        (100 * WHOLE, "Divide it by 100"),
        (WHOLE.T, "Transpose it"),
        (R.to_numpy(), "which is square"),
        ([[1, 0, 0], [0, 0, 1], [0, 1, 0]], "State 1 never absorbs"),
        (lambda step: [[1, 0], [0.5, 0.5]] if step < 3 else np.full((2, 2), 0.5), "not at step 3"),
    ],
)
def test_what_is_no_absorbing_chain(matrix, message):
    with pytest.raises(ValueError, match=message):
        sk.absorbing_chain(matrix)
