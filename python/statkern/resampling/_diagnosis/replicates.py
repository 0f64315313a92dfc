"""Says what is doubtful about a scheme, about its replicates, or about the limits they give."""

import math

import numpy as np
from numpy.typing import NDArray

from statkern._common.intervals import Summary
from statkern._common.warnings import (
    DegenerateDataWarning,
    SmallSampleWarning,
    TooFewResamplesWarning,
    UndefinedReplicatesWarning,
    warn,
)
from statkern._core import intervals as kernels
from statkern._core.resampling import StatisticKind
from statkern.resampling._statistics.classes import Native

# With fewer rows beyond it, a quantile of m rows behaves as an extreme does.
_MIN_ROWS_IN_TAIL = 3


def warn_if_tail_is_thin(native: Native | None, m: int) -> None:
    """Warn of a quantile with few of m rows beyond it."""
    if native is None or native.kind != StatisticKind.quantile:
        return
    tail = min((min(q, 1 - q) for q in native.parameters if 0 < q < 1), default=math.inf)
    if m * tail < _MIN_ROWS_IN_TAIL:
        warn(
            f"A resample of {m} rows has only about {m * tail:.2g} beyond the {native.name}, so "
            "the interval may cover far less often than it claims. Raise m, or leave scheme out.",
            SmallSampleWarning,
        )


def which_outputs(affected: NDArray[np.bool_] | np.bool_) -> str:
    """Return words that locate a problem among the outputs, or none if there is one output."""
    if affected.size == 1:
        return ""
    count = np.count_nonzero(affected)
    return f" (in {count} of {affected.size} outputs, the first at position {affected.argmax()})"


def check_replicates(summary: Summary, n_resamples: int) -> None:
    """Refuse replicates that are all but undefined, and warn of any other problem."""
    if summary.warnings & kernels.UNDEFINED:
        fewest = int(summary.defined.min())
        problem = (
            f"The statistic is NaN or infinite in {n_resamples - fewest} of {n_resamples} "
            f"resamples{which_outputs(summary.defined == fewest)}."
        )
        if fewest < 2:
            raise ValueError(f"{problem} It must be defined for data with repeated observations.")
        warn(f"{problem} The interval rests on the others.", UndefinedReplicatesWarning)

    if summary.warnings & kernels.TIED:
        warn(
            f"Up to {summary.share_tied.max():.0%} of the replicates equal the estimate"
            f"{which_outputs(summary.having(kernels.TIED))}, so the interval may cover "
            "less often than it claims. Constant data, heavy ties, very rare events, tiny samples "
            "and extremes such as a maximum all do this; for an extreme, see MOutOfN.",
            DegenerateDataWarning,
        )
    elif summary.warnings & kernels.CONSTANT:
        warn(
            f"The replicates do not vary{which_outputs(summary.having(kernels.CONSTANT))}, so the "
            "interval has no width.",
            DegenerateDataWarning,
        )


def warn_of_limits(warnings: NDArray[np.int64], method: str, n_resamples: int) -> None:
    """Warn of the warnings that came with each output's limits."""
    if (one_sided := warnings & kernels.ONE_SIDED > 0).any():
        warn(
            f"Every replicate lies on one side of the estimate{which_outputs(one_sided)}, so BCa "
            "has no bias correction. The limits are those of the percentile method.",
            DegenerateDataWarning,
        )
    unreached = warnings & kernels.OUT_OF_REACH > 0
    if not unreached.any():
        return
    if method == "iterated":
        problem, counts = "The calibration runs off the end of", "n_resamples and n_inner_resamples"
    else:
        problem, counts = "A limit lies beyond the reach of", "n_resamples"
    warn(
        f"{problem} the {n_resamples} replicates{which_outputs(unreached)}, so "
        f"the interval may be too short. Raise {counts}, or lower confidence_level.",
        TooFewResamplesWarning,
    )
