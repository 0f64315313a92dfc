"""Find where the mean, the variance or the rate of a series changes."""

import argparse

import statkern
from statkern._common.presentation.result import Result
from statkern._core import changepoint as kernels
from statkern.cli._flags import count, one_of
from statkern.cli._input import add_series_arguments, read_series
from statkern.cli._running import add_run_arguments, given, refuse_unused, running

EXAMPLE = "statkern changes nile.csv --column value --time time --plot nile.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add_series_arguments(parser)
    add = parser.add_argument
    add("--change", **one_of(kernels.SUBJECT_OF_CHANGE), help="what changes (default: mean)")
    add("--n-changes", type=count, metavar="K", help="how many there are, if that is known")
    add("--penalty", type=float, help="the price of a change (default: chosen from the noise)")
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
    """Return the changes, or with an estimator the one change."""
    options = given(flags, "change", "min_size", "nan_policy")
    with running(flags) as run:
        if flags.estimator is None:
            refuse_unused(flags, "without --estimator", "n_resamples")
            options |= given(flags, "n_changes", "penalty", "method")
            return statkern.find_changes(read_series(flags), **options, **run)
        refuse_unused(flags, "with --estimator", "n_changes", "penalty", "method")
        options |= given(flags, "estimator", "n_resamples")
        return statkern.single_change(read_series(flags), **options, **run)
