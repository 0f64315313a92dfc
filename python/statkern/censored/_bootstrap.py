"""The model-based bootstrap of a rank regression."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from statkern._common.execution.memory import require_floats
from statkern._common.execution.run import Run
from statkern._common.intervals import Confidence, summarise
from statkern._common.options import (
    check_choice,
    check_integer,
)
from statkern._core import censored as kernels
from statkern.censored._bootstrap_results import (
    METHODS,
    RankBootstrapResult,
    take_limits,
)
from statkern.censored._diagnosis import (
    count_spare_values,
    report_failures,
    require_stationary,
    warn_if_few_residuals,
    warn_if_one_end_is_bare,
    warn_of_ties,
)
from statkern.censored._input import Sample
from statkern.censored._model import Model


def run_bootstrap(
    sample: Sample,
    model: Model,
    estimates: Sequence[tuple[str, float]],
    n_resamples: int,
    method: str,
    confidence: Confidence,
    run_options: Mapping[str, Any],
) -> RankBootstrapResult:
    """Bootstrap a fit with named estimates."""
    n_resamples = check_integer(n_resamples, "n_resamples", 2)
    method = check_choice(method, "method", METHODS)
    estimate = np.array([value for _, value in estimates])
    lags = slice(len(estimate) - model.order, None)
    require_stationary(estimate[lags].tolist())
    require_floats(3 * n_resamples * len(estimate), "The replicates", "Lower n_resamples.")
    with Run(n_resamples, "resamples", **run_options) as run:
        rows, bounds = kernels.bootstrap(sample, model, n_resamples, run.key, run.share(1))

    is_fitted = ~np.isnan(rows[:, 0])
    rows[~is_fitted] = np.nan
    n_failed = n_resamples - int(np.count_nonzero(is_fitted))
    report_failures(n_resamples, n_failed, bounds)
    warn_if_few_residuals(sample, estimate[lags])
    warn_if_one_end_is_bare(sample)
    summary = summarise(rows, estimate, run.share(0))
    # The replicates of the lags have been moved to cancel their bias.
    bias = summary.bias.copy()
    bias[lags] = estimate[lags] - np.nanmedian(rows[:, lags], axis=0)
    labels = tuple(name for name, _ in estimates)
    warn_of_ties(labels, rows[is_fitted].T, summary.standard_error)
    return RankBootstrapResult(
        estimate=estimate,
        labels=labels,
        confidence_interval=take_limits(rows, estimate, summary, method, confidence),
        standard_error=summary.standard_error,
        bias=bias,
        bootstrap_distribution=rows.T,
        n_resamples=n_resamples,
        n_failed=n_failed,
        method=method,
        alternative=confidence.alternative,
        confidence_level=confidence.level,
        _summary=summary,
        _is_saturated=count_spare_values(sample, model.order) <= 1,
        _notes=sample.notes(),
    )
