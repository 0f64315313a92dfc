"""Chooses m where the distribution of the root is most stable (Bickel & Sakov 2008)."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.execution.run import Run
from statkern._core.resampling import kolmogorov_distance
from statkern.resampling._schemes.plan import Plan

# Returns some replicates under a plan, rescaled to a sample of n.
Replicate: TypeAlias = Callable[[Plan, range, Run], FloatArray]

_RATIO = 0.75  # Between successive candidates; the paper's q.
_TRIAL_RESAMPLES = 2000


def choose_m(
    plan_for: Callable[[int], Plan], smallest: int, largest: int, replicate: Replicate, run: Run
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
        values = replicate(plan_for(m), range(_TRIAL_RESAMPLES), trial)
        if previous is not None:
            distances.append(kolmogorov_distance(previous, values))
        previous = values
    return candidates[int(np.argmin(distances))]
