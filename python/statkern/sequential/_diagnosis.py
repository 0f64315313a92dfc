"""Says where a test could not be followed to its end, or not accurately."""

import math
from collections.abc import Iterable

import numpy as np

from statkern._common.arrays import FloatArray
from statkern._common.warnings import (
    ConvergenceWarning,
    MisspecifiedModelWarning,
    NoDecisionWarning,
    warn,
)
from statkern.sequential._plan import Outcome, Plan
from statkern.sequential._trend import Horizon

TOLERANCE = 1e-9
FINISHED = 1e-12

_MIN_STEPS = 19
_NOTABLE_RATIO = 1.25
_RATIO_MARGIN = 3.2  # Three and a half of the ratio's standard errors, at one step.


def warn_if_inaccurate(outcomes: Iterable[Outcome]) -> float:
    """Return the largest error of a quadrature, with a warning unless there has been one."""
    error = max(outcome.error + min(outcome.undecided, FINISHED) for outcome in outcomes)
    if error > TOLERANCE and all(outcome.undecided <= TOLERANCE for outcome in outcomes):
        warn(f"The quadrature is accurate only to about {error:.1g}.", ConvergenceWarning)
    return error


def warn_if_noisier(plan: Plan, values: FloatArray) -> None:
    """Warn if the first values scatter more than sigma allows, about both hypotheses' trends."""
    if len(values) <= _MIN_STEPS:
        return
    known = plan.trend.through(len(values))
    count = min(len(values), len(known.middles))
    with np.errstate(over="ignore", invalid="ignore"):
        offsets = (values[:count] - known.middles[:count]) / plan.trend.sigma
        # Steps between neighbours, since the true level may be that of neither hypothesis.
        steps = np.abs(np.diff(offsets + np.outer([-0.5, 0.5], known.differences[:count])))
        steps = steps[:, ~np.isnan(steps[0])]
        if (count := steps.shape[1]) < _MIN_STEPS:
            return
        ratio = float(steps.mean(axis=1).min()) * math.sqrt(math.pi) / 2
    if ratio > max(_NOTABLE_RATIO, 1 + _RATIO_MARGIN / math.sqrt(count)):
        warn(
            f"x scatters about {ratio:.2g} times as much as sigma={plan.trend.sigma:g} allows, so "
            "the test errs more often than alpha and beta say. Check sigma, which is a standard "
            "deviation, and the basis.",
            MisspecifiedModelWarning,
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
