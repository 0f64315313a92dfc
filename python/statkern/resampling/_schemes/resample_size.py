"""Chooses m where the distribution of the root is most stable (Bickel & Sakov 2008)."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.execution.run import Run
from statkern.resampling._evaluators.evaluator import Evaluator
from statkern.resampling._schemes.plan import Plan

_RATIO = 0.75  # Between successive candidates; the paper's q.
_TRIAL_RESAMPLES = 2000


def choose_m(
    plan_for: Callable[[int], Plan], smallest: int, largest: int, evaluator: Evaluator, run: Run
) -> int:
    """Return the candidate whose distribution lies nearest to that of the next smaller one."""
    # A handful of rows could win by the noise of the trials alone, and m must grow with n.
    smallest = max(smallest, round(largest ** (1 / 3)))
    steps = math.floor(math.log(smallest / largest, _RATIO)) + 1
    candidates = sorted({math.ceil(largest * _RATIO**step) for step in range(steps)}, reverse=True)
    if len(candidates) < 2:
        return largest

    trial = run.aside()
    distances, previous = [], None
    for m in candidates:
        plan = plan_for(m)
        drawn = evaluator.replicate(plan, range(_TRIAL_RESAMPLES), trial)
        values = plan.outer_values(drawn, evaluator.estimate, trial).T
        if previous is not None:
            distances.append(max(itertools.starmap(_distance, zip(previous, values, strict=True))))
        previous = values
    return candidates[int(np.argmin(distances))]


def _distance(first: FloatArray, second: FloatArray) -> float:
    """Return Kolmogorov's distance. An undefined replicate counts as a difference."""
    first, second = (np.sort(values[np.isfinite(values)]) for values in (first, second))
    points = np.concatenate([first, second])
    gaps = np.searchsorted(first, points, "right") - np.searchsorted(second, points, "right")
    undefined = _TRIAL_RESAMPLES - min(len(first), len(second))
    return float(np.abs(gaps).max(initial=undefined)) / _TRIAL_RESAMPLES
