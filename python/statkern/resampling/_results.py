"""The result of a bootstrap."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from statkern._common.arrays import FloatArray
from statkern._common.options import ALTERNATIVES, check_choice, check_confidence_level
from statkern._common.rendering import Report, format_number
from statkern._common.result import ConfidenceInterval, Result
from statkern.resampling import _plots
from statkern.resampling._intervals import Distribution, confidence_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BootstrapResult(Result):
    """What `bootstrap` returns.

    The numbers are floats for a scalar statistic, and else arrays of the statistic's shape.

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
        The replicates, along the last axis. NaN where the statistic was undefined.
    acceleration : float or ndarray or None
        BCa's acceleration; None for the other methods.
    statistic, method, alternative : str
        What was computed, and how.
    confidence_level : float
        The level of `confidence_interval`.
    n_resamples : int
        The number of replicates.
    n_undefined : int or ndarray
        How many of them were NaN or infinite, and so left out.
    n_observations, n_omitted : tuple of int
        For each independent sample, the observations used and those left out as missing.
    labels : tuple or None
        The names of the columns that the statistic was computed for, if the data had any.
    """

    estimate: float | FloatArray
    confidence_interval: ConfidenceInterval
    standard_error: float | FloatArray
    bias: float | FloatArray
    bootstrap_distribution: FloatArray
    acceleration: float | FloatArray | None
    statistic: str
    method: str
    alternative: str
    confidence_level: float
    n_resamples: int
    n_undefined: Any
    n_observations: tuple[int, ...]
    n_omitted: tuple[int, ...]
    labels: tuple[Hashable, ...] | None
    _distribution: Distribution

    def interval(
        self, confidence_level: float, alternative: str = "two-sided"
    ) -> ConfidenceInterval:
        """Return another interval by the same method, from the same replicates.

        Parameters
        ----------
        confidence_level : float
            Between 0 and 1.
        alternative : {"two-sided", "less", "greater"}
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
        return shaped_interval(
            self._distribution,
            np.shape(self.estimate),
            check_confidence_level(confidence_level),
            check_choice(alternative, "alternative", ALTERNATIVES),
        )

    def _report(self) -> Report:
        columns = (self.estimate, *self.confidence_interval, self.standard_error, self.bias)
        rows = [
            [
                name,
                *(format_number(value, error) for value in (estimate, low, high)),
                *(format_number(value, digits=4) for value in (error, bias)),
            ]
            for name, estimate, low, high, error, bias in zip(
                self._output_names(), *map(np.ravel, columns), strict=True
            )
        ]
        sizes = " + ".join(f"{size:,}" for size in self.n_observations)
        note = f"{self.n_resamples:,} resamples of {sizes} observations"
        if omitted := sum(self.n_omitted):
            note += f"; {omitted:,} with missing values left out"
        if undefined := np.max(self.n_undefined):
            note += f"; undefined in up to {undefined:,} resamples"
        header = ("", "estimate", "low", "high", "std. error", "bias")
        return Report(self._title(), header, rows, [note])

    def _draw(self, ax: "Axes") -> None:
        limits = [np.ravel(limit) for limit in self.confidence_interval]
        _plots.draw_bootstrap(ax, self._distribution, limits, self._output_names(), self._title())

    def _title(self) -> str:
        method = "BCa" if self.method == "bca" else self.method
        sides = "" if self.alternative == "two-sided" else "one-sided "
        level = f"{100 * self.confidence_level:.10g}%"
        return f"Bootstrap of the {self.statistic}: {level} {sides}{method} interval"

    def _output_names(self) -> list[str]:
        shape = np.shape(self.estimate)
        if self.labels is None:
            return [str(list(at)) if shape else self.statistic for at in np.ndindex(shape)]
        leading = shape[:-1] if shape[-1:] == (len(self.labels),) else shape
        return [
            f"{label} {list(at)}" if at else str(label)
            for at in np.ndindex(leading)
            for label in self.labels
        ]


def shaped(values: np.ndarray[Any, Any], shape: tuple[int, ...]) -> Any:
    """Return one value for each output in the statistic's shape, or as a scalar."""
    return values.reshape(shape)[()]


def shaped_interval(
    distribution: Distribution, shape: tuple[int, ...], confidence_level: float, alternative: str
) -> ConfidenceInterval:
    """Return the interval in the statistic's shape."""
    low, high = confidence_limits(distribution, confidence_level, alternative)
    return ConfidenceInterval(shaped(low, shape), shaped(high, shape))
