"""What the interval methods need from a statistic, however it is computed.

Values are flat here: the outputs of the statistic lie along one last axis.
"""

from typing import Protocol

from statkern._common.data.arrays import FloatArray
from statkern._common.execution.run import Run
from statkern.resampling._evaluators.jackknife import Influence
from statkern.resampling._evaluators.outputs import Outputs
from statkern.resampling._schemes.plan import Nested, Plan, Replicates


class Evaluator(Protocol):
    """A statistic bound to its data."""

    shape: tuple[int, ...]
    outputs: Outputs
    estimate: FloatArray
    width: int  # How many numbers one replicate takes while it is computed.

    def replicate(self, plan: Plan, replicates: range, run: Run) -> Replicates:
        """Return the statistic of each resample."""

    def influences(self, plan: Plan, run: Run) -> list[Influence]:
        """Return the jackknife of each independent sample."""


class InMemoryEvaluator(Evaluator, Protocol):
    """One that has all its data at hand, as the studentized and iterated methods need."""

    def batch_size(self, plan: Plan) -> int:
        """Return how many replicates are computed together. Their last bits may depend on it."""

    def replicate_nested(self, plan: Plan, replicates: range, n_inner: int, run: Run) -> Nested:
        """Also return the statistic of `n_inner` resamples of each."""
