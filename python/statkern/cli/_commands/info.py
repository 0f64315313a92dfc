"""Show the version, the instruction set in use and the workers."""

import platform

import numpy as np

import statkern
from statkern import _core
from statkern._common.execution.run import resolve_workers

EXAMPLE = "statkern info"


def run() -> None:
    """Print one fact a line."""
    facts = {
        "statkern": statkern.__version__,
        "instruction set": _core.active_instruction_set(),
        "workers": resolve_workers(None),
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
    for name, value in facts.items():
        print(f"{name:<17}{value}")
