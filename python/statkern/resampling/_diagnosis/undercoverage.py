"""Warns where a 95% interval is likely to cover less than 92% of the time, and says what helps.

docs/warnings.md gives the measured coverage behind each rule and each piece of advice.
"""

import math
from collections.abc import Sequence

import numpy as np

from statkern._common.data.grouping import Grouping
from statkern._common.warnings import (
    BiasedEstimatorWarning,
    HeavyTailWarning,
    SmallSampleWarning,
    StrongDependenceWarning,
    warn,
)
from statkern._core import intervals
from statkern._core import resampling as kernels
from statkern.resampling._diagnosis.replicates import which_outputs
from statkern.resampling._results.limits import Distribution
from statkern.resampling._schemes.plan import Plan
from statkern.resampling._statistics.classes import Native

_TOO_SHORT = "so the interval is likely to cover less often than it claims (under 92% for 95%)"
_STUDENTIZE = "method='studentized' comes closer."

# With fewer clusters or blocks than this, even a normal mean covers under 0.9 for 0.95.
_MIN_UNITS = 8
_MIN_CLUSTERS_UNLESS_CALIBRATED = 28

# What a 95% interval loses for each share of its variance that is missed, and for an error of that
# variance as from one degree of freedom.
_LOSS_BY_BIAS, _LOSS_BY_NOISE = 0.115, 0.277
# The most that blocks may lose by those two terms, which make up about half of their true loss.
_MAX_LOSS_OF_BLOCKS = {False: 0.019, True: 0.06}  # By whether the method is calibrated.

_CORRECTIONS = {
    "basic": kernels.Correction.reflected,
    "bca": kernels.Correction.accelerated,
    "studentized": kernels.Correction.calibrated,
    "iterated": kernels.Correction.calibrated,
}


def warn_of_clusters(groupings: Sequence[Grouping], *, is_calibrated: bool) -> None:
    """Warn of few clusters, or of a few that hold most of the rows."""
    counts = [len(grouping.ends) for grouping in groupings]
    sizes = [np.diff(grouping.ends, prepend=0).astype(float) for grouping in groupings]
    effective = _as_one_sample([size.sum() ** 2 / (size @ size) for size in sizes])
    needed = _MIN_UNITS if is_calibrated else _MIN_CLUSTERS_UNLESS_CALIBRATED
    if round(effective, 9) >= needed and min(counts) >= _MIN_UNITS:
        return
    seen = f"A resample has only {' + '.join(map(str, counts))} clusters"
    if effective < 0.8 * _as_one_sample(counts):
        seen += f", of such unequal sizes that they count as about {effective:.2g}"
    remedy = "Only more clusters can mend that." if is_calibrated else _STUDENTIZE
    warn(f"{seen}, {_TOO_SHORT}. {remedy}", SmallSampleWarning)


def warn_of_blocks(rows: int, length: float, missed: float, *, is_calibrated: bool) -> None:
    """Warn of few blocks, or of short ones, which miss so large a share of the variance."""
    blocks = rows / length
    by_length, by_count = _LOSS_BY_BIAS * missed, (2 * _LOSS_BY_BIAS + _LOSS_BY_NOISE) / blocks
    is_enough = by_length + by_count <= _MAX_LOSS_OF_BLOCKS[is_calibrated]
    if blocks >= _MIN_UNITS and (is_enough or (missed == 0 and blocks >= 2 * _MIN_UNITS)):
        return
    advice = "" if is_calibrated else f" {_STUDENTIZE}"
    if blocks < _MIN_UNITS or by_count > 2 * by_length:
        warn(
            f"A resample has only {blocks:.2g} blocks, {_TOO_SHORT}. Use shorter blocks, or a "
            f"longer series.{advice}",
            SmallSampleWarning,
        )
    else:
        warn(
            f"Blocks of length {length:g} miss about {missed:.0%} of the variance that the "
            f"autocorrelation gives, and a resample has {blocks:.0f} of them, {_TOO_SHORT}. "
            f"Longer blocks need a longer series.{advice}",
            StrongDependenceWarning,
        )


def warn_of_rows(distribution: Distribution, plan: Plan, native: Native | None) -> None:
    """Warn of few rows, of few beyond a quantile, and of a few that decide the statistic."""
    if distribution.summary.warnings & (intervals.TIED | intervals.CONSTANT):
        return
    correction = _CORRECTIONS.get(distribution.method, kernels.Correction.none)
    if plan.shrinkage and distribution.shape is None:  # It is meant for what is not regular.
        return
    rows = math.inf
    if plan.block_lengths is None and plan.kind != kernels.SchemeKind.clusters:
        rows = _as_one_sample(plan.rows, distribution.variance_shares)
    elif correction == kernels.Correction.reflected:
        correction = kernels.Correction.none
    beyond = min(plan.rows) * native.share_beyond if native else math.inf
    shape = distribution.shape or (np.zeros(distribution.estimate.size),) * 2
    warnings = kernels.coverage_warnings(rows, *shape, beyond, correction)
    if not any(warnings):
        return
    counts = " + ".join(map(str, plan.rows))
    if intervals.THIN_TAIL in warnings:
        warn(
            f"Only about {beyond:.2g} of the {min(plan.rows)} rows lie beyond the quantile, "
            f"{_TOO_SHORT}. No resample reaches past the data, so only more rows can mend that.",
            SmallSampleWarning,
        )
    elif intervals.REFLECTED in warnings:
        warn(
            f"method='basic' reflects the random gaps between the {counts} rows about a quantile, "
            f"{_TOO_SHORT}. method='percentile' comes closer.",
            BiasedEstimatorWarning,
        )
    elif intervals.FEW_ROWS in warnings:
        advice = "Only more rows can mend that." if math.isfinite(beyond) else _STUDENTIZE
        warn(f"There are only {counts} observations, {_TOO_SHORT}. {advice}", SmallSampleWarning)
    else:
        units = "clusters" if plan.kind == kernels.SchemeKind.clusters else "observations"
        can_shrink = (plan.is_ordinary or plan.shrinkage is not None) and len(plan.rows) == 1
        warn(
            f"A few extreme {units} in a heavy tail decide the statistic"
            f"{which_outputs(np.array(warnings) > 0)}, {_TOO_SHORT}. "
            + "For a mean, scheme=MOutOfN() with method='studentized' comes closer. " * can_shrink
            + "A median or a TrimmedMean does not depend on the tail.",
            HeavyTailWarning,
        )


def _as_one_sample(counts: Sequence[float], shares: Sequence[float] | None = None) -> float:
    """Return the size of one sample whose interval loses as much as that of these together.

    Without their `shares` of the variance, the samples are taken to vary alike.
    """
    if len(counts) == 1:
        return counts[0]
    shares = shares or [1 / count / sum(1 / count for count in counts) for count in counts]
    loss = sum(
        (_LOSS_BY_BIAS + _LOSS_BY_NOISE * share) * share / count
        for share, count in zip(shares, counts, strict=True)
    )
    return (_LOSS_BY_BIAS + _LOSS_BY_NOISE) / loss
