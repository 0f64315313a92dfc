"""Absorbing chains whose matrices may change with the step."""

from typing import Any, NoReturn

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.execution.memory import require_floats
from statkern._common.options import check_integer, check_real
from statkern._common.warnings import ConvergenceWarning, warn
from statkern._core import sequential as kernels
from statkern.sequential._chain.matrices import Chain
from statkern.sequential._chain.result import AbsorbingChainResult

_SINGLE_PRECISION_SLACK = 1e-6


def absorbing_chain(
    Q: Any,  # noqa: N803
    R: Any = None,  # noqa: N803
    *,
    initial: Any = None,
    tolerance: float = 1e-12,
    max_steps: int | None = None,
) -> AbsorbingChainResult:
    """Return the expected visits and the probabilities of absorption of a Markov chain.

    These are the sums of Kharin & Tu (2017, Theorems 1 and 2, and Corollary 1).

    Parameters
    ----------
    Q, R : array_like or callable
        The probabilities of moving from each transient state to each transient one, and to each
        absorbing one. Together each row sums to one. Either is a constant matrix; a stack with one
        for each step, whose last goes on for ever; or a function of the step, which counts from 1.
        Without `R`, `Q` is the whole transition matrix, and a state is absorbing if it has a 1 on
        the diagonal, or a labelled column but no row. Labelled rows and columns are aligned.
    initial : array_like, optional
        The probability of starting in each transient state, or in each state of a whole matrix. A
        series or a dictionary is matched by its labels. Any rest starts absorbed.
    tolerance : float, default 1e-12
        The sums stop when the probability of not being absorbed is this small from every state.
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
    >>> whole = sk.absorbing_chain([[1, 0, 0], [0.5, 0, 0.5], [0, 0, 1]])
    >>> whole.states, whole.absorbing_states, whole.absorption.tolist()
    ((1,), (0, 2), [[0.5, 0.5]])
    """
    if not 0 < (tolerance := check_real(tolerance, "tolerance")) < 1:
        raise ValueError(f"tolerance must lie between 0 and 1, not {tolerance}.")
    chain = Chain(Q, R)
    sums = _Sums(chain, tolerance)
    most = min(10**5, max(1000, 10**11 // len(sums.visits) ** 3))
    most = most if max_steps is None else check_integer(max_steps, "max_steps", 1)
    start = None if initial is None else chain.read_initial(initial)

    if chain.is_function:
        sums.add_until_absorbed(most)
    else:
        sums.add(chain.last_step())
        sums.close(chain.last_step())
    expected_steps = sums.visits.sum(axis=1)
    return AbsorbingChainResult(
        states=chain.states,
        absorbing_states=chain.absorbing_states,
        visits=sums.visits,
        expected_steps=expected_steps,
        absorption=sums.absorption,
        mean_steps=None if start is None else float(start @ expected_steps),
        n_steps=sums.steps,
        error=sums.left,
    )


class _Sums:
    """The sums so far, which the kernel adds to."""

    def __init__(self, chain: Chain, tolerance: float) -> None:
        states, ends = len(chain.states), len(chain.absorbing_states)
        require_floats(6 * states * (states + ends), "The sums", "Use fewer states.")
        self._chain, self._tolerance = chain, tolerance
        self._slack = _SINGLE_PRECISION_SLACK if chain.is_single_precision else kernels.ROW_SLACK
        self.remaining, self.visits = np.empty((states, states)), np.empty((states, states))
        self.absorption = np.empty((states, ends))
        kernels.start_chain(self)
        self.steps = 0
        self.left = 1.0

    def add(self, end: int) -> None:
        """Add the steps up to `end`, or as many as matter."""
        if end == self.steps:
            return
        moves, exits = self._chain.steps(self.steps, end)
        steps, self.left, bad_row = kernels.add_steps(
            self, moves, exits, self._tolerance, self._slack
        )
        if bad_row is not None:
            self._refuse_row(moves[steps], exits[steps], bad_row, self.steps + steps)
        self.steps += steps

    def add_until_absorbed(self, most: int) -> None:
        """Call the functions step by step, since they need have no value past the last."""
        while self.left > self._tolerance:
            if self.steps == most:
                state = self._chain.states[self.remaining.sum(axis=1).argmax()]
                raise ValueError(
                    f"State {state!r} is still unabsorbed after "
                    f"{most:,} steps, with probability {self.left:.3g}, and may never absorb. "
                    "Check Q and R, or raise max_steps."
                )
            self.add(self.steps + 1)

    def close(self, step: int) -> None:
        """Add the matrices of this step, repeated for ever, by one solve."""
        moves, exits = (stack[0] for stack in self._chain.steps(step, step + 1))
        bad_row, verdict, self.left, state = kernels.finish_chain(
            self, moves, exits, self._tolerance, self._slack
        )
        if bad_row is not None:
            self._refuse_row(moves, exits, bad_row, step)
        if verdict == kernels.Verdict.trapped:
            how = "a 1 on the diagonal" if self._chain.is_whole else "moving its column from Q to R"
            raise ValueError(
                f"State {self._chain.states[state]!r} never absorbs: no path leads from it to an "
                f"absorbing state. Make it one, by {how}."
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

    def _refuse_row(self, moves: FloatArray, exits: FloatArray, row: int, step: int) -> NoReturn:
        probabilities = np.append(moves[row], exits[row])
        place = f"Row {self._chain.states[row]!r} of Q{'' if self._chain.is_whole else ' and R'}"
        place += f", at step {step + 1}," if step else ""
        if not (np.isfinite(probabilities) & (probabilities > -1e-14)).all():
            raise ValueError(
                f"{place} must hold probabilities, but has a negative, missing or infinite value."
            )
        raise ValueError(f"{place} must sum to one, not {probabilities.sum():.12g}.")
