"""The model-based bootstrap of a rank regression, and its result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from statkern._common.arrays import FloatArray
from statkern._common.drawing import draw_intervals
from statkern._common.memory import require_floats
from statkern._common.options import (
    ALTERNATIVES,
    check_choice,
    check_confidence_level,
    check_integer,
)
from statkern._common.rendering import Report, format_number
from statkern._common.result import ConfidenceInterval, Result
from statkern._common.run import Run
from statkern._common.warnings import (
    DegenerateDataWarning,
    TooFewResamplesWarning,
    UndefinedReplicatesWarning,
    UnidentifiedWarning,
    warn,
)
from statkern._core import censored as kernels
from statkern.censored._diagnosis import is_stationary
from statkern.censored._model import Model
from statkern.censored._sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_METHODS = ("percentile", "normal")
_MAX_TIED = 0.4


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class RankBootstrapResult(Result):
    """What `RankRegressionResult.bootstrap` returns.

    Each array has the intercept, then the slopes, and then the autoregressive coefficients.

    Attributes
    ----------
    estimate : ndarray
        The coefficients of the fit.
    labels : tuple of str
        Their names.
    confidence_interval : ConfidenceInterval
        Its `low` and `high` are arrays.
    standard_error : ndarray
        The standard deviation of the replicates.
    bias : ndarray
        Their mean, less the estimate.
    bootstrap_distribution : ndarray
        The replicates, along the last axis. Those that failed are left out.
    n_resamples, n_failed : int
        How many series were drawn, and how many of them could not be fitted.
    method, alternative : str
        The options of the call.
    confidence_level : float
        Likewise.
    """

    estimate: FloatArray
    labels: tuple[str, ...]
    confidence_interval: ConfidenceInterval
    standard_error: FloatArray
    bias: FloatArray
    bootstrap_distribution: FloatArray
    n_resamples: int
    n_failed: int
    method: str
    alternative: str
    confidence_level: float

    def interval(
        self, confidence_level: float, alternative: str = "two-sided", *, method: str | None = None
    ) -> ConfidenceInterval:
        """Return other intervals from the same replicates.

        Parameters
        ----------
        confidence_level : float
            The level of each interval.
        alternative : {"two-sided", "less", "greater"}, default "two-sided"
            "less" gives only an upper limit, and "greater" only a lower one.
        method : {"percentile", "normal"}, optional
            By default, that of the call.

        Returns
        -------
        ConfidenceInterval
        """
        options = _check_interval(
            self.method if method is None else method, confidence_level, alternative
        )
        return _take_limits(
            self.estimate, self.standard_error, self.bootstrap_distribution, *options
        )

    def _title(self) -> str:
        return f"{100 * self.confidence_level:.6g}% {self.method} intervals"

    def _report(self) -> Report:
        columns = (self.estimate, self.standard_error, *np.array(self.confidence_interval))
        rows = [
            [name, *(format_number(value, values[1], digits=4) for value in values)]
            for name, *values in zip(self.labels, *columns, strict=True)
        ]
        note = f"{self.n_resamples:,} resamples, of which {self.n_failed:,} could not be fitted"
        header = ["", "estimate", "std. error", "low", "high"]
        return Report(f"Rank regression, with {self._title()}", header, rows, [note])

    def _draw(self, ax: "Axes") -> None:
        # The coefficients have units of their own.
        errors = np.where(self.standard_error > 0, self.standard_error, 1)
        ends = self.bootstrap_distribution.min(axis=1), self.bootstrap_distribution.max(axis=1)
        limits = np.array(self.confidence_interval)
        low, high = np.where(np.isfinite(limits), limits, ends) / errors
        draw_intervals(ax, self.estimate / errors, low, high, self.labels)
        ax.axvline(0, color="0.6", linewidth=0.8, zorder=0)
        ax.set(title=self._title(), xlabel="standard errors from zero")


def run_bootstrap(
    sample: Sample,
    model: Model,
    estimates: Sequence[tuple[str, float]],
    n_resamples: int,
    interval: tuple[str, float, str],
    run_options: Mapping[str, Any],
) -> RankBootstrapResult:
    """Bootstrap a fit with named estimates. `interval` is a method, a level and an alternative."""
    n_resamples = check_integer(n_resamples, "n_resamples", 2)
    method, level, alternative = _check_interval(*interval)
    estimate = np.array([value for _, value in estimates])
    if not is_stationary(estimate[len(estimate) - model.order :].tolist()):
        raise ValueError(
            "The fitted autoregression is non-stationary, so no series can be drawn from it. "
            "Add a trend to X, or take differences."
        )
    require_floats(3 * n_resamples * len(estimate), "The replicates", "Lower n_resamples.")
    with Run(n_resamples, "resamples", **run_options) as run:
        rows, bounds = kernels.bootstrap(sample, model, n_resamples, run.key, run.share(1))

    replicates = np.ascontiguousarray(rows[~np.isnan(rows[:, 0])].T)
    _report_failures(n_resamples, n_resamples - replicates.shape[1], bounds)
    deviations = replicates - estimate[:, None]
    # Squares of slopes in wild units would overflow.
    scale = np.maximum(np.abs(deviations).max(axis=1), np.finfo(float).tiny)
    errors = scale * (deviations / scale[:, None]).std(axis=1, ddof=1)
    labels = tuple(name for name, _ in estimates)
    _warn_of_ties(labels, replicates, errors)
    return RankBootstrapResult(
        estimate=estimate,
        labels=labels,
        confidence_interval=_take_limits(estimate, errors, replicates, method, level, alternative),
        standard_error=errors,
        bias=deviations.mean(axis=1),
        bootstrap_distribution=replicates,
        n_resamples=n_resamples,
        n_failed=n_resamples - replicates.shape[1],
        method=method,
        alternative=alternative,
        confidence_level=level,
    )


def _check_interval(method: object, level: object, alternative: object) -> tuple[str, float, str]:
    return (
        check_choice(method, "method", _METHODS),
        check_confidence_level(level),
        check_choice(alternative, "alternative", ALTERNATIVES),
    )


def _report_failures(total: int, failed: int, bounds: int) -> None:
    account = (
        f"{failed:,} of {total:,} resamples could not be fitted, for lack of detected values, of "
        "variety among them or of convergence"
    )
    if total - failed < 2:
        raise ValueError(f"{account}. Fit a smaller model.")
    if failed:
        warn(f"{account}, and were left out.", UndefinedReplicatesWarning)
    if bounds > total / 100:
        warn(
            f"In {bounds:,} of {total:,} resamples the intercept was not identified, and its bound "
            "was used. Its interval is unreliable, but the others do not depend on it.",
            UnidentifiedWarning,
        )


def _warn_of_ties(labels: Sequence[str], replicates: FloatArray, errors: FloatArray) -> None:
    middles = np.median(replicates, axis=1, keepdims=True)
    is_tied = np.abs(replicates - middles) <= 1e-9 * errors[:, None] + 1e-12 * np.abs(middles)
    shares = (is_tied.sum(axis=1) - 1) / replicates.shape[1]
    if shares.max() > _MAX_TIED:
        warn(
            f"{shares.max():.0%} of the replicates of {labels[shares.argmax()]} are equal, so its "
            "interval is too narrow. The residuals are too few, or too coarsely rounded.",
            DegenerateDataWarning,
        )


def _take_limits(
    estimate: FloatArray,
    errors: FloatArray,
    replicates: FloatArray,
    method: str,
    level: float,
    alternative: str,
) -> ConfidenceInterval:
    tail = (1 - level) / 2 if alternative == "two-sided" else min(1 - level, 1 - 1e-16)
    if method == "normal":
        margin = -NormalDist().inv_cdf(tail) * errors
        low, high = estimate - margin, estimate + margin
    else:
        if (replicates.shape[1] + 1) * tail < 1 - 1e-9:
            warn(
                f"{replicates.shape[1]:,} replicates do not reach a tail of {tail:.3g}. "
                "Raise n_resamples.",
                TooFewResamplesWarning,
            )
        low, high = np.quantile(replicates, [tail, 1 - tail], axis=1)
    unlimited = np.full(len(estimate), np.inf)
    return ConfidenceInterval(
        -unlimited if alternative == "less" else low,
        unlimited if alternative == "greater" else high,
    )
