"""Says what is doubtful about a search for changes, or about a chart."""

from statkern._common.warnings import (
    ConvergenceWarning,
    DegenerateDataWarning,
    SmallSampleWarning,
    StrongDependenceWarning,
    warn,
)
from statkern._core import changepoint as kernels
from statkern.changepoint._genetic import Genetic
from statkern.changepoint._input import Series


def warn_if_degenerate(analysis: kernels.Analysis, series: Series, change: str) -> None:
    """Warn where the places of the changes rest on ties, or on rounding."""
    if analysis.is_rounded:
        warn(
            "The range of x is so far above its noise that rounding hides smaller changes and "
            "spoils the likelihood. Look for fill values or gross errors.",
            DegenerateDataWarning,
        )
        return
    if not analysis.is_floored or len(analysis.changes) == 0:
        return
    if series.values.min() == series.values.max():
        warn("x is constant, so the places of its changes are arbitrary.", DegenerateDataWarning)
    elif change != "mean":
        warn(
            "A segment is constant or nearly so. Its likelihood is that of rounding to the "
            "smallest step in x. If it is a chance run of ties, raise min_size.",
            DegenerateDataWarning,
        )


def warn_of_doubts(analysis: kernels.Analysis, genetic: Genetic) -> None:
    """Warn of residuals that drift, and of a genetic search that was cut short."""
    if analysis.autocorrelation > kernels.MAX_AUTOCORRELATION:
        warn(
            f"The residuals have autocorrelation {analysis.autocorrelation:.2f}, so changes cannot "
            "be told from drift. Remove the trend or take differences, or give n_changes.",
            StrongDependenceWarning,
        )
    # A caller whose patience exceeds the generations has asked for all of them.
    if not analysis.converged and genetic.patience < genetic.max_generations:
        warn(
            f"The genetic search was still improving after {genetic.max_generations} generations. "
            "Raise max_generations, or use method='exact'.",
            ConvergenceWarning,
        )


def warn_if_sparse(times: int, values: int) -> bool:
    """Warn if the subgroups' variance rests on a small part of the series, and say if it does."""
    is_sparse = times >= 20 and 0 < values - times < times / 4
    if is_sparse:
        warn(
            "Most times have one value, but the charts for subgroups learn the variance only from "
            f"the rest, with {values - times} degrees of freedom. Chart one value a time instead.",
            SmallSampleWarning,
        )
    return is_sparse
