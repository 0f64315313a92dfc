"""Draws a series with its segments, and Q-charts."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from statkern._common.data.arrays import FloatArray, IndexArray
from statkern._common.presentation.drawing import shorten_dates, time_axis
from statkern._common.presentation.rendering import plot_label
from statkern.changepoint._input import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_MARKERS = 3000
_MAX_SIGNALS = 20
_POSSIBLE = {"rate": (0, np.inf), "proportion": (0, 1)}


class Fit(NamedTuple):
    """What a result says of its segments."""

    changes: IndexArray
    means: FloatArray
    variances: FloatArray
    parameters: dict[str, FloatArray]


def draw_segments(ax: "Axes", series: Series, fit: Fit) -> None:
    """Draw the values, and each segment's fit with two standard deviations about it."""
    axis = _axis_of(ax, series)
    when = axis[np.repeat(series.to_positions(np.arange(series.times)), series.sizes())]
    values, amounts = _per_unit(series)
    ax.plot(when, values, _style_for(when), color="0.55", markersize=4, linewidth=0.4, zorder=1)
    corners, level = _outline(series, fit)
    name = "trend" if "slope" in fit.parameters else next(iter(fit.parameters))
    ax.plot(axis[corners], level, color="C0", linewidth=2, zorder=4, label=name)
    variances = np.repeat(fit.variances, 2)
    if amounts is not None:  # The band is then as wide as each value's own error.
        starts = np.cumsum(series.sizes()) - series.sizes()
        counts = np.diff(starts[series.to_times(fit.changes)], prepend=0, append=len(values))
        level, variances = np.repeat(fit.means, counts), np.repeat(fit.variances, counts) / amounts
    band = level + np.outer([-2, 2], np.sqrt(variances))
    low, high = band.clip(*_POSSIBLE.get(name, (-np.inf, np.inf)))
    edges = axis[corners] if amounts is None else when
    ax.fill_between(edges, low, high, color="C0", alpha=0.2, lw=0, zorder=2, label="±2 sd")
    label = "" if series.name is None else plot_label(str(series.name))
    ax.set_ylabel(label if amounts is None else name)


def draw_signals(ax: "Axes", series: Series, fit: Fit, has_changed: NDArray[np.bool_]) -> None:
    """Draw each signal on its own scale, one below another. Of many, it shows those that moved."""
    axis = _axis_of(ax, series)
    when = axis[series.to_positions(np.arange(series.times))]
    moves = has_changed.sum(axis=0)
    shown = np.sort(np.argsort(-moves, kind="stable")[:_MAX_SIGNALS])
    values = _per_unit(series)[0][:, shown]
    low, span = values.min(axis=0), np.ptp(values, axis=0)
    offsets = -np.arange(len(shown))

    def stacked(table: FloatArray) -> FloatArray:
        return np.asarray(offsets + 0.85 * (table - low - span / 2) / np.where(span > 0, span, 1))

    ax.plot(when, stacked(values), "-", color="0.55", linewidth=0.4, zorder=1)
    corners, levels = _outline(series, fit)
    for is_moved, color, label in ((True, "C0", "changed"), (False, "0.25", "no clear change")):
        levels_of_kind = stacked(levels[:, shown])[:, (moves[shown] > 0) == is_moved]
        for line in ax.plot(axis[corners], levels_of_kind, color=color, zorder=4)[:1]:
            line.set_label(label)
    names = series.columns or ()
    ax.set_yticks(offsets, [plot_label(str(names[column])) for column in shown])
    ax.set_ylabel("" if len(shown) == len(names) else f"{len(shown)} of {len(names):,} columns")


def height_for_signals(count: int) -> float:
    """Return the inches that a new figure needs."""
    return 1.5 + 0.35 * min(count, _MAX_SIGNALS)


def _axis_of(ax: "Axes", series: Series) -> NDArray[Any]:
    """Return where each position lies: at the caller's time, or else at its label."""
    if series.clock is None:
        return time_axis(ax, series.row_labels, series.length)
    ax.set_xlabel("time")
    if series.clock.origin is not None:
        shorten_dates(ax)
    return np.asarray(series.clock.to_times(_times_at(series, np.arange(series.length))))


def _times_at(series: Series, positions: IndexArray) -> FloatArray:
    if series.clock is None:
        return positions.astype(np.float64)
    return np.interp(positions, series.to_positions(np.arange(series.times)), series.time)


def _per_unit(series: Series) -> tuple[FloatArray, FloatArray | None]:
    """Return the values over their exposures or trials, and those, if there are any."""
    amounts = series.exposure if series.exposure.size else series.trials
    return (series.values / amounts, amounts) if amounts.size else (series.values, None)


def _outline(series: Series, fit: Fit) -> tuple[IndexArray, FloatArray]:
    """Return the first and the last position of each segment, and its fit there."""
    stops = np.append(fit.changes, series.length)
    corners = np.column_stack([np.append(0, fit.changes), stops - 1]).ravel()
    if "slope" not in fit.parameters:
        return corners, np.repeat(fit.means, 2, axis=0)
    intercepts, slopes = (np.repeat(fit.parameters[name], 2, 0) for name in ("intercept", "slope"))
    return corners, intercepts + (slopes.T * _times_at(series, corners)).T


def _style_for(when: NDArray[Any]) -> str:
    return "." if len(when) <= _MAX_MARKERS else "-"


def draw_changes(
    ax: "Axes", series: Series, changes: IndexArray, sets: Sequence[IndexArray]
) -> None:
    """Draw a line at each change, and shade its confidence set."""
    if len(changes) == 0:
        return
    axis = _axis_of(ax, series)
    full_height = ax.get_xaxis_transform()
    # A change at t lies between positions t - 1 and t.
    middles = axis[changes - 1] + (axis[changes] - axis[changes - 1]) / 2
    ax.vlines(middles, 0, 1, transform=full_height, color="C1", zorder=3, label="change")
    places = np.unique(np.concatenate(sets))
    starts = places[np.diff(places, prepend=-1) > 1]
    ends = places[np.diff(places, append=places[-1] + 2) > 1]
    corners = np.column_stack([starts - 1, ends, ends]).ravel()
    ax.fill_between(
        axis[corners],
        0,
        1,
        where=(np.arange(len(corners)) % 3 < 2).tolist(),
        transform=full_height,
        color="C1",
        alpha=0.25,
        linewidth=0,
        label="95% confidence set",
    )


def draw_chart(ax: "Axes", series: Series, charts: Mapping[str, FloatArray], limit: float) -> None:
    """Draw each named Q between the limits, and ring those beyond them."""
    axis = time_axis(ax, series.row_labels, series.length)
    style = ".-" if series.length <= _MAX_MARKERS else "-"
    for (name, q), color in zip(charts.items(), ("C0", "C2"), strict=False):
        defined = ~np.isnan(q)
        ax.plot(axis[defined], q[defined], style, color=color, linewidth=0.8, label=f"Q {name}")
    scores = np.array(list(charts.values()))
    chart, position = np.nonzero(np.abs(scores) > limit)
    if len(position):
        ax.plot(axis[position], scores[chart, position], "o", mec="C3", mfc="none", label="signal")
    ax.axhline(0, color="0.6", linewidth=0.8, zorder=0)
    ax.axhline(-limit, color="C3", linestyle="--", linewidth=1)
    ax.axhline(limit, color="C3", linestyle="--", linewidth=1, label="limits")
    ax.set_ylabel("Q")
