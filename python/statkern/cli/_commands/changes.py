"""Find where the level, the trend, the variance or the rate of a series changes."""

import argparse
from typing import Any

import statkern
from statkern._common.presentation.result import Result
from statkern._core import changepoint as kernels
from statkern.cli._flags import count, one_of
from statkern.cli._input import add_series_arguments, open_sheet, read_series
from statkern.cli._running import add_run_arguments, given, refuse_unused, running

EXAMPLE = "statkern changes nile.csv --column value --time time --change auto --plot nile.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add_series_arguments(parser)
    add = parser.add_argument
    add("--change", **one_of(kernels.SUBJECT_OF_CHANGE), help="what changes (default: mean)")
    add("--multivariate", action="store_true", help="each --column is another signal")
    add("--exposure", metavar="NAME", help="a column with the exposure of each count")
    add("--trials", metavar="NAME", help="a column with the trials behind each count of successes")
    add("--n-changes", type=count, metavar="K", help="how many there are, if that is known")
    add("--penalty", type=float, help="the price of a change (default: chosen from the noise)")
    add(
        "--penalty-path",
        type=float,
        nargs="*",
        metavar="PENALTY",
        help="the changes under every penalty between two (default: a range that suits the data)",
    )
    add("--method", **one_of(kernels.METHODS), help="of the search (default: exact)")
    add("--min-size", type=count, metavar="N", help="the fewest times in a segment (default: 5)")
    add(
        "--estimator",
        **one_of(kernels.Estimator.__members__),
        help="estimate one change with this, and test it",
    )
    add(
        "--n-resamples",
        type=count,
        metavar="N",
        help="the permutations of that test (default: 999)",
    )
    add_run_arguments(parser)


def analyse(flags: argparse.Namespace) -> Result:
    """Return the changes, their path over the penalties, or with an estimator the one change."""
    options = given(flags, "change", "min_size", "nan_policy")
    with running(flags) as run:
        if flags.estimator is not None:
            if flags.penalty_path is not None:
                raise ValueError("--penalty-path has no use with --estimator.")
            for_searches = "n_changes", "penalty", "method", "multivariate", "exposure", "trials"
            refuse_unused(flags, "with --estimator", *for_searches)
            options |= given(flags, "estimator", "n_resamples")
            return statkern.single_change(read_series(flags), **options, **run)
        refuse_unused(flags, "without --estimator", "n_resamples")
        options |= given(flags, "method", "multivariate") | run
        if flags.penalty_path is None:
            options |= given(flags, "n_changes", "penalty")
            return statkern.find_changes(**_read_data(flags), **options)
        refuse_unused(flags, "with --penalty-path", "n_changes", "penalty")
        if len(flags.penalty_path) not in (0, 2):
            raise ValueError("--penalty-path takes the lowest and the highest penalty, or neither.")
        return statkern.penalty_path(
            **_read_data(flags), penalties=flags.penalty_path or None, **options
        )


def _read_data(flags: argparse.Namespace) -> dict[str, Any]:
    """Return the series, and whichever of its times, exposures and trials the model takes."""
    if flags.subgroup is not None:
        refuse_unused(flags, "with --subgroup", "multivariate")
        refuse_unused(flags, "with --subgroup. Add up each subgroup first", "exposure", "trials")
    sheet = open_sheet(flags, flags.subgroup, flags.time, flags.exposure, flags.trials)
    data = {"x": read_series(flags, sheet)}
    amounts = given(flags, "exposure", "trials")
    for argument, name in amounts.items():
        data[argument] = sheet.amounts(name, are_whole=argument == "trials").to_numpy()
    if flags.time is not None and flags.change in kernels.CHANGES_WITH_TIME and not amounts:
        times = data["x"].index
        data |= {"time": times} if times.dtype.kind in "iufmM" else {}
    return data
