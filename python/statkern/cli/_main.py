"""Chooses the command, and turns its errors and warnings into single lines."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import statkern
from statkern._common.rendering import printable
from statkern.cli import _bootstrap, _demo, _info

_COMMANDS = {"demo": _demo, "info": _info, "bootstrap": _bootstrap}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"statkern: error: {printable(message)}; see {self.prog} --help\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments after the program's name. By default, those of this process.

    Returns
    -------
    int
        The exit status.
    """
    arguments = _build_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", statkern.StatkernWarning)
            warnings.showwarning = lambda message, *_: _tell("warning", message)
            _COMMANDS[arguments.command].run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        _tell("error", error)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _build_parser() -> argparse.ArgumentParser:
    # An abbreviated flag would stop working when a later release adds one that it also matches.
    parser = _Parser(prog="statkern", description=statkern.__doc__, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"statkern {statkern.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=module.__doc__,
            description=module.__doc__,
            epilog=f"example: {module.EXAMPLE}",
            allow_abbrev=False,
        )
        if hasattr(module, "add_arguments"):
            module.add_arguments(command)
    return parser


def _tell(kind: str, message: object) -> None:
    print(f"statkern: {kind}: {printable(' '.join(str(message).split()))}", file=sys.stderr)
