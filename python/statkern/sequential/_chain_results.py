"""The result of an absorbing chain."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from statkern._common.arrays import FloatArray
from statkern._common.rendering import Report, format_number
from statkern._common.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_SHOWN_ENDS = 6


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class AbsorbingChainResult(Result):
    """What `absorbing_chain` returns. Each array has a row for each starting state.

    Attributes
    ----------
    visits : ndarray
        The expected number of times in each transient state, the start included.
    expected_steps : ndarray
        The sum of those: the expected number of steps to absorption.
    absorption : ndarray
        The chance of ending in each absorbing state.
    mean_steps : float or None
        The expected number of steps from the `initial` distribution, if one was given.
    n_steps : int
        How many steps were summed one by one.
    error : float
        The most probability that the sums leave out. The visits lack what it would still make.
    """

    visits: FloatArray
    expected_steps: FloatArray
    absorption: FloatArray
    mean_steps: float | None
    n_steps: int
    error: float

    def _report(self) -> Report:
        table = np.column_stack([self.expected_steps, self.absorption[:, :_MAX_SHOWN_ENDS]])
        rows = [[str(state), *map(format_number, row)] for state, row in enumerate(table.tolist())]
        header = [
            "from",
            "expected steps",
            *(f"ends in {end}" for end in range(table.shape[1] - 1)),
        ]
        notes = [] if self.mean_steps is None else [f"Mean steps {format_number(self.mean_steps)}"]
        return Report("Absorbing chain", header, rows, notes)

    def _draw(self, ax: "Axes") -> None:
        ax.figure.colorbar(ax.imshow(self.visits), ax=ax, label="expected visits")
        ax.set(title="Absorbing chain", xlabel="visited state", ylabel="starting state")
        ax.locator_params(integer=True)
