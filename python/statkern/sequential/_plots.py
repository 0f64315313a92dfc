"""Draws a sequential test, and its characteristics."""

from typing import TYPE_CHECKING

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.presentation.drawing import legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_MARKERS = 100
_SHOWN = 0.999


def draw_path(ax: "Axes", path: FloatArray, thresholds: tuple[float, float]) -> None:
    """Draw the statistic from its start at zero."""
    ax.plot(
        np.append(0, path),
        ".-" if len(path) <= _MAX_MARKERS else "-",
        color="black",
        label="statistic",
    )
    for hypothesis, threshold in enumerate(thresholds):
        ax.axhline(threshold, color=f"C{hypothesis}", linestyle="--", label=f"accept H{hypothesis}")
    ax.set(xlabel="observations", ylabel="log-likelihood ratio")
    ax.locator_params(axis="x", integer=True)
    legend_below(ax)


def draw_stopping(ax: "Axes", probabilities: FloatArray) -> None:
    """Draw the distribution of the stopping time under each hypothesis, without its far tail."""
    totals = probabilities.cumsum(axis=1)
    steps = int((totals >= _SHOWN * totals[:, -1:]).argmax(axis=1).max()) + 1
    for hypothesis, style in enumerate(("-", "--")):
        edges = np.arange(steps + 1) + 0.5
        ax.stairs(
            probabilities[hypothesis, :steps],
            edges,
            linestyle=style,
            linewidth=1.5,
            label=f"under H{hypothesis}",
        )
    ax.set(xlabel="observations", ylabel="probability of stopping")
    ax.locator_params(axis="x", integer=True)
    legend_below(ax)


def draw_curve(ax: "Axes", axis: FloatArray, accept_h0: FloatArray, expected_n: FloatArray) -> None:
    """Draw the probability of accepting H0, and the expected length on a scale of its own."""
    marker = "." if len(axis) <= _MAX_MARKERS else None
    ax.plot(axis, accept_h0, color="C0", marker=marker)
    ax.set_ylabel("probability of accepting H0", color="C0")
    other = ax.twinx()
    other.plot(axis, expected_n, color="C1", marker=marker, linestyle="--")
    other.set_ylabel("expected observations", color="C1")
    other.set_ylim(bottom=0)


def draw_bounds(ax: "Axes", alpha: float, beta: float, expected_n: FloatArray) -> None:
    """Draw the error rates as bars, each named with its expected length."""
    names = [f"under H{k}\nexpected n at most {expected_n[k]:.4g}" for k in (0, 1)]
    ax.bar(names, [alpha, beta], color=["C0", "C1"])
    ax.set_ylabel("error rate at most")
