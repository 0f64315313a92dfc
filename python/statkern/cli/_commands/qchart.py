"""Chart a process from its first values on, and say when a change began."""

import argparse

import statkern
from statkern._common.presentation.result import Result
from statkern.cli._flags import count, one_of
from statkern.cli._input import add_series_arguments, read_series
from statkern.cli._running import given

EXAMPLE = "statkern qchart pistonrings.csv --column diameter --subgroup sample --monitor both"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add_series_arguments(parser)
    add = parser.add_argument
    add("--monitor", **one_of(["mean", "variance", "both"]), help="what can signal (default: mean)")
    add("--limit", type=float, help="a Q beyond this is a signal (default: 3)")
    add("--min-size", type=count, metavar="N", help="the fewest times on each side of the change")


def analyse(flags: argparse.Namespace) -> Result:
    """Return the chart."""
    return statkern.q_chart(
        read_series(flags), **given(flags, "monitor", "limit", "min_size", "nan_policy")
    )
