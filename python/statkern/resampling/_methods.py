"""Draws the replicates, and whatever else an interval method needs."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from statkern._common.arrays import FloatArray
from statkern._common.run import Run
from statkern._common.warnings import DegenerateDataWarning, UndefinedReplicatesWarning, warn
from statkern._core import resampling as kernels
from statkern.resampling._evaluator import Evaluator, Influence
from statkern.resampling._intervals import Distribution, Summary, which_outputs
from statkern.resampling._plan import Plan

METHODS = ("bca", "percentile", "basic", "normal", "studentized", "iterated")

# A standard error needs fewer inner resamples than a tail probability does.
DEFAULT_INNER_RESAMPLES = {"studentized": 100, "iterated": 999}

# Bounds the memory that inner replicates take, whatever the two resample counts.
_INNER_VALUES_PER_CHUNK = 2**18

# One success among many ties in 1/e of the resamples, and a maximum in 1 - 1/e.
_DEGENERATE_SHARE = 0.3


class Request(NamedTuple):
    """How many replicates to draw, and for which method."""

    method: str
    n_resamples: int
    n_inner_resamples: int | None
    earlier: FloatArray | None  # Replicates from a previous call, to be extended.

    @property
    def n_inner(self) -> int:
        """The inner resamples to draw if any are needed; zero for a method that has none."""
        return self.n_inner_resamples or DEFAULT_INNER_RESAMPLES.get(self.method, 0)


def draw_distribution(evaluator: Evaluator, plan: Plan, request: Request, run: Run) -> Distribution:
    """Resample, and warn of a distribution that is not to be trusted."""
    if request.method == "studentized":
        return _studentized(evaluator, plan, request, run)
    if request.method == "iterated":
        return _iterated(evaluator, plan, request, run)

    first = 0 if request.earlier is None else len(request.earlier)
    drawn = evaluator.replicate(plan, range(first, first + request.n_resamples), run)
    values = plan.outer_values(drawn, evaluator.estimate, run)
    if request.earlier is not None:
        values = np.concatenate([request.earlier, values])
    distribution = _summarised(request.method, evaluator.estimate, values, run)
    if request.method == "bca":
        return distribution._replace(acceleration=_acceleration(evaluator.influences(plan, run)))
    return distribution


def _studentized(evaluator: Evaluator, plan: Plan, request: Request, run: Run) -> Distribution:
    """Divide each replicate's deviation by its standard error, and the estimate's likewise."""
    closed_form = None
    if request.n_inner_resamples is None and plan.is_ordinary:
        closed_form = evaluator.replicate_with_errors(plan, range(request.n_resamples), run)
    if closed_form:
        values, errors = closed_form
        distribution = _summarised(request.method, evaluator.estimate, values, run)
        parts = evaluator.influences(plan, run)
        scale = functools.reduce(np.hypot, [np.sqrt(1 - 1 / own.units) * own.norm for own in parts])
    else:
        distribution, errors = _nested(
            evaluator, plan, request, run, lambda own: own.standard_error
        )
        scale = distribution.summary.standard_error
    deviations = distribution.replicates - evaluator.estimate
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        pivots = np.where(deviations == 0, 0.0, deviations / errors)
    return distribution._replace(pivots=pivots, pivot_scale=scale)


def _iterated(evaluator: Evaluator, plan: Plan, request: Request, run: Run) -> Distribution:
    """Find for each resample the level at which its own upper limit would reach the estimate."""
    distribution, shares = _nested(evaluator, plan, request, run, lambda own: own.share_below)
    if plan.shrinkage is None:
        return distribution._replace(covering_levels=shares)
    # The share is the paper's Z, and a basic upper limit comes from the lower tail of the root.
    return distribution._replace(covering_levels=1 - shares, calibrates="basic")


def _nested(
    evaluator: Evaluator,
    plan: Plan,
    request: Request,
    run: Run,
    read: Callable[[Summary], FloatArray],
) -> tuple[Distribution, FloatArray]:
    """Return the outer distribution, and what `read` takes from each one's inner replicates."""
    estimate, n_inner = evaluator.estimate, request.n_inner
    values = np.empty((request.n_resamples, estimate.size))
    readings = np.empty_like(values)
    step = max(4 * run.workers, _INNER_VALUES_PER_CHUNK // (n_inner * evaluator.width))
    for start in range(0, request.n_resamples, step):
        where = slice(start, start + step)
        nested = evaluator.replicate_nested(plan, range(request.n_resamples)[where], n_inner, run)
        outer = values[where] = plan.outer_values(nested.outer, estimate, run)
        inner = plan.inner_values(nested, estimate, run).swapaxes(0, 1).reshape(n_inner, -1)
        # Roots are compared with the outer root, and plain replicates with the estimate.
        reference = outer if plan.shrinkage else np.broadcast_to(estimate, outer.shape)
        summary = Summary(*kernels.summarise(inner, reference.ravel(), run.share(0)))
        readings[where] = read(summary).reshape(outer.shape)
    distribution = _summarised(request.method, estimate, values, run)
    return distribution._replace(n_inner=n_inner), np.where(np.isfinite(values), readings, np.nan)


def _summarised(method: str, estimate: FloatArray, values: FloatArray, run: Run) -> Distribution:
    summary = Summary(*kernels.summarise(values, estimate, run.share(0)))
    fewest = int(summary.defined.min())
    if fewest < len(values):
        problem = (
            f"The statistic is NaN or infinite in {len(values) - fewest} of {len(values)} "
            f"resamples{which_outputs(summary.defined == fewest)}."
        )
        if fewest < 2:
            raise ValueError(f"{problem} It must be defined for data with repeated observations.")
        warn(f"{problem} The interval rests on the others.", UndefinedReplicatesWarning)
        values = np.where(np.isfinite(values), values, np.nan)

    most_tied = summary.share_tied.max()
    if most_tied > _DEGENERATE_SHARE:
        warn(
            f"Up to {most_tied:.0%} of the replicates equal the estimate"
            f"{which_outputs(summary.share_tied > _DEGENERATE_SHARE)}, so the interval may cover "
            "less often than it claims. Constant data, heavy ties, very rare events, tiny samples "
            "and extremes such as a maximum all do this; for an extreme, see MOutOfN.",
            DegenerateDataWarning,
        )
    elif (constant := summary.standard_error <= 4 * np.spacing(abs(estimate + summary.bias))).any():
        warn(
            f"The replicates do not vary{which_outputs(constant)}, so the interval has no width.",
            DegenerateDataWarning,
        )
    return Distribution(method, estimate, values, summary)


def _acceleration(influences: Sequence[Influence]) -> FloatArray:
    """Combine independent groups (Efron & Tibshirani 1993, equation 15.36)."""
    if len(influences) == 1:
        return influences[0].skewness / 6
    norms = np.array([(1 - 1 / part.units) * part.norm for part in influences])
    total = np.hypot.reduce(norms)
    weights = np.divide(norms, total, out=np.zeros_like(norms), where=total > 0)
    return np.asarray(np.sum(weights**3 * [part.skewness for part in influences], axis=0) / 6)
