"""Says what is wrong with a cohort, or doubtful about its fit."""

import numpy as np

from statkern._common.data.arrays import FloatArray
from statkern._common.warnings import (
    ConvergenceWarning,
    DegenerateDataWarning,
    MisspecifiedModelWarning,
    SmallSampleWarning,
    UndefinedReplicatesWarning,
    UnidentifiedWarning,
    warn,
)
from statkern._core.longitudinal import Misfit
from statkern.longitudinal._input import Cohort
from statkern.longitudinal._lines import AnyEstimate

_FEW_SUBJECTS = 10
_MAX_KEPT_SHARE = 0.25


def check_size(cohort: Cohort, method: str) -> None:
    """Refuse a cohort too small to pool, and warn of one that barely is not."""
    if method == "least-squares":
        return
    counts = cohort.visit_counts
    seen = np.count_nonzero(counts)
    if seen < 2:
        raise ValueError(
            f"method={method!r} pools subjects, but there is only 1. Use method='least-squares'."
        )
    if counts.max() < 2:
        raise ValueError("Every subject has only 1 visit. Does subject name the row by mistake?")
    if len(cohort.values) < (needed := 4 + 4 * len(cohort.bounds) + cohort.covariates.shape[1]):
        raise ValueError(f"The fit needs at least {needed} visits, but has {len(cohort.values)}.")
    if seen < _FEW_SUBJECTS:
        warn(
            f"With only {seen} subjects, the standard deviations between them are rough, and the "
            "errors are likely too small.",
            SmallSampleWarning,
        )


def check_changes(changes: FloatArray, cohort: Cohort) -> None:
    """Report the subjects for which least squares has no change."""
    is_undefined = np.isnan(changes)
    needed = f"{2 + len(cohort.bounds)} different times"
    where = ", with some on either side of the bounds" * bool(np.isfinite(cohort.bounds).any())
    if is_undefined.all():
        raise ValueError(
            f"method='least-squares' needs {needed} in a subject{where}, and no subject has them. "
            "Use method='likelihood'."
        )
    if is_undefined.any():
        warn(
            f"{np.count_nonzero(is_undefined)} of {len(changes)} subjects have fewer than {needed}"
            f"{where}, the first being {cohort.subjects[is_undefined.argmax()]}. Their "
            "change points are undefined. method='likelihood' estimates them from the others.",
            UnidentifiedWarning,
        )


def warn_of_problems(estimate: AnyEstimate, cohort: Cohort) -> None:
    """Warn of each problem that the kernel found. Without a bend, the others go without saying."""
    subjects = len(cohort.subjects)
    if not estimate.has_bend and len(cohort.bounds) > 1:
        unsettled = " The search did not converge, which may be why." * (not estimate.converged)
        warn(
            "The data show no clear second bend, so the change points are not identified. One "
            "change fits about as well, or one lies at the very edge of the visits. Use "
            f"n_changes=1.{unsettled}",
            UnidentifiedWarning,
        )
        return
    if not estimate.has_bend:
        warn(
            "The data show no clear bend, so the change point is not identified. Straight lines "
            "fit about as well, or the best bend lies at the very edge of the visits.",
            UnidentifiedWarning,
        )
        return
    if estimate.is_at_bound:
        warn(
            "The change points crowd against one of the bounds, so the bend may lie beyond it, and "
            "their errors mean little. Widen the bounds, unless they are certain.",
            MisspecifiedModelWarning,
        )
    elif estimate.is_exact:
        warn(
            "Broken lines fit the data all but exactly, so the errors mean little.",
            DegenerateDataWarning,
        )
    elif not estimate.converged:
        warn("The fit did not converge. Try slopes='fixed', or another method.", ConvergenceWarning)
    elif estimate.shift_covariance and not np.isfinite(_errors_of_means(estimate)).all():
        warn(
            "The likelihood is flat in a slope, an effect or the mean change point, which is not "
            "identified. Its error is infinite.",
            UnidentifiedWarning,
        )
    elif estimate.has_common_change:
        warn(
            "The likelihood is highest where the change points do not vary between subjects. If "
            "they do vary, by less than these data can show, their errors are too small.",
            DegenerateDataWarning,
        )
    if estimate.has_negative_variance:
        warn(
            "The formula for the variance of the change points came out negative. The variance of "
            "their estimates is used instead, which tends to be too small.",
            DegenerateDataWarning,
        )
    if estimate.has_bare_side:
        warn(
            "Dropping the visits near the changes left too few on one side, so none were dropped. "
            "Use a smaller z.",
            SmallSampleWarning,
        )
    if estimate.kept_lines > _MAX_KEPT_SHARE * subjects:
        warn(
            f"{estimate.kept_lines} of {subjects} subjects could not be fitted without the visits "
            "near their changes, and keep their empirical Bayes estimates. Use a smaller z.",
            SmallSampleWarning,
        )
    if estimate.failed_resamples:
        warn(
            f"{estimate.failed_resamples} resamples left too few visits on one side, and do not "
            "count toward the slopes' errors.",
            UndefinedReplicatesWarning,
        )


def warn_of_misfit(estimate: AnyEstimate, cohort: Cohort, slopes: str) -> None:
    """Warn where the changes or the residuals contradict the model."""
    try_random = " Try slopes='random'." if slopes == "fixed" else ""
    if estimate.is_at_bound:
        return
    if estimate.misfit == Misfit.two_clumps:
        early, late = estimate.clumps
        places = " and ".join(
            cohort.clock.format_roughly(share, late - early) for share in (early, late)
        )
        warn(
            f"The change points fall in two clumps, near {places}, so their mean and standard "
            "deviation describe neither. If the trajectories bend twice, use n_changes=2, or cut "
            "the data to the stretch that matters. If there are two kinds of subject, fit each, or "
            "use regress.",
            MisspecifiedModelWarning,
        )
    elif estimate.misfit == Misfit.no_common_bend:
        warn(
            "The subjects do not agree on the direction of the bend. Straight lines look like this "
            "if their noise is autocorrelated or has heavy tails, or if their slopes vary more "
            f"than the model allows, so there may be no change. Use test_change().{try_random}",
            MisspecifiedModelWarning,
        )
    elif estimate.misfit == Misfit.pattern_left:
        warn(
            "The residuals run smoothly over time, and are about as large as the bend, so one "
            "broken line does not describe these trajectories and the change may be misplaced. Use "
            f"n_changes=2, cut the data to a stretch with one bend, or transform y.{try_random}",
            MisspecifiedModelWarning,
        )
    elif estimate.misfit == Misfit.mingled_changes and estimate.has_bend:
        warn(
            "The two changes vary so widely that they swap places in a sixth of the subjects or "
            "more. The subjects' change points are in order, but the means and slopes are not "
            f"those of a first and a second change. Give each change its own bounds.{try_random}",
            MisspecifiedModelWarning,
        )
    elif estimate.misfit == Misfit.faint_bend and not estimate.has_common_change:
        warn(
            "The bend is faint beside the noise, so the intervals of the change points are likely "
            "to cover less often than they claim. Only more subjects or visits can mend that.",
            SmallSampleWarning,
        )


def _errors_of_means(estimate: AnyEstimate) -> list[float]:
    return [*estimate.slope_errors, *estimate.effect_errors, *estimate.shift_covariance]
