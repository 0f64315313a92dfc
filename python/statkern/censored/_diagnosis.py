"""Says why a rank regression could not be fitted, or why it is doubtful."""

import math
from collections.abc import Sequence

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.warnings import (
    BiasedEstimatorWarning,
    ConvergenceWarning,
    DegenerateDataWarning,
    LabelOrderWarning,
    NonStationaryWarning,
    SmallSampleWarning,
    UndefinedReplicatesWarning,
    UnidentifiedWarning,
    warn,
)
from statkern._core import censored as kernels
from statkern.censored._input import DETECTED, MISSING, Sample
from statkern.censored._model import Model

# The slope's relative bias is about the share of the response that no weight stands for.
_MAX_UNSEEN = 0.08
_VALUES_PER_COEFFICIENT = 3
# A residual beside the sum of the others, and beside their mean.
_MAX_LEVERAGE = 0.1
_OUTLYING = 20
_MAX_TIED = 0.4
_MAX_TIED_PAIRS = 0.15
_FEW_FOR_TIES = 8
_FEW_AT_ONE_END = 5
_FEW_MEMORIES = 10
_FEW_RESIDUALS = 5


def check_size(sample: Sample, order: int) -> None:
    """Refuse more unknowns than the detected values could settle."""
    detected, width = sample.count(DETECTED), sample.covariates.shape[1]
    if detected <= width:
        raise ValueError(
            f"y has too few detected values: {detected}, where an intercept and {width} "
            f"covariate{'' if width == 1 else 's'} need {width + 1}."
        )
    if detected <= 2 * order:
        raise ValueError(
            f"y has too few detected values for ar_order={order}: {detected}, where it needs "
            f"{2 * order + 1}. Lower ar_order."
        )


def raise_failure(estimate: kernels.Estimate, sample: Sample, model: Model) -> None:
    """Raise ValueError if the kernel gave up."""
    if estimate.failure == kernels.Failure.dependent_covariate:
        raise ValueError(_explain_dependence(sample, estimate.culprit))
    if estimate.failure == kernels.Failure.too_few_windows:
        unknowns = model.order + model.joint * sample.covariates.shape[1]
        raise ValueError(
            f"y has too few windows of {model.order + 1} consecutive detected values for "
            f"ar_order={model.order}: {estimate.culprit}, where the fit needs {unknowns + 1}. "
            "Lower ar_order."
        )
    if estimate.failure == kernels.Failure.dependent_lag:
        raise ValueError(
            f"Lag {estimate.culprit + 1} of the residuals is constant, or collinear with the "
            "earlier lags, where they are detected. Lower ar_order."
        )


def warn_of_problems(estimate: kernels.Estimate, sample: Sample, model: Model) -> None:
    """Issue every warning that applies to a fit."""
    is_left = sample.side_of(estimate.intercept_state) == "left"
    beyond, bound = ("below", "an upper") if is_left else ("above", "a lower")
    if estimate.unseen > _MAX_UNSEEN:
        warn(
            f"About {estimate.unseen:.0%} of the distribution lies {beyond} every limit, where no "
            "weight can stand for it, so estimator='ipcw' is biased. Use estimator='gehan'.",
            BiasedEstimatorWarning,
        )
    if estimate.intercept_state != DETECTED:
        warn(
            f"Half of the residuals or more lie {beyond} all the detected ones, so the intercept "
            f"is not identified, and {bound} bound is given. The slopes do not depend on it.",
            UnidentifiedWarning,
        )
    if estimate.is_perfect:
        warn(
            "The residuals are all equal, so they have no autoregression, and ar_coef is zero.",
            DegenerateDataWarning,
        )
    if not is_stationary(estimate.lags):
        warn(
            "The fitted autoregression is non-stationary, so the errors drift and the fit is "
            "unreliable. Add a trend to X, or take differences.",
            NonStationaryWarning,
        )
    if not estimate.converged:
        warn("The fit stopped before it reached a minimum.", ConvergenceWarning)
    detected, unknowns = sample.count(DETECTED), 1 + len(estimate.slopes) + model.order
    if sample.count_censored() and detected < _VALUES_PER_COEFFICIENT * unknowns:
        warn(
            f"The fit rests on too few detected values: {detected}, for {unknowns} coefficients.",
            SmallSampleWarning,
        )


