"""Draws a series with its segments, and Q-charts."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from statkern._common.data.arrays import FloatArray, IndexArray
from statkern._common.presentation.drawing import time_axis
from statkern._common.presentation.rendering import plot_label
from statkern.changepoint._input import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_MARKERS = 3000


def draw_segments(
    ax: "Axes", series: Series, changes: IndexArray, means: FloatArray, variances: FloatArray
) -> None:
    """Draw the values, and each segment's mean with two standard deviations about it."""
    axis = time_axis(ax, series.row_labels, series.length)
    when = axis[np.repeat(series.to_positions(np.arange(series.times)), series.sizes())]
    style = "." if len(when) <= _MAX_MARKERS else "-"
    ax.plot(when, series.values, style, color="0.55", markersize=4, linewidth=0.4, zorder=1)
    # Each segment runs from its first position to its last.
    corners = np.column_stack([np.append(0, changes), np.append(changes, series.length) - 1])
    edges, level = axis[corners.ravel()], np.repeat(means, 2)
    margin = 2 * np.sqrt(np.repeat(variances, 2))
    ax.plot(edges, level, color="C0", linewidth=2, zorder=4, label="mean")
    ax.fill_between(
        edges, level - margin, level + margin, color="C0", alpha=0.2, lw=0, zorder=2, label="±2 sd"
    )
    ax.set_ylabel("" if series.name is None else plot_label(str(series.name)))


def draw_changes(
    ax: "Axes", series: Series, changes: IndexArray, sets: Sequence[IndexArray]
) -> None:
    """Draw a line at each change, and shade its confidence set."""
    if len(changes) == 0:
        return
    axis = time_axis(ax, series.row_labels, series.length)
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
