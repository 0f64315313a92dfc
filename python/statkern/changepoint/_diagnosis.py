"""Says what is doubtful about a search for changes, or about a chart."""

import reprlib

import numpy as np

from statkern._common.warnings import (
    ConvergenceWarning,
    DegenerateDataWarning,
    MisspecifiedModelWarning,
    SmallSampleWarning,
    StrongDependenceWarning,
    UnconfirmedChangeWarning,
    warn,
)
from statkern._core import changepoint as kernels
from statkern.changepoint._genetic import Genetic
from statkern.changepoint._input import Series


def warn_of_search(
    doubts: "kernels.Doubts | None", series: Series, min_size: int, genetic: Genetic | None = None
) -> None:
    """Warn of whatever the kernel found doubtful, and of a table that is no series of subgroups."""
    if doubts is None:
        warn_if_signals_differ(series)
        return
    _warn_if_degenerate(doubts)
    _warn_if_drifting(doubts)
    if genetic is not None:
        _warn_if_cut_short(doubts, genetic)
    warn_if_signals_differ(series)
    _warn_of_signals(doubts, series)
    _warn_of_misfit(doubts, series, min_size)


def _warn_if_degenerate(doubts: "kernels.Doubts") -> None:
    """Warn where the places of the changes rest on ties, or on rounding."""
    if (degeneracy := doubts["degeneracy"]) is None:
        return
    if degeneracy == kernels.Degeneracy.rounding:
        warn(
            "The range of x is so far above its noise that rounding hides smaller changes and "
            "spoils the likelihood. Look for fill values or gross errors.",
            DegenerateDataWarning,
        )
    elif degeneracy == kernels.Degeneracy.constant_series:
        warn("x is constant, so the places of its changes are arbitrary.", DegenerateDataWarning)
    elif degeneracy == kernels.Degeneracy.constant_segment:
        warn(
            "A segment is constant or nearly so. Its likelihood is that of rounding to the "
            "smallest step in x. If it is a random run of ties, raise min_size.",
            DegenerateDataWarning,
        )


def _warn_if_drifting(doubts: "kernels.Doubts") -> None:
    """Warn of residuals that drift."""
    if doubts["drifts"]:
        warn(
            f"The residuals have autocorrelation {doubts['autocorrelation']:.2f}, so changes "
            "cannot be told from drift. Remove the trend or take differences, or give n_changes.",
            StrongDependenceWarning,
        )


def _warn_if_cut_short(doubts: "kernels.Doubts", genetic: Genetic) -> None:
    """Warn of a genetic search that was still improving."""
    if doubts["is_cut_short"]:
        warn(
            f"The genetic search was still improving after {genetic.max_generations} generations. "
            "Raise max_generations, or use method='exact'.",
            ConvergenceWarning,
        )


def warn_if_signals_differ(series: Series) -> None:
    """Warn of a table that is no series of subgroups."""
    if series.mixes_signals:
        warn(
            "The columns of x plainly differ, but each row is taken as a subgroup of one signal, "
            "so a change in one column can be lost. If they are different signals, pass "
            "multivariate=True to find_changes, or one column at a time.",
            MisspecifiedModelWarning,
        )


def _warn_of_signals(doubts: "kernels.Doubts", series: Series) -> None:
    """Warn of columns that are constant, or too many."""
    names = series.columns or ()
    if constant := [names[column] for column in doubts["constant_signals"]]:
        warn(
            f"x has constant columns, which were left out of the search: {reprlib.repr(constant)}.",
            DegenerateDataWarning,
        )
    if doubts["has_too_many_signals"] and len(names) > series.times:
        warn(
            f"x has {len(names):,} columns and only {series.times:,} rows, too few to tell how "
            "each varies, and how they vary together. Each row must be one time: is x transposed?",
            SmallSampleWarning,
        )
    elif doubts["has_too_many_signals"]:
        warn(
            f"A segment has fewer rows than x has columns ({len(names):,}), too few to estimate a "
            "variance for each. Raise min_size, or search fewer columns.",
            SmallSampleWarning,
        )


def warn_if_unevenly_spaced(series: Series, change: str) -> None:
    """Warn of lines through positions whose labels are dates with a gap."""
    index = series.row_labels
    if change not in kernels.CHANGES_WITH_TIME or series.clock is not None or index is None:
        return
    if index.dtype.kind not in "mM" or index.hasnans or len(index) < 3:
        return
    gaps = index[1:] - index[:-1]
    # A weekend with a holiday is no reason.
    if index.is_monotonic_increasing and gaps.max() > 5 * gaps.median():
        warn(
            f"The index of x has a gap of {gaps.max()}, but its rows were taken as evenly spaced, "
            "so a gap can pass for a change. Pass time=x.index.",
            MisspecifiedModelWarning,
        )


def _warn_of_misfit(doubts: "kernels.Doubts", series: Series, min_size: int) -> None:
    """Warn of what the residuals show, and the model does not allow."""
    if doubts["misfit"] is not None:
        _warn_of_residuals(doubts, series)
    if rival := doubts["rival"]:
        warn(
            "Steps fit x better than one sloping line does, but not significantly, so no "
            f"change is reported. If x cannot have a trend, use change={rival!r}.",
            UnconfirmedChangeWarning,
        )
    if run := doubts["closing_run"]:
        [start] = series.to_positions(np.array([series.times - run]))
        warn(
            f"x ends in a run of {run} from position {start}, which lies far from what came "
            f"before, but is too short to confirm as a change with min_size={min_size}. Wait for "
            f"more data, pass min_size={run}, or watch the series with q_chart.",
            UnconfirmedChangeWarning,
        )


def _warn_of_residuals(doubts: "kernels.Doubts", series: Series) -> None:
    if (misfit := doubts["misfit"]) == kernels.Misfit.trend:
        warn(
            "x drifts within its segments: sloping lines fit it better than steps do, so changes "
            "may only be pieces of a trend. Use change='trend', or take differences. If there are "
            "more steps than were asked for, allow more.",
            MisspecifiedModelWarning,
        )
    elif misfit == kernels.Misfit.curve:
        warn(
            "One smooth curve fits x better than these lines do, so their changes may only be "
            "pieces of it. If x grows or decays by a percentage, search its logarithm.",
            MisspecifiedModelWarning,
        )
    elif misfit == kernels.Misfit.underdispersion:
        warn(
            "x varies far less than Poisson or binomial counts do, so changes in it can be missed. "
            "Use change='mean', or for values of 0 and 1, change='proportion'.",
            MisspecifiedModelWarning,
        )
    elif misfit == kernels.Misfit.unequal_means:
        warn(
            "The segments differ in their means, which change='variance' takes for differences in "
            "variance. Use change='both'.",
            MisspecifiedModelWarning,
        )
    elif misfit == kernels.Misfit.unequal_spreads:
        warn(
            "Some segments vary far more than others, but the model gives all one dispersion, so "
            "it finds false changes where the noise is high, and misses true ones where it is low. "
            f"{doubts['if_spreads_differ']}, use change='both', or search the quiet stretches "
            "by themselves.",
            MisspecifiedModelWarning,
        )
    elif misfit == kernels.Misfit.autocorrelation:
        warn(
            f"The residuals have autocorrelation {doubts['residual_correlation']:.2f}, which in "
            f"a series of {series.times:,} could pass for a change as small as one of those found. "
            "Trust only the large ones. On a longer series, the default of find_changes allows "
            "for it.",
            StrongDependenceWarning,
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
