"""Prints the C++ sources that clang-tidy's static analyser has not seen as they now stand.

The file `analysed` holds a digest of each source that it has passed, taken with the headers that
the source includes and with clang-tidy's settings. Unlike the name of a commit, a digest outlives
a rebase and serves a shallow clone. With `--digests` this prints what that file would hold now.
"""

import hashlib
import re
import subprocess
import sys
from pathlib import Path

INCLUDE_FOLDERS = (Path("cpp"), Path("python/statkern/include"))


def sources() -> list[Path]:
    """Return the C++ sources, committed or not. It runs at the top of the checkout."""
    command = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "*.cpp"]
    paths = map(Path, subprocess.check_output(command, text=True).splitlines())
    return sorted(path for path in paths if path.exists())


def with_headers(source: Path) -> set[Path]:
    """Return a source, and every header of the project that it includes at any depth."""
    found, waiting = set(), [source]
    while waiting:
        path = waiting.pop()
        if path.is_file() and path not in found:
            found.add(path)
            names = re.findall(r'#include ["<](.*)[">]', path.read_text("utf-8"))
            waiting += [home / name for home in (path.parent, *INCLUDE_FOLDERS) for name in names]
    return found


def entry(source: Path) -> str:
    """Return a source's line of `analysed`."""
    inputs = [Path(".clang-tidy"), *sorted(with_headers(source))]
    text = "\0".join(path.read_text("utf-8") for path in inputs)
    return f"{hashlib.sha256(text.encode()).hexdigest()[:12]} {source.as_posix()}"


if __name__ == "__main__":
    analysed = Path(".ci/analysed").read_text("utf-8").splitlines()
    for source in sources():
        if sys.argv[1:] == ["--digests"]:
            print(entry(source))
        elif entry(source) not in analysed:
            print(source)
