"""Bootstrap a confidence interval for columns of a table."""

import argparse
from typing import TYPE_CHECKING

import statkern
from statkern._common.presentation.result import Result
from statkern._core.intervals import METHODS
from statkern.cli._flags import add_interval_arguments, count, one_of
from statkern.cli._input import add_input_arguments, open_sheet
from statkern.cli._running import add_run_arguments, given, running
from statkern.resampling._schemes.classes import Scheme
from statkern.resampling._statistics.native import NATIVE_BY_NAME

if TYPE_CHECKING:
    from statkern.cli._files.sheet import Sheet

EXAMPLE = "statkern bootstrap flights.csv --column arr_delay --statistic median --nan-policy omit"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    of_pairs = ", ".join(name for name, native in NATIVE_BY_NAME.items() if native.of_pairs)
    add_input_arguments(parser, "a column to use; may be repeated")
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--statistic",
        **one_of(NATIVE_BY_NAME),
        help=f"two columns for {of_pairs} (default: mean)",
    )
    add("--quantile", type=float, metavar="Q", help="the statistic is this quantile, from 0 to 1")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--strata", metavar="NAME", help="resample within the groups that this column names")
    add("--clusters", metavar="NAME", help="resample the groups that this column names")
    add(
        "--block-length",
        type=count_or_auto,
        metavar="N",
        help="resample stationary blocks of this mean length, or auto",
    )
    add("--m", type=count_or_auto, metavar="N", help="draw this many rows out of n, or auto")
    add = parser.add_argument
    add("--method", **one_of(METHODS), help="of the interval (default: bca where valid)")
    add("--n-resamples", type=count, metavar="N", help="the number of replicates (default: 9999)")
    add("--n-inner-resamples", type=count, metavar="N", help="resamples of each resample")
    add_interval_arguments(parser)
    add_run_arguments(parser)


def analyse(flags: argparse.Namespace) -> Result:
    """Return the bootstrap of the columns."""
    sheet = open_sheet(flags, flags.strata, flags.clusters)
    options = given(
        flags,
        "statistic",
        "method",
        "n_resamples",
        "n_inner_resamples",
        "confidence_level",
        "alternative",
        "nan_policy",
    )
    if flags.quantile is not None:
        options["statistic"] = statkern.Quantile(flags.quantile)
    with running(flags) as run:
        return statkern.bootstrap(sheet.values(), scheme=_scheme(flags, sheet), **options, **run)


def count_or_auto(text: str) -> int | str:
    """Read a size that the library can also choose."""
    return text if text == "auto" else count(text)


def _scheme(flags: argparse.Namespace, sheet: "Sheet") -> Scheme | None:
    if flags.strata is not None:
        return statkern.Stratified(sheet.labels(flags.strata))
    if flags.clusters is not None:
        return statkern.Clustered(sheet.labels(flags.clusters))
    if flags.block_length is not None:
        return statkern.Blocks(None if flags.block_length == "auto" else flags.block_length)
    return None if flags.m is None else statkern.MOutOfN(flags.m)
