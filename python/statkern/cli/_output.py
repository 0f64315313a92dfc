"""Prints a result, and saves its figure."""

import argparse
import io
import json
import os
import shutil
from pathlib import Path

from statkern._common.extras import import_extra
from statkern._common.presentation.result import Result


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of every command that has a result."""
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument("--plot", type=Path, metavar="PATH", help="save a figure, such as out.png")


def check_plot(flags: argparse.Namespace) -> None:
    """Refuse before the work starts a figure that could not be saved."""
    if flags.plot is None:
        return
    formats = import_extra(
        "matplotlib.backend_bases", "plot"
    ).FigureCanvasBase.get_supported_filetypes()
    if _format_of(flags.plot) not in formats:
        raise ValueError(
            f"--plot must end in one of {', '.join(formats)}, not {flags.plot.suffix}."
        )
    if flags.plot.is_dir() or not flags.plot.parent.is_dir():
        raise ValueError(f"--plot must name a file in a folder that exists, not {flags.plot}.")
    if flags.file is not None and Path(flags.file).resolve() == flags.plot.resolve():
        raise ValueError("--plot names the file that is being read.")


def write_result(result: Result, flags: argparse.Namespace) -> None:
    """Print the result first, so that a figure that cannot be saved does not lose it."""
    print(json.dumps(result.to_dict(), allow_nan=False) if flags.json else result, flush=True)
    if flags.plot is not None:
        figure = import_extra("matplotlib.figure", "plot").Figure(layout="constrained")
        result.plot(figure.subplots())
        image = io.BytesIO()
        figure.savefig(image, format=_format_of(flags.plot), dpi=150)
        _replace(flags.plot.resolve(), image.getvalue())


def _format_of(path: Path) -> str:
    return path.suffix.removeprefix(".").lower() or "png"


def _replace(path: Path, contents: bytes) -> None:
    """Write beside the file and then rename, so that a failure leaves it as it was."""
    if path.exists() and not path.is_file():  # A pipe or a device.
        path.write_bytes(contents)
        return
    draft = path.with_name(f".statkern-{os.urandom(6).hex()}")
    try:
        draft.write_bytes(contents)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)
