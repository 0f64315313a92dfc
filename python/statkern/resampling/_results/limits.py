"""Turns a bootstrap distribution into confidence limits."""

from typing import NamedTuple

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.intervals import Confidence, Ends, Summary, read_limits
from statkern._common.warnings import DegenerateDataWarning, warn
from statkern._core import intervals as kernels
from statkern.resampling._diagnosis.replicates import warn_of_limits, which_outputs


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
    shape: tuple[FloatArray, FloatArray] | None = None  # The skewness and tail of the influence.
    variance_shares: list[float] | None = None  # Of independent samples, by the jackknife.


class Limits(NamedTuple):
    """The low and the high limit of each output, and the levels that "iterated" took them at."""

    interval: Ends
    calibrated_levels: Ends | None


def confidence_limits(distribution: Distribution, confidence: Confidence) -> Limits:
    """Return the limits, and warn of any problem with them."""
    method, levels = distribution.method, confidence.probabilities(distribution.estimate.size)
    calibrated = None
    if method == "iterated":
        method, levels = distribution.calibrates, _calibrated(distribution, levels)
        calibrated = confidence.ends(levels, 0.0, 1.0)
    if method == "studentized":
        limits = _studentized(distribution, levels)
    else:
        limits = _limits(distribution, method, distribution.replicates, levels)
    return Limits(confidence.ends(limits), calibrated)


def _limits(
    distribution: Distribution, method: str, values: FloatArray, levels: FloatArray
) -> FloatArray:
    """Return the limits at the probabilities `levels`, as (output, limit)."""
    limits, warnings = read_limits(
        method,
        values,
        levels,
        distribution.estimate,
        distribution.summary,
        distribution.acceleration,
    )
    if any(warnings):
        warn_of_limits(np.array(warnings), distribution.method, len(distribution.replicates))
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
