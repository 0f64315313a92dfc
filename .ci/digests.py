"""Prints a digest of each C++ source given, with its headers and clang-tidy's settings.

The file `analysed` holds these lines for the sources that the static analyser has passed. Unlike
the name of a commit, a digest outlives a rebase and serves a shallow clone. This runs at the top of
the checkout.
"""

import hashlib
import re
import sys
from pathlib import Path

INCLUDE_FOLDERS = (Path("cpp"), Path("python/statkern/include"))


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
    for source in sorted(map(Path, sys.argv[1:])):
        print(entry(source))
