"""Draws the replicates, and whatever else an interval method needs."""

import functools
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import NamedTuple, TypeAlias

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.execution.run import Run
from statkern._common.intervals import Summary, summarise
from statkern._core import intervals as kernels
from statkern.resampling._diagnosis.replicates import check_replicates
from statkern.resampling._distributed.remote import Job
from statkern.resampling._evaluators.jackknife import Influence, pool_influences
from statkern.resampling._evaluators.native import NativeEvaluator
from statkern.resampling._results.limits import Distribution

METHODS = ("bca", "percentile", "basic", "normal", "studentized", "iterated")

# A standard error needs fewer inner resamples than a tail probability does.
DEFAULT_INNER_RESAMPLES = {"studentized": 100, "iterated": 999}

# Bounds the memory that inner replicates take, whatever the two resample counts.
_INNER_VALUES_PER_CHUNK = 2**18

_Reading: TypeAlias = Callable[[Summary], FloatArray]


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


def draw_distribution(job: Job, request: Request, run: Run) -> Distribution:
    """Resample, and warn of a distribution that is not to be trusted."""
    evaluator, plan = job.evaluator, job.plan
    has_errors = isinstance(evaluator, NativeEvaluator) and evaluator.has_errors
    # The jackknife also shows a heavy tail, and so is taken wherever it has a closed form.
    # Fewer rows cope with that tail only when studentized, or at the rate that it calls for.
    copes = plan.shrinkage is not None and (request.n_inner > 0 or plan.shrinkage.rate != 0.5)
    needs_jackknife = request.method == "bca" or (has_errors and not copes)
    is_plain = request.n_inner_resamples is None and plan.is_ordinary
    if request.method == "studentized" and has_errors and is_plain:
        parts = evaluator.influences(plan, run)
        distribution = _studentized_in_closed_form(job, request, run, parts)
    else:
        draw = {"studentized": _studentized, "iterated": _iterated}.get(request.method, _plain)
        distribution = draw(job, request, run)
        if not needs_jackknife:
            return distribution
        parts = evaluator.influences(plan, run)
    skewness = _pooled_skewness(parts)
    return distribution._replace(
        acceleration=skewness / 6 if request.method == "bca" else None,
        shape=(skewness, functools.reduce(np.maximum, [part.tail for part in parts])),
        variance_shares=_variance_shares(parts) if len(parts) > 1 else None,
    )


def _plain(job: Job, request: Request, run: Run) -> Distribution:
    first = 0 if request.earlier is None else len(request.earlier)
    [values] = job.spread(_plain_step, range(first, first + request.n_resamples), run)
    if request.earlier is not None:
        values = np.concatenate([request.earlier, values])
    return _summarised(request.method, job.evaluator.estimate, values, run)


def _studentized_in_closed_form(
    job: Job, request: Request, run: Run, parts: Sequence[Influence]
) -> Distribution:
    values, errors = job.spread(_step_with_errors, range(request.n_resamples), run)
    scale = functools.reduce(np.hypot, [np.sqrt(1 - 1 / part.units) * part.norm for part in parts])
    return _pivoted(_summarised(request.method, job.evaluator.estimate, values, run), errors, scale)


def _studentized(job: Job, request: Request, run: Run) -> Distribution:
    distribution, errors = _nested(job, request, run, attrgetter("standard_error"))
    return _pivoted(distribution, errors, distribution.summary.standard_error)


def _pivoted(distribution: Distribution, errors: FloatArray, scale: FloatArray) -> Distribution:
    """Divide each replicate's deviation by its standard error, and the estimate's likewise."""
    deviations = distribution.replicates - distribution.estimate
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        pivots = np.where(deviations == 0, 0.0, deviations / errors)
    return distribution._replace(pivots=pivots, pivot_scale=scale)


def _iterated(job: Job, request: Request, run: Run) -> Distribution:
    """Find for each resample the level at which its own upper limit would reach the estimate."""
    distribution, shares = _nested(job, request, run, attrgetter("share_below"))
    if job.plan.shrinkage is None:
        return distribution._replace(covering_levels=shares)
    # The share is the paper's Z, and a basic upper limit comes from the lower tail of the root.
    return distribution._replace(covering_levels=1 - shares, calibrates="basic")


def _nested(
    job: Job, request: Request, run: Run, read: _Reading
) -> tuple[Distribution, FloatArray]:
    """Return the outer distribution, and what `read` takes from each one's inner replicates."""
    step = functools.partial(_nested_step, request.n_inner, read)
    values, readings = job.spread(step, range(request.n_resamples), run)
    distribution = _summarised(request.method, job.evaluator.estimate, values, run)
    return distribution._replace(n_inner=request.n_inner), np.where(
        np.isfinite(values), readings, np.nan
    )


def _plain_step(job: Job, replicates: range, run: Run) -> Sequence[FloatArray]:
    drawn = job.evaluator.replicate(job.plan, replicates, run)
    return [job.plan.outer_values(drawn, job.evaluator.estimate, run)]


def _step_with_errors(job: Job, replicates: range, run: Run) -> Sequence[FloatArray]:
    assert isinstance(job.evaluator, NativeEvaluator)
    return job.evaluator.replicate_with_errors(job.plan, replicates, run)


def _nested_step(
    n_inner: int, read: _Reading, job: Job, replicates: range, run: Run
) -> Sequence[FloatArray]:
    evaluator, plan, estimate = job.in_memory, job.plan, job.evaluator.estimate
    values = np.empty((len(replicates), estimate.size))
    readings = np.empty_like(values)
    step = max(4 * run.workers, _INNER_VALUES_PER_CHUNK // (n_inner * evaluator.width))
    for start in range(0, len(replicates), step):
        where = slice(start, start + step)
        nested = evaluator.replicate_nested(plan, replicates[where], n_inner, run)
        outer = values[where] = plan.outer_values(nested.outer, estimate, run)
        inner = plan.inner_values(nested, estimate, run).swapaxes(0, 1).reshape(n_inner, -1)
        # Roots are compared with the outer root, and plain replicates with the estimate.
        reference = outer if plan.shrinkage else np.broadcast_to(estimate, outer.shape)
        summary = summarise(inner, reference.ravel(), run.share(0))
        readings[where] = read(summary).reshape(outer.shape)
    return values, readings


def _summarised(method: str, estimate: FloatArray, values: FloatArray, run: Run) -> Distribution:
    summary = summarise(values, estimate, run.share(0))
    if summary.warnings:
        check_replicates(summary, len(values))
    if summary.warnings & kernels.UNDEFINED:
        values = np.where(np.isfinite(values), values, np.nan)
    return Distribution(method, estimate, values, summary)


def _variance_shares(influences: Sequence[Influence]) -> list[float] | None:
    """Return each table's share, on average over the outputs that vary."""
    norms = np.array([part.norm for part in influences])
    total = np.hypot.reduce(norms)
    varies = total > 0
    return ((norms[:, varies] / total[varies]) ** 2).mean(axis=1).tolist() if varies.any() else None


def _pooled_skewness(influences: Sequence[Influence]) -> FloatArray:
    """Combine independent samples (Efron & Tibshirani 1993, equation 15.36)."""
    if len(influences) == 1:
        return influences[0].skewness
    norms = np.array([(1 - 1 / part.units) * part.norm for part in influences])
    return pool_influences(norms, np.array([part.skewness for part in influences]))[1]