def warn_of_outlying_covariates(residuals: FloatArray, sample: Sample, lags: list[float]) -> None:
    """Warn of rows that lie far out in a covariate, and pull its slope away from the others'."""
    if found := kernels.find_leverage(sample, residuals, lags):
        column, rows, furthest = found
        warn(
            f"{_name_column(sample, column)} has {rows} far outlying value{'s' * (rows > 1)}, the "
            f"furthest at position {furthest}, and the other rows do not follow the slope that "
            "results. Ranks do not tame outliers in X. Check those rows, or transform the column, "
            "as by its logarithm.",
            BiasedEstimatorWarning,
        )


def warn_of_capped_weights(weights: FloatArray, sample: Sample) -> None:
    """Warn where Aalen's model had to be held at a probability of 1 / n."""
    rows = len(weights) - sample.count(MISSING)
    if sample.count(DETECTED) > 1 and weights.max() >= rows * (1 - 1e-9):
        warn(
            f"Aalen's model gives the value at position {weights.argmax()} no probability of being "
            f"detected, so its weight is held at {rows}, as much as the whole sample. Use the "
            "Kaplan-Meier model.",
            BiasedEstimatorWarning,
        )


def count_spare_values(sample: Sample, order: int) -> int:
    """Return the detected values less the coefficients. With none to spare, the fit is exact."""
    return sample.count(DETECTED) - 1 - int(sample.covariates.shape[1]) - order


def warn_if_few_residuals(sample: Sample, lags: FloatArray) -> None:
    """Warn where the residuals say too little of the errors to draw new ones."""
    if 0 < (spare := count_spare_values(sample, len(lags))) < _FEW_RESIDUALS:
        warn(
            f"The fit has only {spare} more detected value{'s' * (spare > 1)} than coefficients, "
            "so its intervals and p-values are rough.",
            SmallSampleWarning,
        )
    elif lags.sum() > 0 and (spans := len(sample.states) * (1 - lags.sum())) < _FEW_MEMORIES:
        warn(
            f"The series is only {spans:.2g} times as long as its errors take to fade, so its "
            "intervals are likely too narrow and its p-values too small. A drift is hard to tell "
            "from a trend in so short a series.",
            SmallSampleWarning,
        )


def warn_if_rounded(residuals: FloatArray, sample: Sample) -> None:
    """Warn of ties, which hold a rank fit at a slope of zero."""
    values = np.sort(residuals[sample.states == DETECTED])
    is_new = np.diff(values, prepend=-np.inf) > 1e-9 * np.ptp(values)
    counts = np.bincount(np.cumsum(is_new))
    # The fit itself ties as many residuals as it has coefficients.
    pairs = counts @ (counts - 1) - (own := 1 + sample.covariates.shape[1]) * (own - 1)
    if (
        len(values) >= _FEW_FOR_TIES
        and (share := pairs / len(values) / (len(values) - 1)) > _MAX_TIED_PAIRS
    ):
        warn(
            f"{share:.0%} of the pairs of residuals are tied, so the test misses an effect that is "
            "small beside the rounding of y. A large p-value says little.",
            DegenerateDataWarning,
        )


def warn_if_dates_are_shuffled(sample: Sample) -> None:
    """Warn if the one covariate of dates shows that the rows are not in time order."""
    if len(dates := sample.encoding.dates()) != 1:
        return
    for column in sample.encoding.columns_of(dates[0])[:1]:
        steps = np.diff(sample.covariates[sample.states != MISSING, column])
        if sample.column_names()[column].startswith(dates[0]) and steps.min() < 0 < steps.max():
            warn(
                f"The dates of {dates[0]!r} are out of order, but the autoregression takes each "
                "row to follow the one before. Sort the rows by time.",
                LabelOrderWarning,
            )


def warn_if_one_end_is_bare(sample: Sample) -> None:
    """Warn of a covariate over half of whose rows hardly anything is detected."""
    if sample.count_censored() < _FEW_AT_ONE_END:
        return
    is_known = sample.states != MISSING
    is_detected = sample.states[is_known] == DETECTED
    for column, values in enumerate(sample.covariates[is_known].T):
        middle = np.median(values)
        is_high = values > middle if values.max() > middle else values >= middle
        for end, half in (("lower", is_detected[~is_high]), ("upper", is_detected[is_high])):
            if (detected := np.count_nonzero(half)) < min(_FEW_AT_ONE_END, len(half) / 4):
                warn(
                    f"{_name_column(sample, column)} has only {detected} detected values among the "
                    f"{len(half)} rows at its {end} end. Its slope rests on those few, so it is "
                    "biased, and its interval is rough. It needs more detected values there.",
                    SmallSampleWarning,
                )
                return


