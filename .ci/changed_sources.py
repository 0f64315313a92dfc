"""Prints the C++ sources that clang-tidy's static analyser has not seen as they now stand.

The file `analysed` names the last commit at which it saw them all. A source counts as changed if
any header that it includes has changed. If that commit is unknown, they all do.
"""

import re
import subprocess
from pathlib import Path

INCLUDE_FOLDERS = (Path("cpp"), Path("python/statkern/include"))


def git(*arguments: str) -> set[Path]:
    """Return the paths that a command lists."""
    output = subprocess.check_output(["git", *arguments], text=True, stderr=subprocess.DEVNULL)
    return set(map(Path, output.splitlines()))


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


def changed_sources() -> set[Path]:
    """Return the sources to analyse. It runs at the top of the checkout."""
    untracked = git("ls-files", "--others", "--exclude-standard")
    sources = {own for own in git("ls-files") | untracked if own.suffix == ".cpp" and own.exists()}
    commit = Path(".ci/analysed").read_text("utf-8").strip()
    try:
        changed = git("diff", "--name-only", commit, "--") | untracked
    except subprocess.CalledProcessError:
        return sources
    if Path(".clang-tidy") in changed:
        return sources
    return {source for source in sources if with_headers(source) & changed}


if __name__ == "__main__":
    for source in sorted(changed_sources()):
        print(source)
