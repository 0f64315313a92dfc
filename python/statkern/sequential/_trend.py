"""The two hypotheses, step by step, and how far ahead a test has to be followed."""

from typing import Any, NamedTuple

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern.sequential._basis import Basis

_FIRST_STEPS = 128
# A difference of so many standard deviations decides at once, and its square is still a float.
LARGEST_DIFFERENCE = 1e100
# How far a test is followed once its information has all but stopped growing.
_STALLED_STEPS = 512


class Steps(NamedTuple):
    """The first steps of a trend."""

    rows: FloatArray  # Of the basis.
    middles: FloatArray  # Half-way between the two hypotheses' trends.
    differences: FloatArray  # Of the second from the first, in standard deviations.
    information: FloatArray  # The running sum of their squares: the paper's s_n^2.
    has_ended: bool = False


class Horizon(NamedTuple):
    """How many steps to follow, and what ends there."""

    steps: int
    end: str | None  # "max_steps", "basis", "information", "look-ahead", or None if more can come.


class Trend:
    """Evaluates the basis as far as is needed, and remembers it."""

    def __init__(self, theta0: FloatArray, theta1: FloatArray, sigma: float, basis: Any) -> None:
        self.basis = Basis(basis, len(theta0))
        self.sigma = sigma
        self.difference = theta1 - theta0
        self.middle = theta0 + self.difference / 2
        self._known = Steps(np.empty((0, len(theta0))), *np.empty((3, 0)))

    def through(self, steps: int) -> Steps:
        """Return at least so many steps, unless the basis ends first."""
        known = self._known
        if len(known.rows) >= steps or known.has_ended:
            return known
        end = max(steps, 2 * len(known.rows), _FIRST_STEPS)
        rows = np.concatenate([known.rows, self.basis.rows(len(known.rows), end)])
        with np.errstate(over="ignore", invalid="ignore"):
            middles = _combine(rows, self.middle)
            differences = _combine(rows, self.difference) / self.sigma
        is_finite = np.isfinite(middles) & ~np.isnan(differences)
        count = len(rows) if is_finite.all() else int(is_finite.argmin())
        differences = np.clip(differences[:count], -LARGEST_DIFFERENCE, LARGEST_DIFFERENCE)
        # One assignment, so that another thread sees the old steps or the new.
        self._known = known = Steps(
            rows[:count], middles[:count], differences, np.cumsum(differences**2), count < end
        )
        return known

    def has_any_difference(self) -> bool:
        """Tell whether the two trends ever differ by more than rounding, as far as is looked."""
        known = self.through(1)
        while True:
            with np.errstate(over="ignore"):
                terms = np.abs(known.rows * self.difference).sum(axis=1) / self.sigma
            if (np.abs(known.differences) > 1e-14 * np.minimum(terms, LARGEST_DIFFERENCE)).any():
                return True
            if known.has_ended or len(known.rows) >= self.basis.look_ahead:
                return False
            known = self.through(4 * len(known.rows))

    def horizon(self, information: float, max_steps: int | None) -> Horizon:
        """Return the steps that gather this much information, or as many as are worth following."""
        limit = min(max_steps or self.basis.look_ahead, self.basis.look_ahead)
        known = self.through(1)
        while (
            known.information[-1] < information and len(known.rows) < limit and not known.has_ended
        ):
            known = self.through(min(4 * len(known.rows), limit))
        available = min(len(known.rows), limit)
        steps = min(int(known.information.searchsorted(information)) + 1, available)
        if steps == max_steps:
            return Horizon(steps, "max_steps")
        if steps < available or (available < limit and not known.has_ended):
            return Horizon(steps, None)
        if available < limit:
            return Horizon(steps, "basis")
        total = known.information[steps - 1]
        if total - known.information[steps // 2] > total / 4:
            return Horizon(steps, "look-ahead")
        nearly_all = 2 * int(known.information.searchsorted(0.99 * total))
        is_worthwhile = _STALLED_STEPS < nearly_all < steps / 4
        return Horizon(min(nearly_all if is_worthwhile else _STALLED_STEPS, steps), "information")


def _combine(rows: FloatArray, coefficients: FloatArray) -> FloatArray:
    # A matrix product would round a row differently in batches of different sizes.
    return np.asarray((rows * coefficients).sum(axis=1))
