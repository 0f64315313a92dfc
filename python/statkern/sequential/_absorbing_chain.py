"""Absorbing chains whose matrices may change with the step."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from statkern._common.arrays import FloatArray, to_floats, to_vector
from statkern._common.memory import require_floats
from statkern._common.options import check_integer, check_real
from statkern._common.warnings import ConvergenceWarning, warn
from statkern._core import sequential as kernels
from statkern.sequential._chain_results import AbsorbingChainResult

_SINGLE_PRECISION_SLACK = 1e-6


def absorbing_chain(
    Q: Any,  # noqa: N803
    R: Any,  # noqa: N803
    *,
    initial: Any = None,
    tolerance: float = 1e-12,
    max_steps: int | None = None,
) -> AbsorbingChainResult:
    """Return the expected visits and the chances of absorption of a Markov chain.

    These are the sums of Kharin & Tu (2017, Theorems 1 and 2, and Corollary 1).

    Parameters
    ----------
    Q, R : array_like or callable
        The chances of moving from each transient state to each transient one, and to each absorbing
        one. Together each row sums to one. Either is a constant matrix; a stack with one for each
        step, whose last goes on for ever; or a function of the step, which counts from 1.
    initial : array_like, optional
        The chance of starting in each transient state. Any rest starts absorbed.
    tolerance : float, default 1e-12
        The sums stop when the chance of not being absorbed is this small from every state.
    max_steps : int, optional
        The most steps for which to call a function. By default 100,000, and fewer for large chains.

    Returns
    -------
    AbsorbingChainResult

    Examples
    --------
    >>> import statkern as sk
    >>> ruin = sk.absorbing_chain([[0, 0.5], [0.5, 0]], [[0.5, 0], [0, 0.5]])
    >>> ruin.expected_steps.round(9).tolist(), ruin.absorption[0].round(3).tolist()
    ([2.0, 2.0], [0.667, 0.333])
    """
    if not 0 < (tolerance := check_real(tolerance, "tolerance")) < 1:
        raise ValueError(f"tolerance must lie between 0 and 1, not {tolerance}.")
    moves, exits = _Matrices(Q, "Q"), _Matrices(R, "R")
    sums = _Sums(moves, exits, tolerance)
    most = min(10**5, max(1000, 10**11 // len(sums.visits) ** 3))
    most = most if max_steps is None else check_integer(max_steps, "max_steps", 1)
    start = None if initial is None else _read_initial(initial, len(sums.visits))

    if moves.function or exits.function:
        sums.add_until_absorbed(most)
    else:
        last = max(len(moves.stack), len(exits.stack)) - 1
        if min(len(moves.stack), len(exits.stack)) not in (1, last + 1):
            raise ValueError(
                f"Q has {len(moves.stack)} steps, and R has {len(exits.stack)}. They must match."
            )
        sums.add(last)
        sums.close(last)
    expected_steps = sums.visits.sum(axis=1)
    return AbsorbingChainResult(
        visits=sums.visits,
        expected_steps=expected_steps,
        absorption=sums.absorption,
        mean_steps=None if start is None else float(start @ expected_steps),
        n_steps=sums.steps,
        error=sums.left,
    )


class _Matrices:
    """One of the two arguments."""

    def __init__(self, source: Any, name: str) -> None:
        self._name = name
        self.function: Callable[[int], Any] | None = source if callable(source) else None
        first = source if self.function is None else self.function(1)
        self.is_single_precision = getattr(first, "dtype", None) == np.float32
        table = to_floats(first, name)
        table = table[:, None] if table.ndim == 1 and name == "R" else table
        if table.ndim not in ((2,) if self.function else (2, 3)) or table.size == 0:
            raise ValueError(
                f"{name} must give a matrix for each step, but has shape {table.shape}."
            )
        self.stack = table.reshape(-1, *table.shape[-2:])

    def steps(self, first: int, end: int) -> FloatArray:
        """Return the matrices of these steps, counted from 0."""
        if self.function is not None:
            return np.array([self._call(self.function, step) for step in range(first, end)])
        if end <= len(self.stack):
            return self.stack[first:end]
        return self.stack[np.minimum(np.arange(first, end), len(self.stack) - 1)]

    def _call(self, function: Callable[[int], Any], step: int) -> FloatArray:
        matrix = self.stack[0] if step == 0 else to_floats(function(step + 1), self._name)
        matrix = matrix[:, None] if matrix.ndim == 1 else matrix
        if matrix.shape != self.stack[0].shape:
            raise ValueError(
                f"{self._name} has shape {self.stack[0].shape} at step 1, but {matrix.shape} at "
                f"step {step + 1}."
            )
        return matrix.copy()


class _Sums:
    """The sums so far, which the kernel adds to."""

    def __init__(self, moves: _Matrices, exits: _Matrices, tolerance: float) -> None:
        states, ends = exits.stack.shape[1:]
        if moves.stack.shape[1:] != (states, states):
            raise ValueError(
                f"Q must be square, with as many rows as R, but has shape {moves.stack.shape[1:]} "
                f"beside {(states, ends)}."
            )
        require_floats(6 * states * (states + ends), "The sums", "Use fewer states.")
        self._moves, self._exits, self._tolerance = moves, exits, tolerance
        is_single = moves.is_single_precision or exits.is_single_precision
        self._slack = _SINGLE_PRECISION_SLACK if is_single else kernels.ROW_SLACK
        self.remaining = np.eye(states)
        self.visits = np.eye(states)
        self.absorption = np.zeros((states, ends))
        self.steps = 0
        self.left = 1.0

    def add(self, end: int) -> None:
        """Add the steps up to `end`, or as many as matter."""
        if end == self.steps:
            return
        moves, exits = self._moves.steps(self.steps, end), self._exits.steps(self.steps, end)
        steps, self.left, bad_row = kernels.add_steps(
            self, moves, exits, self._tolerance, self._slack
        )
        if bad_row is not None:
            _refuse_row(moves[steps], exits[steps], bad_row, self.steps + steps)
        self.steps += steps

    def add_until_absorbed(self, most: int) -> None:
        """Call the functions step by step, since they need have no value past the last."""
        while self.left > self._tolerance:
            if self.steps == most:
                raise ValueError(
                    f"State {self.remaining.sum(axis=1).argmax()} is still unabsorbed after "
                    f"{most:,} steps, with probability {self.left:.3g}, and may never absorb. "
                    "Check Q and R, or raise max_steps."
                )
            self.add(self.steps + 1)

    def close(self, step: int) -> None:
        """Add the matrices of this step, repeated for ever, by one solve."""
        moves, exits = self._moves.steps(step, step + 1)[0], self._exits.steps(step, step + 1)[0]
        if (bad_row := kernels.find_bad_row(moves, exits, self._slack)) is not None:
            _refuse_row(moves, exits, bad_row, step)
        verdict, self.left, state = kernels.repeat_step(self, moves, exits, self._tolerance)
        if verdict == kernels.Verdict.trapped:
            raise ValueError(
                f"State {state} never absorbs: no path leads from it to an absorbing state. Make "
                "it one, by moving its column from Q to R."
            )
        if verdict == kernels.Verdict.too_rare:
            raise ValueError(
                "The chain absorbs so rarely that, in floating point, it never absorbs."
            )
        if verdict == kernels.Verdict.inaccurate:
            warn(
                f"The chain absorbs so rarely that its sums are accurate only to {self.left:.0e}.",
                ConvergenceWarning,
            )


def _refuse_row(moves: FloatArray, exits: FloatArray, row: int, step: int) -> NoReturn:
    chances = np.append(moves[row], exits[row])
    place = f"Row {row} of Q and R" + (f", at step {step + 1}," if step else "")
    if not (np.isfinite(chances) & (chances > -1e-14)).all():
        raise ValueError(
            f"{place} must hold probabilities, but has a negative, missing or infinite value."
        )
    raise ValueError(f"{place} must sum to one, not {chances.sum():.12g}.")


def _read_initial(initial: Any, states: int) -> FloatArray:
    chances = to_vector(initial, "initial")
    if len(chances) != states or not ((chances >= 0).all() and chances.sum() <= 1 + 1e-6):
        raise ValueError(f"initial must be {states} probabilities, with a sum of at most one.")
    return chances
