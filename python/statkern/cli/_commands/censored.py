"""Fit a regression by ranks to values with detection limits."""

import argparse
from typing import Any

import statkern
from statkern._common.data.formula_names import likely_names
from statkern._common.presentation.result import Result
from statkern.cli._flags import add_interval_arguments, count, one_of
from statkern.cli._input import add_input_arguments, open_sheet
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
        "--formula",
        metavar="TEXT",
        help="in place of those, such as 'log(result) ~ date + C(site)'",
    )
    add(
        "--seasonal",
        nargs="?",
        const="",
        metavar="NAME",
        help="add a yearly sine and cosine of these dates (default: of --time, or of a covariate)",
    )
    add("--period", type=float, metavar="P", help="the length of that cycle (default: a year)")
    add(
        "--by",
        action="append",
        default=[],
        metavar="NAME",
        help="fit each group that this column names; may be repeated",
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
    add("--n-resamples", type=count, metavar="N", help="bootstrap, for intervals and p-values")
    add(
        "--test",
        action="append",
        default=[],
        metavar="NAME",
        help="test that this term, or season, has no effect; repeat it to test several at once",
    )
    add(
        "--method",
        **one_of(["percentile", "normal"]),
        help="of those intervals (default: percentile)",
    )
    add_interval_arguments(parser)
    add_run_arguments(parser)


def analyse(flags: argparse.Namespace) -> Result:
    """Return the fit, its bootstrap or its test, or one of those for each group."""
    if flags.test or flags.n_resamples is None:
        reason = "with --test" if flags.test else "without --n-resamples"
        refuse_unused(flags, reason, "method", "confidence_level", "alternative")
    if flags.formula is not None:
        refuse_unused(flags, "with --formula", "column", "covariate", "log")
    if flags.seasonal is None:
        refuse_unused(flags, "without --seasonal", "period")
    names = flags.censored, flags.time, flags.seasonal, *flags.covariate, *flags.by
    names += tuple(likely_names(flags.formula or ""))
    sheet = open_sheet(flags, *names, checks_units_later=bool(flags.by))
    from statkern.cli._censored_table import CensoredTable
    from statkern.cli._groups import analyse_groups

    table = CensoredTable(sheet, flags)
    terms = table.terms(flags.test)
    with running(flags) as run:
        if not flags.by:
            return _infer(table.fit(slice(None)), terms, flags, run)
        progress = run.pop("progress", None)

        def analyse_group(rows: Any) -> Result:
            sheet.warn_of_mixed_units(rows)
            return _infer(table.fit(rows), terms, flags, run)

        return analyse_groups([sheet.key(name) for name in flags.by], analyse_group, progress)


def _infer(
    fit: "statkern.RankRegressionResult",
    terms: list[str],
    flags: argparse.Namespace,
    run: dict[str, Any],
) -> Result:
    if terms:
        return fit.test(terms, **given(flags, "n_resamples"), **run)
    if flags.n_resamples is None:
        return fit
    return fit.bootstrap(
        flags.n_resamples, **given(flags, "method", "confidence_level", "alternative"), **run
    )
