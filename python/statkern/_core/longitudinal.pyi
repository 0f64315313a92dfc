from typing import ClassVar

from statkern._core import Key
from statkern._core._types import FloatArray, Share

class Method:
    likelihood: ClassVar[Method]
    empirical_bayes: ClassVar[Method]
    least_squares: ClassVar[Method]

class Misfit:
    none: ClassVar[Misfit]
    two_clumps: ClassVar[Misfit]
    no_common_bend: ClassVar[Misfit]
    pattern_left: ClassVar[Misfit]
    faint_bend: ClassVar[Misfit]
    mingled_changes: ClassVar[Misfit]

class Findings:
    is_at_bound: bool
    residual_sd: float
    effects: list[float]
    effect_errors: list[float]
    converged: bool
    has_bend: bool
    is_exact: bool
    misfit: Misfit
    clumps: list[float]
    log_likelihood: float
    has_common_change: bool
    shifts: list[float]
    shift_covariance: list[float]
    has_negative_variance: bool
    has_bare_side: bool
    kept_lines: int
    failed_resamples: int

class Estimate(Findings):
    change_sds: list[float]
    slope_sds: list[float]
    slope_errors: list[float]
    def lines(self) -> FloatArray: ...

class PairEstimate(Findings):
    change_sds: list[float]
    slope_sds: list[float]
    slope_errors: list[float]
    def lines(self) -> FloatArray: ...

def fit(
    cohort: object,
    method: Method,
    has_random_slopes: bool,
    risk_factors: FloatArray,
    margin: float,
    resamples: int,
    key: Key,
    run: Share,
    /,
) -> Estimate | PairEstimate | None: ...
def test_change(
    cohort: object, resamples: int, key: Key, run: Share, /
) -> tuple[float, float, int, FloatArray]: ...
