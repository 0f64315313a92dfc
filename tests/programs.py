"""Runs a program in a new interpreter, for what cannot be tested in this one."""

import os
import subprocess
import sys
import textwrap


def run_python(*arguments, stdin=None, **environment):
    return subprocess.run(
        [sys.executable, *arguments],
        input=stdin,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )


def output_of(program, **environment):
    """Run a program that has NumPy as np and statkern as sk, and that must succeed."""
    source = "import numpy as np, statkern as sk\n" + textwrap.dedent(program)
    finished = run_python("-c", source, **environment)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout.strip()
