"""Turns a bootstrap distribution into a result with its warnings, and a result back into one."""

from typing import Any

import numpy as np

from statkern._common.data.arrays import FloatArray, to_floats, to_measurements
from statkern._common.data.times import duration_unit
from statkern._common.execution.run import Run
from statkern._common.intervals import Confidence
from statkern._common.options import check_integer, describe
from statkern._core import intervals
from statkern._core.resampling import SchemeKind
from statkern.resampling._diagnosis.pairing import warn_if_time_series, warn_if_unpaired
from statkern.resampling._diagnosis.replicates import check_limits, check_replicates
from statkern.resampling._diagnosis.undercoverage import warn_of_rows
from statkern.resampling._distribution import Distribution, Inference
from statkern.resampling._evaluators.evaluator import Evaluator
from statkern.resampling._input.data import Data
from statkern.resampling._options import Request
from statkern.resampling._results.result import BootstrapResult, Form
from statkern.resampling._schemes.plan import Plan
from statkern.resampling._statistics.classes import name_of, native_in
from statkern.resampling._statistics.native import Native


def summarise(
    distribution: Distribution,
    confidence: Confidence,
    request: Request,
    data: Data,
    evaluator: Evaluator,
    plan: Plan,
    run: Run,
) -> BootstrapResult:
    """Return the result, with every value in the statistic's shape."""
    inference = distribution.infer(confidence, run.share(0))
    _diagnose(distribution, inference, data, plan, native_in(request.statistic))
    values = distribution.replicates
    if inference.warnings & intervals.UNDEFINED:
        values = np.where(np.isfinite(values), values, np.nan)

    outputs, plain = evaluator.outputs, Form(evaluator.shape)
    form = Form(plain.shape, duration_unit(values)) if outputs.is_duration else plain
    method, lengths = request.method, plan.block_lengths
    levels = inference.low_level, inference.high_level
    return BootstrapResult(
        estimate=form.of(distribution.estimate),
        confidence_interval=form.pair((inference.low, inference.high)),
        standard_error=form.of(inference.standard_error),
        bias=form.of(inference.bias),
        bootstrap_distribution=form.of(values.T, len(values)),
        acceleration=plain.of(inference.acceleration) if method == "bca" else None,
        calibrated_levels=plain.pair(levels) if method == "iterated" else None,
        statistic=name_of(request.statistic),
        scheme=plan.name,
        method=method,
        alternative=confidence.alternative,
        confidence_level=confidence.level,
        n_resamples=len(values),
        n_inner_resamples=distribution.n_inner,
        m=plan.rescaling.m if plan.rescaling else None,
        inner_m=plan.rescaling.inner_m if plan.rescaling else None,
        block_length=lengths[0] if lengths and len(lengths) == 1 else lengths,
        n_failed=plain.of(len(values) - inference.defined.astype(np.int64)),
        n_observations=plan.rows,
        n_omitted=tuple(table.n_omitted for table in data.tables),
        labels=outputs.labels,
        _distribution=distribution
        if values is distribution.replicates
        else distribution._replace(replicates=values),
        _inference=inference,
        _outputs=outputs,
        _form=form,
        _scheme_key=plan.key,
    )


def _diagnose(
    distribution: Distribution, inference: Inference, data: Data, plan: Plan, native: Native | None
) -> None:
    count = len(distribution.replicates)
    check_replicates(inference, count, native, has_clusters=plan.kind == SchemeKind.clusters)
    warn_if_unpaired(distribution.estimate, inference, data, has_scheme=not plan.is_ordinary)
    if plan.is_ordinary:
        warn_if_time_series(data)
    if inference.warnings:
        warn_of_rows(
            inference,
            distribution.design,
            units="clusters" if plan.kind == SchemeKind.clusters else "observations",
            can_draw_fewer=(plan.is_ordinary or plan.rescaling is not None) and len(plan.rows) == 1,
            is_of_model=native is not None and (native.traits.is_metric or bool(native.regression)),
        )
        check_limits(inference, distribution.design.method, count)


def earlier_replicates(
    result: Any, evaluator: Evaluator, plan: Plan, n_more: int
) -> FloatArray | None:
    """Return those of the result that is to be extended, if any, as (replicate, output)."""
    if result is None:
        return None
    if not hasattr(result, "bootstrap_distribution"):
        raise TypeError(
            f"bootstrap_result must be the result of a bootstrap, not {describe(result)}."
        )
    values = to_floats(
        to_measurements(result.bootstrap_distribution, "bootstrap_result").values,
        "bootstrap_result",
    )
    if values.ndim == 0 or values.shape[:-1] != evaluator.shape:
        raise ValueError(
            f"bootstrap_result has replicates of shape {values.shape[:-1]}, but the statistic has "
            f"shape {evaluator.shape}. It must come from the same data and statistic."
        )
    if isinstance(result, BootstrapResult):  # SciPy's result does not say what it is of.
        earlier = result._distribution
        if result._scheme_key != plan.key or np.any(
            np.abs(earlier.estimate - evaluator.estimate)
            > 1e-3 * result._inference.standard_error + 4 * np.spacing(np.abs(earlier.estimate))
        ):
            raise ValueError(
                f"bootstrap_result has the estimate {result.estimate} and the scheme "
                f"{result.scheme!r}, which are not those of this call. It must come from the same "
                "data, statistic and scheme."
            )
    check_integer(n_more, "n_resamples", 2 - values.shape[-1])
    return values.reshape(evaluator.estimate.size, -1).T
