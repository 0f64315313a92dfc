"""Passes flags on to the Python API, whose defaults then stand in one place."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from statkern.cli._flags import count

# A run that ends sooner shows no bar.
_BAR_DELAY_SECONDS = 0.5


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of a command that draws random numbers, on threads."""
    parser.add_argument("--seed", type=count, metavar="N", help="makes the result repeatable")
    parser.add_argument(
        "--workers", type=int, metavar="N", help="the most threads (default: every CPU)"
    )


def given(flags: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return those of the named flags that were given."""
    return {name: value for name in names if (value := getattr(flags, name)) is not None}


def refuse_unused(flags: argparse.Namespace, reason: str, *names: str) -> None:
    """Refuse any of the named flags, rather than ignore it."""
    for name, value in given(flags, *names).items():
        if value is not False and value != []:
            raise ValueError(f"--{name.replace('_', '-')} has no use {reason}.")


@contextmanager
def running(flags: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Give the options ``rng``, ``workers`` and ``progress``, with a bar on a terminal."""
    options = {"rng": flags.seed, "workers": flags.workers}
    if not sys.stderr.isatty():
        yield options
        return
    from tqdm import tqdm

    with tqdm(delay=_BAR_DELAY_SECONDS, leave=False) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield options | {"progress": show}
