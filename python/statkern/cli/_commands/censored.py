"""Fit a regression by ranks to values with detection limits."""

import argparse

import statkern
from statkern._common.presentation.result import Result
from statkern.cli._flags import add_interval_arguments, count, one_of
from statkern.cli._input import add_input_arguments, note_encoding, open_sheet
from statkern.cli._running import add_run_arguments, given, refuse_unused, running

EXAMPLE = "statkern censored wells.xlsx --column result --covariate date --log --n-resamples 999"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add_input_arguments(parser, "the response, which may have cells such as <0.05")
    add = parser.add_argument
    add(
        "--covariate",
        action="append",
        default=[],
        metavar="NAME",
        help="numbers, dates or categories; may be repeated",
    )
    add(
        "--censored",
        metavar="NAME",
        help="a column of remarks (<, >, ND) or of flags (1, true, yes)",
    )
    add(
        "--censored-when",
        action="append",
        default=[],
        metavar="TEXT",
        help="what marks a limit there; may be repeated",
    )
    add(
        "--side",
        **one_of(["left", "right"]),
        help="where a flagged value lies (default: left, below its limit)",
    )
    add("--limit", type=float, help="the limit of a bare ND")
    add("--log", action="store_true", help="fit the natural logarithm of the response")
    add("--time", metavar="NAME", help="a column that orders the rows")
    add(
        "--ar-order",
        type=count,
        metavar="P",
        help="the lags of the errors' autoregression (default: 0)",
    )
    add("--estimator", **one_of(["gehan", "ipcw"]), help="(default: gehan)")
    add("--joint", action="store_true", help="fit the slopes and the autoregression at once")
    add("--scores", **one_of(["wilcoxon", "sign", "normal"]), help="(default: wilcoxon)")
    add("--censoring-model", **one_of(["kaplan-meier", "aalen"]), help="(default: kaplan-meier)")
    add(
        "--n-resamples", type=count, metavar="N", help="bootstrap the fit, for errors and intervals"
    )
    add(
        "--method",
        **one_of(["percentile", "normal"]),
        help="of those intervals (default: percentile)",
    )
    add_interval_arguments(parser)
    add_run_arguments(parser)


def analyse(flags: argparse.Namespace) -> Result:
    """Return the fit, or its bootstrap."""
    if flags.n_resamples is None:
        refuse_unused(flags, "without --n-resamples", "method", "confidence_level", "alternative")
    sheet = open_sheet(flags, flags.censored, flags.time, *flags.covariate)
    from statkern.cli._files.columns.censoring import read_censored

    times = None if flags.time is None else sheet.sort_by(flags.time)
    y, censored, side = read_censored(sheet, flags)
    fit = statkern.rank_regression(
        y if times is None else y.set_axis(times),
        sheet.covariates(flags.covariate),
        censored=censored,
        side=side,
        **given(flags, "ar_order", "estimator", "joint", "scores", "censoring_model", "nan_policy"),
    )
    note_encoding(fit._sample.encoding)
    if flags.n_resamples is None:
        return fit
    with running(flags) as run:
        return fit.bootstrap(
            flags.n_resamples, **given(flags, "method", "confidence_level", "alternative"), **run
        )
