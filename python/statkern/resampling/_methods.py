"""Draws the replicates, and whatever else an interval method needs."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from statkern._common.arrays import FloatArray
from statkern._common.run import Run
from statkern._common.warnings import DegenerateDataWarning, UndefinedReplicatesWarning, warn
from statkern._core import resampling as kernels
from statkern.resampling._evaluator import Evaluator, Influence
from statkern.resampling._intervals import Distribution, Summary, which_outputs

METHODS = ("bca", "percentile", "basic", "normal", "studentized")

DEFAULT_INNER_RESAMPLES = 100

# Bounds the memory that inner replicates take, whatever the two resample counts.
_INNER_VALUES_PER_CHUNK = 2**20

# One success among many ties in 1/e of the resamples, and a maximum in 1 - 1/e.
_DEGENERATE_SHARE = 0.3


class Request(NamedTuple):
    """How many replicates to draw, and for which method."""

    method: str
    n_resamples: int
    n_inner_resamples: int | None
    earlier: FloatArray | None  # Replicates from a previous call, to be extended.


def draw_distribution(evaluator: Evaluator, request: Request, run: Run) -> Distribution:
    """Resample, and warn of a distribution that is not to be trusted."""
    if request.method == "studentized":
        return _studentized(evaluator, request, run)

    first = 0 if request.earlier is None else len(request.earlier)
    parts = [] if request.earlier is None else [request.earlier]
    if request.n_resamples > 0:
        parts.append(evaluator.replicate(range(first, first + request.n_resamples), run))
    values = parts[0] if request.earlier is None else np.concatenate(parts)
    distribution = _summarised(request.method, evaluator.estimate, values)
    if request.method == "bca":
        return distribution._replace(acceleration=_acceleration(evaluator.influences(run)))
    return distribution


def _studentized(evaluator: Evaluator, request: Request, run: Run) -> Distribution:
    replicates = range(request.n_resamples)
    closed_form = None
    if request.n_inner_resamples is None:
        closed_form = evaluator.replicate_with_errors(replicates, run)
    values, errors = closed_form or _with_inner_errors(evaluator, request, run)
    distribution = _summarised(request.method, evaluator.estimate, values)

    # The estimate is studentized in the same way as the replicates.
    if closed_form:
        spreads = (np.sqrt(1 - 1 / part.units) * part.norm for part in evaluator.influences(run))
        scale = functools.reduce(np.hypot, spreads)
    else:
        scale = distribution.summary.standard_error
    deviations = distribution.replicates - evaluator.estimate
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        pivots = np.where(deviations == 0, 0.0, deviations / errors)
    return distribution._replace(pivots=pivots, pivot_scale=scale)


def _with_inner_errors(
    evaluator: Evaluator, request: Request, run: Run
) -> tuple[FloatArray, FloatArray]:
    n_inner = request.n_inner_resamples or DEFAULT_INNER_RESAMPLES
    values = np.empty((request.n_resamples, evaluator.estimate.size))
    errors = np.empty_like(values)
    step = max(run.workers, _INNER_VALUES_PER_CHUNK // (n_inner * evaluator.width))
    for start in range(0, request.n_resamples, step):
        where = slice(start, start + step)
        chunk = range(request.n_resamples)[where]
        values[where], inner = evaluator.replicate_nested(chunk, n_inner, run)
        by_inner = inner.swapaxes(0, 1).reshape(n_inner, -1)
        summary = Summary(*kernels.summarise(by_inner, values[where].ravel()))
        errors[where] = summary.standard_error.reshape(len(chunk), -1)
    return values, errors


def _summarised(method: str, estimate: FloatArray, values: FloatArray) -> Distribution:
    summary = Summary(*kernels.summarise(values, estimate))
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
            "and extremes such as a maximum all do this.",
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
