"""Turns a bootstrap distribution into confidence limits."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statkern import _core
from statkern._common.arrays import FloatArray
from statkern._common.warnings import DegenerateDataWarning, TooFewResamplesWarning, warn
from statkern._core import resampling as kernels


class Summary(NamedTuple):
    """The rows that the kernel ``summarise`` returns, each with a value for every output."""

    defined: FloatArray
    standard_error: FloatArray
    bias: FloatArray
    share_below: FloatArray
    share_tied: FloatArray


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


def confidence_limits(
    distribution: Distribution, confidence_level: float, alternative: str
) -> tuple[FloatArray, FloatArray]:
    """Return the low and the high limit of each output."""
    limits = _LIMITS[distribution.method](
        distribution, _levels(distribution, confidence_level, alternative)
    )
    return _ends(limits, alternative, -np.inf, np.inf)


def calibrated_levels(
    distribution: Distribution, confidence_level: float, alternative: str
) -> tuple[FloatArray, FloatArray]:
    """Return the levels that the iterated method puts in place of the nominal ones."""
    levels = _calibrated(distribution, _levels(distribution, confidence_level, alternative))
    return _ends(levels, alternative, 0.0, 1.0)


def _levels(distribution: Distribution, confidence_level: float, alternative: str) -> FloatArray:
    probabilities = {
        "two-sided": [(1 - confidence_level) / 2, (1 + confidence_level) / 2],
        "less": [confidence_level],
        "greater": [1 - confidence_level],
    }[alternative]
    # A level within rounding of 0 or 1 must still give finite limits.
    inside = [min(probability, 1 - 2**-53) for probability in probabilities]
    return np.array([inside]).repeat(distribution.estimate.size, axis=0)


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


# Each method maps `levels`, as (output, limit), to the limits that the true value lies below with
# those probabilities.


def _percentile(distribution: Distribution, levels: FloatArray) -> FloatArray:
    _warn_if_out_of_reach(distribution, levels)
    return kernels.quantiles(distribution.replicates, levels)


def _basic(distribution: Distribution, levels: FloatArray) -> FloatArray:
    estimate = distribution.estimate[:, None]
    return estimate - (_percentile(distribution, 1 - levels) - estimate)


def _normal(distribution: Distribution, levels: FloatArray) -> FloatArray:
    scores = [_core.normal_quantile(level) for level in levels[0]]
    return distribution.estimate[:, None] + np.outer(distribution.summary.standard_error, scores)


def _bca(distribution: Distribution, levels: FloatArray) -> FloatArray:
    assert distribution.acceleration is not None
    share_below, acceleration = distribution.summary.share_below, distribution.acceleration
    one_sided = (share_below == 0) | (share_below == 1)
    if one_sided.any():
        warn(
            f"Every replicate lies on one side of the estimate{which_outputs(one_sided)}, so BCa "
            "has no bias correction. The limits are those of the percentile method.",
            DegenerateDataWarning,
        )
        share_below = np.where(one_sided, 0.5, share_below)
        acceleration = np.where(one_sided, 0.0, acceleration)
    adjusted = kernels.bca_level(levels, share_below[:, None], acceleration[:, None])
    return _percentile(distribution, adjusted)


def _studentized(distribution: Distribution, levels: FloatArray) -> FloatArray:
    assert distribution.pivots is not None
    assert distribution.pivot_scale is not None
    _warn_if_out_of_reach(distribution, levels)
    pivots = kernels.quantiles(distribution.pivots, 1 - levels)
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


def _iterated(distribution: Distribution, levels: FloatArray) -> FloatArray:
    return _LIMITS[distribution.calibrates](distribution, _calibrated(distribution, levels))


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


def _warn_if_out_of_reach(distribution: Distribution, levels: FloatArray) -> None:
    """Warn where less than one replicate is expected beyond a limit."""
    tails = np.minimum(levels, 1 - levels).min(axis=1)
    unreached = tails * (distribution.summary.defined + 1) < 1 - 1e-9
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


_LIMITS: dict[str, Callable[[Distribution, FloatArray], FloatArray]] = {
    "percentile": _percentile,
    "basic": _basic,
    "normal": _normal,
    "bca": _bca,
    "studentized": _studentized,
    "iterated": _iterated,
}
