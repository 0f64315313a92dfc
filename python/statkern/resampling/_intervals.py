"""Turns a bootstrap distribution into confidence limits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statkern._common.arrays import FloatArray
from statkern._common.warnings import DegenerateDataWarning, TooFewResamplesWarning, warn
from statkern._core import resampling as kernels

_METHODS = kernels.Method.__members__


class Summary(NamedTuple):
    """What the kernel ``summarise`` returns. Each property has a value for every output."""

    rows: FloatArray
    doubts: int  # The bits of all outputs together.

    @property
    def defined(self) -> FloatArray:
        """How many replicates are finite."""
        return self.rows[0, :]

    @property
    def standard_error(self) -> FloatArray:
        """Their standard deviation."""
        return self.rows[1, :]

    @property
    def bias(self) -> FloatArray:
        """Their mean less the estimate."""
        return self.rows[2, :]

    @property
    def share_below(self) -> FloatArray:
        """The share below the estimate, with half of the ties."""
        return self.rows[3, :]

    @property
    def share_tied(self) -> FloatArray:
        """The share that equal the estimate, within rounding."""
        return self.rows[4, :]

    def having(self, doubt: int) -> NDArray[np.bool_]:
        """Tell which outputs have a doubt."""
        return np.asarray(self.rows[5].astype(int) & doubt, dtype=bool)


class Distribution(NamedTuple):
    """Replicates, as (replicate, output), with all that their method needs at any level."""

    method: str
    estimate: FloatArray
    replicates: FloatArray
    summary: Summary
    acceleration: FloatArray | None = None  # For "bca".
    pivots: FloatArray | None = None  # For "studentized", with the estimate's standard error.
    pivot_scale: FloatArray | None = None
    covering_levels: FloatArray | None = None  # For "iterated", with the method it calibrates.
    calibrates: str = "percentile"
    n_inner: int | None = None


class Limits(NamedTuple):
    """The low and the high limit of each output, and the levels that "iterated" took them at."""

    interval: tuple[FloatArray, FloatArray]
    calibrated_levels: tuple[FloatArray, FloatArray] | None


def confidence_limits(
    distribution: Distribution, confidence_level: float, alternative: str
) -> Limits:
    """Return the limits, and warn of any doubt about them."""
    method, levels = distribution.method, _levels(distribution, confidence_level, alternative)
    calibrated = None
    if method == "iterated":
        method, levels = distribution.calibrates, _calibrated(distribution, levels)
        calibrated = _ends(levels, alternative, 0.0, 1.0)
    if method == "studentized":
        limits = _studentized(distribution, levels)
    else:
        limits = _limits(distribution, method, distribution.replicates, levels)
    return Limits(_ends(limits, alternative, -np.inf, np.inf), calibrated)


def _levels(distribution: Distribution, confidence_level: float, alternative: str) -> FloatArray:
    probabilities = {
        "two-sided": [(1 - confidence_level) / 2, (1 + confidence_level) / 2],
        "less": [confidence_level],
        "greater": [1 - confidence_level],
    }[alternative]
    # A level within rounding of 0 or 1 must still give finite limits.
    inside = [min(probability, 1 - 2**-53) for probability in probabilities]
    return np.array([inside] * distribution.estimate.size)


def _ends(
    values: FloatArray, alternative: str, open_low: float, open_high: float
) -> tuple[FloatArray, FloatArray]:
    low = np.full(len(values), open_low) if alternative == "less" else values[:, 0]
    high = np.full(len(values), open_high) if alternative == "greater" else values[:, -1]
    return low, high


def which_outputs(affected: NDArray[np.bool_] | np.bool_) -> str:
    """Return words that locate a problem among the outputs, or none if there is one output."""
    if affected.size == 1:
        return ""
    count = np.count_nonzero(affected)
    return f" (in {count} of {affected.size} outputs, the first at position {affected.argmax()})"


def _limits(
    distribution: Distribution, method: str, values: FloatArray, levels: FloatArray
) -> FloatArray:
    """Return the limits that the truth lies below with the chances `levels`, as (output, limit)."""
    limits, doubts = kernels.confidence_limits(
        _METHODS[method],
        values,
        levels,
        distribution.estimate,
        distribution.summary.rows,
        distribution.acceleration,
    )
    if any(doubts):
        _warn_of_doubts(distribution, np.array(doubts))
    return limits


def _studentized(distribution: Distribution, levels: FloatArray) -> FloatArray:
    assert distribution.pivots is not None
    assert distribution.pivot_scale is not None
    pivots = _limits(distribution, "percentile", distribution.pivots, 1 - levels)
    with np.errstate(invalid="ignore", over="ignore"):
        limits = distribution.estimate[:, None] - distribution.pivot_scale[:, None] * pivots
    failed = ~np.isfinite(limits).all(axis=1)
    if failed.any():
        warn(
            f"Too many resamples have no standard error to studentize by{which_outputs(failed)}. "
            "The limits are those of the percentile method.",
            DegenerateDataWarning,
        )
        limits[failed] = kernels.quantiles(distribution.replicates, levels)[failed]
    return limits


def _calibrated(distribution: Distribution, levels: FloatArray) -> FloatArray:
    """Return the levels whose limits cover with these probabilities in the bootstrap world."""
    assert distribution.covering_levels is not None
    calibrated = kernels.quantiles(distribution.covering_levels, levels)
    if np.isnan(calibrated).any():
        raise ValueError(
            "The statistic is NaN or infinite in every inner resample, so there is nothing to "
            "calibrate by. Raise inner_m, or choose another method."
        )
    return calibrated


def _warn_of_doubts(distribution: Distribution, doubts: NDArray[np.int64]) -> None:
    if (one_sided := doubts & kernels.ONE_SIDED > 0).any():
        warn(
            f"Every replicate lies on one side of the estimate{which_outputs(one_sided)}, so BCa "
            "has no bias correction. The limits are those of the percentile method.",
            DegenerateDataWarning,
        )
    unreached = doubts & kernels.OUT_OF_REACH > 0
    if not unreached.any():
        return
    if distribution.method == "iterated":
        problem, counts = "The calibration runs off the end of", "n_resamples and n_inner_resamples"
    else:
        problem, counts = "A limit lies beyond the reach of", "n_resamples"
    warn(
        f"{problem} the {len(distribution.replicates)} replicates{which_outputs(unreached)}, so "
        f"the interval may be too short. Raise {counts}, or lower confidence_level.",
        TooFewResamplesWarning,
    )
