"""Runs a sequential test on data, in batch and online."""

import math
from array import array
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from statkern._common.arrays import FloatArray, is_missing, row_labels, to_vector
from statkern._common.missing import NAN_POLICIES, find_missing_rows
from statkern._common.options import check_choice, check_real
from statkern._common.rendering import Report, format_number
from statkern._common.result import Result
from statkern.sequential import _plots
from statkern.sequential._trend import LARGEST_DIFFERENCE
from statkern.sequential._walks import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIRST_BATCH = 128
_MAX_BATCH = 2**20


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SPRTResult(Result):
    """What `SPRT.run` returns.

    Attributes
    ----------
    decision : {0, 1, None}
        The hypothesis that was accepted, or None if the data ran out first.
    n_observations : int
        How many were read, missing ones included.
    label : hashable or None
        The pandas index at the last of them.
    log_likelihood_ratio : float
        The statistic after them, for H1 against H0.
    path : ndarray
        The statistic after each.
    thresholds : tuple of float
        The test accepts H0 at or below the first, and H1 at or above the second.
    truncated : bool
        Whether `max_steps` forced the decision.
    """

    decision: int | None
    n_observations: int
    label: Hashable | None
    log_likelihood_ratio: float
    path: FloatArray
    thresholds: tuple[float, float]
    truncated: bool

    def _title(self) -> str:
        verdict = "No decision yet" if self.decision is None else f"Accept H{self.decision}"
        count = f"{self.n_observations:,} observation{'' if self.n_observations == 1 else 's'}"
        return f"{verdict}, after {count}"

    def _report(self) -> Report:
        lower, upper = map(format_number, self.thresholds)
        rows = [
            ["statistic", format_number(self.log_likelihood_ratio)],
            ["accept H0 at", lower],
            ["accept H1 at", upper],
        ]
        is_named = self.label is not None and str(self.label) != str(self.n_observations - 1)
        notes = [f"The last observation is at {self.label}"] if is_named else []
        notes += (
            ["It reached max_steps, and decided by the statistic's sign"] if self.truncated else []
        )
        return Report(self._title(), ["", "log-likelihood ratio"], rows, notes)

    def _draw(self, ax: "Axes") -> None:
        _plots.draw_path(ax, self.path, self.thresholds)
        ax.set_title(self._title())


class SPRTMonitor:
    """What `SPRT.monitor` returns: the test, taking one observation at a time."""

    def __init__(self, plan: Plan, nan_policy: str) -> None:
        self._plan = plan
        self._nan_policy = check_choice(nan_policy, "nan_policy", NAN_POLICIES)
        self._path = array("d")

    @property
    def decision(self) -> int | None:
        """The hypothesis that has been accepted, or None."""
        return _decide(self._plan, self.log_likelihood_ratio, self.n_observations)

    @property
    def n_observations(self) -> int:
        """How many have been read."""
        return len(self._path)

    @property
    def log_likelihood_ratio(self) -> float:
        """The statistic so far."""
        return self._path[-1] if self._path else 0.0

    def update(self, value: Any) -> int | None:
        """Read the next observation, unless the test has already decided.

        Parameters
        ----------
        value : float
            The observation. One that is refused leaves the test as it was.

        Returns
        -------
        {0, 1, None}
            The decision. Compare it with None, since 0 is false.
        """
        if self.decision is None:
            step = len(self._path)
            increment = _increments(self._plan, step, np.array([self._read(value)]))[0]
            self._path.append(self.log_likelihood_ratio + increment)
        return self.decision

    def result(self) -> SPRTResult:
        """Return the test so far, to print, plot or keep.

        Returns
        -------
        SPRTResult
        """
        return _summarise(self._plan, np.array(self._path), None)

    def __repr__(self) -> str:
        return f"<SPRTMonitor: {self.result()._title()}>"

    def _read(self, value: Any) -> float:
        if np.ndim(value) > 0 or not (np.ma.is_masked(value) or is_missing(value)):
            return check_real(value, "value")
        if self._nan_policy == "raise":
            raise ValueError(
                f"value is missing, at position {len(self._path)}. "
                "Pass nan_policy='omit' to let such a time pass."
            )
        return math.nan


def run_test(plan: Plan, x: Any, nan_policy: str) -> SPRTResult:
    """Read a series in growing batches, so that the basis is evaluated little past the decision."""
    values = to_vector(x, "x")
    find_missing_rows(
        values, "x", check_choice(nan_policy, "nan_policy", NAN_POLICIES), row_labels(x)
    )
    values = values[: plan.max_steps]
    lower, upper = plan.thresholds
    pieces, read = [np.zeros(1)], 0
    while read < len(values):
        batch = values[read : read + min(max(read, _FIRST_BATCH), _MAX_BATCH)]
        piece = np.cumsum(np.append(pieces[-1][-1], _increments(plan, read, batch)))[1:]
        if (is_past := (piece <= lower) | (piece >= upper)).any():
            pieces.append(piece[: is_past.argmax() + 1])
            break
        pieces.append(piece)
        read += len(piece)
    return _summarise(plan, np.concatenate(pieces)[1:], row_labels(x))


def _increments(plan: Plan, first: int, values: FloatArray) -> FloatArray:
    """Return the log-likelihood ratio of each value, as far as the basis goes, and 0 for NaN."""
    known = plan.trend.through(first + len(values))
    steps = slice(first, first + len(values))
    if len(middles := known.middles[steps]) == 0:
        raise ValueError(f"The test is still undecided, but {plan.trend.basis.explain_end(first)}")
    with np.errstate(over="ignore"):
        offsets = (values[: len(middles)] - middles) / plan.trend.sigma
    offsets = np.minimum(np.maximum(offsets, -LARGEST_DIFFERENCE), LARGEST_DIFFERENCE)
    return np.where(np.isnan(offsets), 0, known.differences[steps] * offsets)


def _decide(plan: Plan, statistic: float, steps: int) -> int | None:
    lower, upper = plan.thresholds
    return None if lower < statistic < upper and steps != plan.max_steps else int(statistic > 0)


def _summarise(plan: Plan, path: FloatArray, index: Any | None) -> SPRTResult:
    statistic = float(path[-1]) if len(path) else 0.0
    lower, upper = plan.thresholds
    return SPRTResult(
        decision=_decide(plan, statistic, len(path)),
        n_observations=len(path),
        label=index[len(path) - 1] if index is not None and len(path) else None,
        log_likelihood_ratio=statistic,
        path=path,
        thresholds=plan.thresholds,
        truncated=len(path) == plan.max_steps and lower < statistic < upper,
    )
