"""Says where a test could not be followed to its end, or not accurately."""

import math
from collections.abc import Iterable

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.warnings import (
    ConvergenceWarning,
    MisspecifiedModelWarning,
    NoDecisionWarning,
    StrongDependenceWarning,
    warn,
)
from statkern.sequential._plan import Outcome, Plan
from statkern.sequential._trend import Horizon

TOLERANCE = 1e-9
FINISHED = 1e-12

_MIN_VALUES = 10
_NOTABLE_RATIO, _NOTABLE_CORRELATION = 1.25, 0.25
_MARGIN = 3.3  # Standard errors of either.
_FAINT = 0.25  # Noise with this share of sigma's variance does little harm.


def warn_if_inaccurate(outcomes: Iterable[Outcome]) -> float:
    """Return the largest error of a quadrature, with a warning unless there has been one."""
    error = max(outcome.error + min(outcome.undecided, FINISHED) for outcome in outcomes)
    if error > TOLERANCE and all(outcome.undecided <= TOLERANCE for outcome in outcomes):
        warn(f"The quadrature is accurate only to about {error:.1g}.", ConvergenceWarning)
    return error


def warn_of_noise(plan: Plan, values: FloatArray) -> None:
    """Warn if the first values scatter more than sigma allows, or are autocorrelated."""
    known = plan.trend.through(len(values))
    is_kept = np.flatnonzero(np.isfinite(values[: len(known.middles)]))
    if (count := len(is_kept)) < _MIN_VALUES:
        return
    with np.errstate(all="ignore"):
        # The truth may be neither hypothesis, so a level and their difference are taken off.
        residuals = (values[is_kept] - known.middles[is_kept]) / plan.trend.sigma
        residuals -= residuals.mean()
        if (gaps := known.differences[is_kept] - known.differences[is_kept].mean()).any():
            residuals -= gaps * (gaps @ residuals) / (gaps @ gaps)
        steps, squares = np.diff(residuals), residuals @ residuals
        ratio = np.abs(steps).mean() * math.sqrt(math.pi) / 2
        correlation = 1 - (steps @ steps) / (2 * squares) if squares > _FAINT * count else 0
    margin = _MARGIN / math.sqrt(count)
    if ratio > max(_NOTABLE_RATIO, 1 + margin):
        warn(
            f"x scatters about {ratio:.2g} times as much as sigma={plan.trend.sigma:g} allows, so "
            "the test errs more often than alpha and beta say. Check sigma, which is a standard "
            "deviation, and the basis.",
            MisspecifiedModelWarning,
        )
    elif correlation > max(_NOTABLE_CORRELATION, margin):
        warn(
            f"x has autocorrelation {correlation:.2f} about its trend, so the test errs more often "
            "than alpha and beta say. Check the basis, or test the means of long batches.",
            StrongDependenceWarning,
        )


def refuse_endless(plan: Plan, horizon: Horizon) -> None:
    """Refuse a test that would seldom decide within the steps that can be followed."""
    if horizon.end != "look-ahead":
        return
    lower, upper = plan.thresholds
    if plan.trend.through(1).information[horizon.steps - 1] < min(upper - lower, -lower * upper):
        raise ValueError(
            f"The hypotheses are so close that the test would seldom decide in {horizon.steps:,} "
            "steps, the most that are followed. Test the means of batches, or set max_steps."
        )


def conclude(plan: Plan, horizon: Horizon, outcomes: list[Outcome], left: float) -> list[Outcome]:
    """Account for what is undecided where the steps end."""
    if left <= TOLERANCE:
        return [outcome._replace(error=outcome.error + outcome.undecided) for outcome in outcomes]
    if horizon.end == "basis":
        reason = plan.trend.basis.explain_end(horizon.steps)
        if not plan.trend.basis.is_table:
            raise ValueError(reason)
    elif horizon.end == "information":
        reason = "The hypotheses' trends draw together, so it may never stop. Set max_steps."
        outcomes = [_never_ending(plan, horizon.steps, outcome) for outcome in outcomes]
    else:
        reason = "No more steps are followed, and expected_n counts only those."
    warn(
        f"The test reaches no decision in {horizon.steps:,} steps with probability up to "
        f"{left:.3g}. {reason}",
        NoDecisionWarning,
    )
    return outcomes


def _never_ending(plan: Plan, steps: int, outcome: Outcome) -> Outcome:
    if outcome.undecided <= TOLERANCE:
        return outcome
    # Later decisions are guessed from the last ones, in proportion to the information.
    information = plan.trend.through(1).information
    recent = information[steps - 1] - information[steps // 2]
    later = information[-1] - information[steps - 1]
    guess = outcome.stops[steps // 2 :].sum() * later / recent if recent > 0 else float(later > 0)
    return outcome._replace(length=math.inf, error=outcome.error + min(guess, outcome.undecided))
