"""Prints a result, and saves its figure."""

import argparse
import io
import json
from pathlib import Path

from statkern._common.extras import import_extra
from statkern._common.result import Result


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of every command that has a result."""
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument("--plot", type=Path, metavar="PATH", help="save a figure, such as out.png")


def write_result(result: Result, arguments: argparse.Namespace) -> None:
    """Print the result first, so that a figure that cannot be saved does not lose it."""
    print(json.dumps(result.to_dict(), allow_nan=False) if arguments.json else result)
    if arguments.plot is not None:
        figure = import_extra("matplotlib.figure", "plot").Figure(layout="constrained")
        result.plot(figure.subplots())
        # Drawn in memory, so that a failure leaves an existing file as it was.
        image = io.BytesIO()
        figure.savefig(image, format=arguments.plot.suffix.removeprefix(".") or "png", dpi=150)
        arguments.plot.write_bytes(image.getvalue())
