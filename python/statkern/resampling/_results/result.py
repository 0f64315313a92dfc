"""The result of a bootstrap."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.data.times import IN_SECONDS, to_durations
from statkern._common.execution.run import Share
from statkern._common.intervals import Ends, check_confidence
from statkern._common.presentation.rendering import Report, format_number
from statkern._common.presentation.result import ConfidenceInterval, Result
from statkern.resampling._diagnosis.replicates import check_limits
from statkern.resampling._distribution import Distribution, Inference
from statkern.resampling._evaluators.outputs import Outputs
from statkern.resampling._results import plots
from statkern.resampling._schemes.plan import ORDINARY_KEY

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Form(NamedTuple):
    """How a flat array of outputs is given to the caller."""

    shape: tuple[int, ...]
    unit: str | None = None  # Of durations.

    def of(self, values: np.ndarray[Any, Any], *more_axes: int) -> Any:
        values = values if self.unit is None else to_durations(values, self.unit)
        return values.reshape(*self.shape, *more_axes) if self.shape or more_axes else values[0]

    def pair(self, ends: Ends) -> ConfidenceInterval:
        return ConfidenceInterval(self.of(ends[0]), self.of(ends[1]))


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BootstrapResult(Result):
    """What `bootstrap` returns.

    The numbers are floats for a scalar statistic, and else arrays of the statistic's shape. Where
    the statistic is a duration they are `numpy.timedelta64`, with NaT for NaN and for an open end.

    Attributes
    ----------
    estimate : float or ndarray
        The statistic of the data.
    confidence_interval : ConfidenceInterval
        With the attributes ``low`` and ``high``.
    standard_error : float or ndarray
        The standard deviation of the replicates.
    bias : float or ndarray
        The mean of the replicates less the estimate.
    bootstrap_distribution : ndarray
        The replicates, along the last axis. NaN where the statistic was undefined. Those of m
        rows are rescaled about the estimate, to the spread of a sample of n.
    acceleration : float or ndarray or None
        BCa's acceleration; None for the other methods.
    calibrated_levels : ConfidenceInterval or None
        The levels that the iterated method used in place of the nominal ones, such as 0.025 and
        0.975; None for the other methods.
    statistic, scheme, method, alternative : str
        What was computed, and how.
    confidence_level : float
        The level of `confidence_interval`.
    n_resamples : int
        The number of replicates.
    n_inner_resamples : int or None
        The resamples of each resample, if any were drawn.
    m, inner_m : int or None
        The draws for a resample and for an inner one, under `MOutOfN` and `Subsampling`.
    block_length : float or tuple of float or None
        Under `Blocks`. Independent samples have one each.
    n_failed : int or ndarray
        How many replicates were NaN or infinite, and so left out.
    n_observations, n_omitted : tuple of int
        For each independent sample, the observations used and those left out as missing.
    labels : tuple or None
        The names of the columns that the statistic was computed for, if the data had any; those
        of a regression's coefficients; or those that a function gave to its outputs.
    """

    estimate: float | FloatArray
    confidence_interval: ConfidenceInterval
    standard_error: float | FloatArray
    bias: float | FloatArray
    bootstrap_distribution: FloatArray
    acceleration: float | FloatArray | None
    calibrated_levels: ConfidenceInterval | None
    statistic: str
    scheme: str
    method: str
    alternative: str
    confidence_level: float
    n_resamples: int
    n_inner_resamples: int | None
    m: int | None
    inner_m: int | None
    block_length: float | tuple[float, ...] | None
    n_failed: Any
    n_observations: tuple[int, ...]
    n_omitted: tuple[int, ...]
    labels: tuple[Hashable, ...] | None
    _distribution: Distribution
    _inference: Inference
    _outputs: Outputs
    _form: Form
    _scheme_key: tuple[int, bool]

    def interval(
        self, confidence_level: float = 0.95, alternative: str = "two-sided"
    ) -> ConfidenceInterval:
        """Return another interval by the same method, from the same replicates.

        Parameters
        ----------
        confidence_level : float, default 0.95
            Between 0 and 1.
        alternative : {"two-sided", "less", "greater"}, default "two-sided"
            With "less" the low limit is minus infinity, and with "greater" the high is infinity.

        Returns
        -------
        ConfidenceInterval

        Examples
        --------
        >>> import numpy as np, statkern as sk
        >>> result = sk.bootstrap(np.arange(50), rng=1)
        >>> print(result.interval(0.5).high < result.confidence_interval.high)
        True
        """
        confidence = check_confidence(confidence_level, alternative)
        inference = self._distribution.infer(confidence, Share(1, None), self._inference)
        check_limits(inference, self.method, self.n_resamples)
        return self._form.pair((inference.low, inference.high))

    def _report(self) -> Report:
        found = self._inference
        columns = (
            self._distribution.estimate,
            found.low,
            found.high,
            found.standard_error,
            found.bias,
        )
        rows = [
            [
                name,
                *(format_number(value, error) for value in (estimate, low, high)),
                *(format_number(value, digits=4) for value in (error, bias)),
            ]
            for name, estimate, low, high, error, bias in zip(
                self._output_names(), *columns, strict=True
            )
        ]
        header = ("", "estimate", "low", "high", "std. error", "bias")
        return Report(self._title(), header, rows, self._notes())

    def _notes(self) -> list[str]:
        inner = f" x {self.n_inner_resamples:,}" if self.n_inner_resamples else ""
        sizes = " + ".join(f"{size:,}" for size in self.n_observations)
        counts = f"{self.n_resamples:,}{inner} resamples of {sizes} observations"
        if omitted := sum(self.n_omitted):
            counts += f"; {omitted:,} with missing values left out"
        if undefined := np.max(self.n_failed):
            counts += f"; undefined in up to {undefined:,} resamples"
        notes = [counts]
        if self._scheme_key != ORDINARY_KEY:
            settings = {name: getattr(self, name) for name in ("m", "inner_m", "block_length")}
            used = [f"{name} = {value}" for name, value in settings.items() if value is not None]
            notes.append(", ".join([f"Scheme: {self.scheme}", *used]))
        if self.calibrated_levels is not None and np.size(self.estimate) == 1:
            low, high = (np.ravel(level)[0] for level in self.calibrated_levels)
            notes.append(f"Calibrated levels: {low:.4g} and {high:.4g}")
        return notes + [IN_SECONDS] * self._outputs.counts_seconds

    def _draw(self, ax: "Axes") -> None:
        plots.draw_bootstrap(
            ax, self._distribution, self._inference[:2], self._output_names(), self._title()
        )

    def _title(self) -> str:
        method = "BCa" if self.method == "bca" else self.method
        sides = "" if self.alternative == "two-sided" else "one-sided "
        level = f"{100 * self.confidence_level:.10g}%"
        return f"Bootstrap of the {self.statistic}: {level} {sides}{method} interval"

    def _output_names(self) -> list[str]:
        shape, rows = self._form.shape, self._outputs.row_labels
        if rows is not None:
            columns = self.labels or [list(at) for at in np.ndindex(shape[1:])]
            return [f"{row}, {column}" for row in rows for column in columns]
        if self.labels is None:
            return [str(list(at)) if shape else self.statistic for at in np.ndindex(shape)]
        leading = shape[:-1] if shape[-1:] == (len(self.labels),) else shape
        return [
            f"{label} {list(at)}" if at else str(label)
            for at in np.ndindex(leading)
            for label in self.labels
        ]
