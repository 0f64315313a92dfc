"""The kinds of flag that several commands have."""

import argparse
from collections.abc import Iterable
from typing import Any

from statkern._common.intervals import ALTERNATIVES


def one_of(choices: Iterable[str]) -> dict[str, Any]:
    """Return the settings of a flag that takes one of some words, in any letter case."""
    return {"type": str.lower, "choices": list(choices)}


def add_interval_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of a command that gives confidence intervals."""
    add = parser.add_argument
    add("--confidence-level", type=float, metavar="LEVEL", help="from 0 to 1 (default: 0.95)")
    add("--alternative", **one_of(ALTERNATIVES), help="which limits to give (default: two-sided)")


def count(text: str) -> int:
    """Read a whole number of at least zero, which may be written as 1e4."""
    if not (number := float(text)).is_integer() or number < 0:
        raise ValueError(text)
    return int(text) if text.isdecimal() else int(number)
