"""Bootstrap a confidence interval for columns of a CSV file."""

import argparse
import sys

import statkern
from statkern._common.options import ALTERNATIVES
from statkern.cli._output import add_output_arguments, write_result
from statkern.cli._reading import add_input_arguments, read_columns
from statkern.resampling._methods import METHODS
from statkern.resampling._statistics import NATIVE_BY_NAME

EXAMPLE = "statkern bootstrap flights.csv --column arr_delay --statistic median --nan-policy omit"

# Flags that go to statkern.bootstrap as they are, so that its defaults stand in one place.
_PASSED_ON = (
    "statistic",
    "method",
    "n_resamples",
    "n_inner_resamples",
    "confidence_level",
    "alternative",
    "nan_policy",
    "workers",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add_input_arguments(parser)
    add = parser.add_argument
    add(
        "--statistic",
        type=str.lower,
        choices=NATIVE_BY_NAME,
        help="the last three take two columns (default: mean)",
    )
    add("--method", type=str.lower, choices=METHODS, help="of the interval (default: bca)")
    add("--n-resamples", type=int, metavar="N", help="the number of replicates (default: 9999)")
    add("--n-inner-resamples", type=int, metavar="N", help="resamples of each resample")
    add("--confidence-level", type=float, metavar="LEVEL", help="from 0 to 1 (default: 0.95)")
    add("--alternative", choices=ALTERNATIVES, help="which limits to give (default: two-sided)")
    add("--seed", type=int, help="makes the result repeatable")
    add("--workers", type=int, metavar="N", help="the most threads to use (default: every CPU)")
    add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Read the columns, and write their bootstrap."""
    table = read_columns(arguments)
    given = {name: value for name in _PASSED_ON if (value := getattr(arguments, name)) is not None}
    result = statkern.bootstrap(
        table.iloc[:, 0] if table.shape[1] == 1 else table,
        rng=arguments.seed,
        progress=sys.stderr.isatty(),
        **given,
    )
    write_result(result, arguments)
