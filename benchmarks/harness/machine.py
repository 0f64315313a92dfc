"""Describes the machine and the software of a run."""

import platform
import re
import subprocess
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from statkern import _core
from statkern._common.execution.run import resolve_workers

_PACKAGES = (
    "statkern numpy scipy pandas pyarrow numba statsmodels arch foostrap tsbootstrap ruptures "
    "skchange fastcpd changepoint-doctor scikit-learn rapidstats"
)


def describe_machine() -> dict[str, str]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    versions = [f"Python {platform.python_version()}"]
    for package in _PACKAGES.split():
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    if version := version_in_r("segmented"):
        versions.append(f"segmented {version}")
    return {
        "Processor": model[1] if model else platform.machine(),
        "Instruction set": _core.active_instruction_set(),
        "Threads": str(resolve_workers(None)),
        "Versions": ", ".join(versions),
    }


def version_in_r(package: str) -> str | None:
    command = ["Rscript", "-e", f"cat(format(packageVersion('{package}')))"]
    try:
        return subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True)
    except (FileNotFoundError, subprocess.CalledProcessError):
        return None