def warn_of_leverage(residuals: FloatArray, sample: Sample) -> None:
    """Warn of a residual that, as a lag, outweighs the others. Ranks do not tame a covariate."""
    sizes = np.where(sample.states == DETECTED, np.abs(residuals), 0)
    position, count = int(sizes.argmax()), sample.count(DETECTED)
    others = sizes.sum() - sizes[position]
    if sizes[position] > max(_MAX_LEVERAGE, _OUTLYING / count) * others:
        warn(
            f"The residual at position {position} is so large that, as a lag, it pulls ar_coef "
            "toward zero. If that value is an error, mark it as missing.",
            BiasedEstimatorWarning,
        )


def require_stationary(lags: Sequence[float]) -> None:
    """Refuse to draw series from an autoregression that drifts."""
    if not is_stationary(lags):
        raise ValueError(
            "The fitted autoregression is non-stationary, so no series can be drawn from it. "
            "Add a trend to X, or take differences."
        )


def is_stationary(lags: Sequence[float]) -> bool:
    """Tell whether every partial autocorrelation lies within one, by Levinson's recursion."""
    coefficients = np.array(lags)
    while len(coefficients):
        last, rest = coefficients[-1], coefficients[:-1]
        if not math.fabs(last) < 1 - 1e-9:
            return False
        coefficients = (rest + last * rest[::-1]) / (1 - last * last)
    return True


def _name_column(sample: Sample, column: int) -> str:
    labels = sample.encoding.labels()
    return f"Column {column if labels is None else repr(labels[column])} of X"


def _explain_dependence(sample: Sample, column: int) -> str:
    name = _name_column(sample, column)
    values = sample.covariates[:, column]
    if np.ptp(values[sample.states != MISSING]) == 0:
        return f"{name} is constant, and so collinear with the built-in intercept. Drop it."
    if np.ptp(values[sample.states == DETECTED]) == 0:
        return (
            f"{name} is constant wherever y is detected, so its slope is not identified. Drop it, "
            "or merge the group that has no detected value with another."
        )
    where = " where y is detected" if sample.count_censored() else ""
    return (
        f"{name} is collinear with the intercept and the earlier columns{where}. Drop one of "
        "them, or correct any value that dwarfs the rest."
    )


def describe_resamples(total: int, failed: int) -> str:
    """Return a report's note on them."""
    return f"{total:,} resamples, of which {failed:,} could not be fitted"


def report_failures(total: int, failed: int, bounds: int) -> None:
    """Warn of resamples that could not be fitted, or whose intercepts were only `bounds`."""
    account = (
        f"{failed:,} of {total:,} resamples could not be fitted, for lack of detected values, of "
        "variety among them or of convergence"
    )
    if total - failed < 2:
        raise ValueError(f"{account}. Fit a smaller model.")
    if failed:
        warn(f"{account}, and were left out.", UndefinedReplicatesWarning)
    if bounds > total / 100:
        warn(
            f"In {bounds:,} of {total:,} resamples the intercept was not identified, and its bound "
            "was used. Its interval is unreliable, but the others do not depend on it.",
            UnidentifiedWarning,
        )


def warn_of_ties(labels: Sequence[str], replicates: FloatArray, errors: FloatArray) -> None:
    """Warn of a coefficient whose replicates, which are a row, are often equal."""
    middles = np.median(replicates, axis=1, keepdims=True)
    is_tied = np.abs(replicates - middles) <= 1e-9 * errors[:, None] + 1e-12 * np.abs(middles)
    shares = (is_tied.sum(axis=1) - 1) / replicates.shape[1]
    if shares.max() > _MAX_TIED:
        warn(
            f"{shares.max():.0%} of the replicates of {labels[shares.argmax()]} are equal, so its "
            "interval is too narrow. The residuals are too few, or too coarsely rounded.",
            DegenerateDataWarning,
        )
