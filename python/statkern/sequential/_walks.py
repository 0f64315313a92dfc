"""Follows a test's statistic, by any of the kernels, for as long as it is undecided."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from statkern._common.arrays import FloatArray
from statkern._common.options import check_choice, check_real
from statkern._common.warnings import ConvergenceWarning, NoDecisionWarning, warn
from statkern.sequential._trend import LARGEST_DIFFERENCE, Horizon, Trend

# The shares and the standard deviations, in sigmas, of normal laws, from the narrowest.
Noise: TypeAlias = tuple[tuple[float, float], ...]

PLAIN_NOISE: Noise = ((1.0, 1.0),)
TOLERANCE = 1e-9

_CONTAMINATION_MODELS = ("sum", "mixture")
_MAX_SIGMA_RATIO = 1000
# Under either hypothesis, this much information nearly always leaves less than _FINISHED undecided.
_FIRST_INFORMATION = 130
_FINISHED = 1e-12


class Plan(NamedTuple):
    """A test, as its characteristics see it."""

    trend: Trend
    thresholds: tuple[float, float]
    max_steps: int | None


class Walks(NamedTuple):
    """What the kernels take. Step t of walk i adds means[i, t] + sizes[t] * noise."""

    thresholds: tuple[float, float]
    means: FloatArray
    sizes: FloatArray
    noise: Noise
    is_truncated: bool
    are_hypotheses: bool


class Outcome(NamedTuple):
    """What the kernels give for one walk."""

    accepts_h0: float
    accepts_h1: float
    length: float  # In which the undecided count as far as they were followed.
    undecided: float
    error: float
    stops: FloatArray  # The chance at each step, if the method gives it.


Kernel: TypeAlias = Callable[[Walks], Iterable[tuple[Any, ...]]]


def read_noise(sigma: float, share: object, other_sigma: object, model: object) -> Noise:
    """Return the law of the noise under a contamination."""
    share = check_real(share, "contamination")
    model = check_choice(model, "contamination_model", _CONTAMINATION_MODELS)
    if not 0 <= share <= 1:
        raise ValueError(f"contamination must lie from 0 to 1, not {share}.")
    if other_sigma is None:
        if share > 0:
            raise ValueError(
                "contamination needs contamination_sigma, the deviation of the other noise."
            )
        return PLAIN_NOISE
    ratio = check_real(other_sigma, "contamination_sigma") / sigma
    if not 1 / _MAX_SIGMA_RATIO <= ratio <= _MAX_SIGMA_RATIO:
        raise ValueError(
            f"contamination_sigma must be positive, and within a factor of {_MAX_SIGMA_RATIO} of "
            f"sigma, not {other_sigma}."
        )
    if model == "sum" or share in (0, 1):
        return ((1.0, math.hypot(1 - share, share * ratio)),)  # Equation 32.
    return tuple(sorted([(1 - share, 1.0), (share, ratio)], key=lambda law: law[1]))


def follow(plan: Plan, thetas: FloatArray | None, noise: Noise, kernel: Kernel) -> list[Outcome]:
    """Return the outcome at each of the true `thetas`, or else under H0 and H1."""
    information = _FIRST_INFORMATION
    while True:
        horizon = plan.trend.horizon(information, plan.max_steps)
        _refuse_endless(plan, horizon)
        outcomes = [Outcome(*fields) for fields in kernel(_walks(plan, horizon, thetas, noise))]
        left = max(outcome.undecided for outcome in outcomes)
        if left <= _FINISHED:
            return outcomes
        if horizon.end is not None:
            return _conclude(plan, horizon, outcomes, left)
        information = 3 * max(information, plan.trend.through(1).information[horizon.steps - 1])


def warn_if_inaccurate(outcomes: Iterable[Outcome]) -> float:
    """Return the largest error of a quadrature, with a warning unless there has been one."""
    error = max(outcome.error + min(outcome.undecided, _FINISHED) for outcome in outcomes)
    if error > TOLERANCE and all(outcome.undecided <= TOLERANCE for outcome in outcomes):
        warn(f"The quadrature is accurate only to about {error:.1g}.", ConvergenceWarning)
    return error


def _walks(plan: Plan, horizon: Horizon, thetas: FloatArray | None, noise: Noise) -> Walks:
    known = plan.trend.through(horizon.steps)
    differences = known.differences[: horizon.steps]
    if thetas is None:
        means = np.multiply.outer((-0.5, 0.5), differences * differences)
    else:
        with np.errstate(over="ignore", invalid="ignore"):
            offsets = (
                (thetas - plan.trend.middle) @ known.rows[: horizon.steps].T / plan.trend.sigma
            )
        offsets = np.clip(np.nan_to_num(offsets), -LARGEST_DIFFERENCE, LARGEST_DIFFERENCE)
        means = np.ascontiguousarray(offsets * differences)
    return Walks(
        plan.thresholds,
        means,
        np.abs(differences),
        noise,
        horizon.end == "max_steps",
        thetas is None,
    )


def _refuse_endless(plan: Plan, horizon: Horizon) -> None:
    if horizon.end != "look-ahead":
        return
    lower, upper = plan.thresholds
    if plan.trend.through(1).information[horizon.steps - 1] < min(upper - lower, -lower * upper):
        raise ValueError(
            f"The hypotheses are so close that the test would seldom decide in {horizon.steps:,} "
            "steps, the most that are followed. Test the means of batches, or set max_steps."
        )


def _conclude(plan: Plan, horizon: Horizon, outcomes: list[Outcome], left: float) -> list[Outcome]:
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
