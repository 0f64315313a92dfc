"""Finds the manual's examples, and compiles Cython against the installed package."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
PAGE = HERE.parent.parent / "docs" / "embedding.md"


def copy_examples(folder, *names):
    """Write out the code blocks whose first line is a comment with one of these names."""
    for name in names:
        block = re.search(rf"```\w+\n((?:#|//) {name}\n.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
        (folder / name).write_text(block[1])


def build_extension(folder):
    """Build the manual's module, with the tests' own functions added to it."""
    copy_examples(folder, "spread.pyx", "setup.py")
    shutil.copy(HERE / "calls.pxi", folder)
    with (folder / "spread.pyx").open("a") as source:
        source.write('include "calls.pxi"\n')
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    subprocess.run(command, cwd=folder, env=os.environ | {"CFLAGS": "-O0 -g0"}, check=True)
    sys.path.append(str(folder))
    return importlib.import_module("spread")
