"""The integral equations for a constant difference (Kharin & Tu 2017, section 4.2)."""

import math
from typing import NamedTuple

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.execution.memory import require_floats
from statkern._common.warnings import ConvergenceWarning, warn
from statkern._core import sequential as kernels
from statkern.sequential._plan import Plan

_DEFAULT_NODES = 500
_MAX_NODES = 4000
_MAX_IMBALANCE = 0.05
_ROWS_AT_ONCE = 128  # Ctrl-C waits for each NumPy step.


class Functions(NamedTuple):
    """Of the statistic's starting value, with a row for each hypothesis."""

    starts: FloatArray
    accepts_h0: FloatArray
    lengths: FloatArray
    zero: int  # The index of the start at zero.
    alpha: float


def solve(plan: Plan, nodes: int | None, noise_deviation: float) -> Functions:
    """Solve the equations by the paper's trapezoid rule."""
    from scipy.special import ndtr

    size = _constant_size(plan)
    deviation = size * noise_deviation
    lower, upper = plan.thresholds
    needed = math.ceil(min((upper - lower) / deviation, 1e18)) + 2
    is_default = nodes is None
    nodes = nodes or max(_DEFAULT_NODES, min(12 * needed, _MAX_NODES))
    if not needed <= nodes <= _MAX_NODES:
        raise ValueError(
            f"method='fredholm' takes at most {_MAX_NODES} nodes, and this test needs at least "
            f"{needed:,}, but n_states is {nodes:,}. Use method='quadrature'."
        )
    require_floats(nodes * nodes, "The equations", "Lower n_states.")

    starts, spacing = np.linspace(lower, upper, nodes, retstep=True)
    # Table 1 moves the upper of two equally near nodes to zero, and leaves the weights alone.
    zero = int(np.abs(starts - 1e-9 * spacing).argmin())
    starts[zero] = 0
    weights = np.full(nodes, spacing / (deviation * math.sqrt(2 * math.pi)))
    weights[[0, -1]] /= 2
    solutions = []
    for mean in (-size * size / 2, size * size / 2):
        centres = starts + mean
        exits = ndtr([(lower - centres) / deviation, (centres - upper) / deviation])
        solutions.append(np.vstack([exits, np.ones(nodes)]))
        if not kernels.solve_dominant(_system(starts, centres, weights, deviation), solutions[-1]):
            raise ValueError(f"With {nodes} nodes the equations are singular. Raise n_states.")
    accepts_h0, accepts_h1, lengths = np.array(solutions, dtype=np.float64).swapaxes(0, 1)

    # The paper takes alpha from the other decision, and so gives it all the error of the rule.
    direct = accepts_h1[0, zero]
    alpha = direct if is_default else max(1 - accepts_h0[0, zero], 0)
    imbalance = np.abs(accepts_h0 + accepts_h1 - 1).max()
    if imbalance > _MAX_IMBALANCE or abs(alpha - direct) > 2 * _MAX_IMBALANCE * direct:
        warn(
            f"With {nodes} nodes the probabilities of the two decisions miss a sum of one by "
            f"{imbalance:.2g}. Raise n_states, or use method='quadrature'.",
            ConvergenceWarning,
        )
    return Functions(starts, accepts_h0, lengths, zero, float(alpha))


def _system(ends: FloatArray, centres: FloatArray, weights: FloatArray, sd: float) -> FloatArray:
    """Return the identity less the kernel, with a row for each end of a step."""
    system = np.empty((len(ends), len(ends)))
    for first in range(0, len(ends), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        system[rows] = -weights[rows, None] * np.exp(
            -(((ends[rows, None] - centres) / sd) ** 2) / 2
        )
    system[np.diag_indices(len(ends))] += 1
    return system


def _constant_size(plan: Plan) -> float:
    if plan.max_steps is not None:
        raise ValueError("method='fredholm' has no max_steps. Use method='quadrature'.")
    steps = plan.trend.horizon(300, None).steps
    sizes = np.abs(plan.trend.through(steps).differences[: max(steps, 2)])
    if np.ptp(sizes) > 1e-7 * sizes[0]:
        raise ValueError(
            "method='fredholm' needs the hypotheses' trends to differ by a constant. "
            "Use method='quadrature'."
        )
    return float(sizes[0])
