"""A test's error rates and lengths, by each method."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.execution.run import Run
from statkern._common.options import MAX_COUNT, check_choice, check_integer
from statkern._core import sequential as kernels
from statkern.sequential._characteristics import fredholm
from statkern.sequential._characteristics.walks import Kernel, follow
from statkern.sequential._diagnosis import warn_if_inaccurate
from statkern.sequential._input import Noise
from statkern.sequential._plan import Outcome, Plan
from statkern.sequential._results import CharacteristicsResult, OperatingCurveResult

METHODS = ("quadrature", "markov", "fredholm", "bounds", "simulation")

_DEFAULT_CELLS = 200
_MAX_CELLS = 10**5
# So many curves at once keep the table of their steps small.
_THETAS_AT_ONCE = 32


def characterise(
    plan: Plan,
    method: str,
    n_states: int | None,
    n_simulations: int,
    noise: Noise,
    run_options: Mapping[str, Any],
) -> CharacteristicsResult:
    """Check the options of `SPRT.characteristics`, and compute them."""
    method = check_choice(method, "method", METHODS)
    runs = check_integer(n_simulations, "n_simulations", 2, MAX_COUNT)
    if n_states is not None:
        if method not in ("markov", "fredholm"):
            raise ValueError(f"n_states is for method='markov' or 'fredholm', not {method!r}.")
        n_states = check_integer(n_states, "n_states", 1, _MAX_CELLS)
    if len(noise) > 1 and method not in ("quadrature", "simulation"):
        raise ValueError(
            f"method={method!r} needs normal noise, which a mixture is not. "
            "Use method='quadrature' or 'simulation'."
        )

    if method == "simulation":
        streams = -(-runs // kernels.RUNS_PER_STREAM)
        with Run(2 * runs, "runs", **run_options) as run:
            share = run.share(runs / streams)
            outcomes = follow(
                plan, None, noise, lambda walks: kernels.simulate(walks, runs, run.key, share)
            )
        return _summarise(method, outcomes, **_standard_errors(outcomes, runs))
    with Run(2, "hypotheses", **run_options) as run:
        if method == "fredholm":
            return _from_functions(fredholm.solve(plan, n_states, noise[0][1]))
        share, cells = run.share(1), n_states or _DEFAULT_CELLS
        choices: dict[str, Kernel] = {
            "quadrature": lambda walks: kernels.quadrature(walks, share),
            "markov": lambda walks: kernels.markov(walks, cells, share),
            "bounds": lambda walks: kernels.bounds(walks, share),
        }
        outcomes = follow(plan, None, noise, choices[method])
    if method == "quadrature":
        return _summarise(method, outcomes, error=warn_if_inaccurate(outcomes))
    return _summarise(method, outcomes, n_states=cells if method == "markov" else None)


def trace_curve(
    plan: Plan, thetas: FloatArray, noise: Noise, run_options: Mapping[str, Any]
) -> OperatingCurveResult:
    """Return the characteristics at each row of `thetas`, by quadrature."""
    outcomes: list[Outcome] = []
    with Run(len(thetas), "thetas", **run_options) as run:
        share = run.share(1)
        for first in range(0, len(thetas), _THETAS_AT_ONCE):
            some = follow(
                plan,
                thetas[first : first + _THETAS_AT_ONCE],
                noise,
                lambda walks: kernels.quadrature(walks, share),
            )
            outcomes += [outcome._replace(stops=np.empty(0)) for outcome in some]
    accepts_h0, accepts_h1, lengths, undecided = np.array([outcome[:4] for outcome in outcomes]).T
    return OperatingCurveResult(
        thetas=thetas[:, 0] if thetas.shape[1] == 1 else thetas,
        accept_h0=np.minimum(accepts_h0, 1),
        accept_h1=np.minimum(accepts_h1, 1),
        expected_n=lengths,
        no_decision=undecided,
        error=warn_if_inaccurate(outcomes),
    )


def _summarise(method: str, outcomes: list[Outcome], **more: Any) -> CharacteristicsResult:
    null, other = outcomes
    stops = np.zeros((2, max(len(null.stops), len(other.stops))))
    stops[0, : len(null.stops)], stops[1, : len(other.stops)] = null.stops, other.stops
    return CharacteristicsResult(
        alpha=min(null.accepts_h1, 1.0),
        beta=min(other.accepts_h0, 1.0),
        expected_n=np.array([null.length, other.length]),
        no_decision=np.array([null.undecided, other.undecided]),
        stopping_distribution=None if method == "bounds" else stops,
        method=method,
        **more,
    )


def _standard_errors(outcomes: list[Outcome], runs: int) -> dict[str, Any]:
    def of_length(outcome: Outcome) -> float:
        if not np.isfinite(outcome.length):
            return outcome.length
        deviations = np.arange(1, len(outcome.stops) + 1) - outcome.length
        return float(outcome.stops @ deviations**2 + outcome.undecided * deviations[-1] ** 2)

    rates = np.minimum([outcomes[0].accepts_h1, outcomes[1].accepts_h0], 1)
    errors = np.sqrt(np.r_[rates * (1 - rates), list(map(of_length, outcomes))] / (runs - 1))
    return {
        "n_simulations": runs,
        "alpha_standard_error": float(errors[0]),
        "beta_standard_error": float(errors[1]),
        "expected_n_standard_error": errors[2:],
    }


def _from_functions(functions: fredholm.Functions) -> CharacteristicsResult:
    return CharacteristicsResult(
        alpha=functions.alpha,
        beta=float(functions.accepts_h0[1, functions.zero]),
        expected_n=functions.lengths[:, functions.zero].copy(),
        no_decision=np.zeros(2),
        method="fredholm",
        n_states=len(functions.starts),
        starts=functions.starts,
        accept_h0_by_start=functions.accepts_h0,
        expected_n_by_start=functions.lengths,
    )
