"""The memory and the processors that this process may use, within any container or job."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")


def memory_limit() -> int:
    """Return the least of the limits, in bytes."""
    limits = [sys.maxsize]
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        limits += [
            resource.getrlimit(which)[0] for which in (resource.RLIMIT_AS, resource.RLIMIT_DATA)
        ]
    for folder in _control_groups("memory"):
        limits += _numbers_in(folder, "memory.max", "memory.limit_in_bytes")
    return min(limit for limit in limits if limit > 0)


def available_cpus() -> int:
    """Return the CPUs that the process may run on, or as many as its quota could keep busy."""
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), _cpu_quota())
    return os.cpu_count() or 1


@cache  # Reading it would cost more than a small call does.
def _cpu_quota() -> int:
    quotas = [sys.maxsize]
    for folder in _control_groups("cpu"):
        numbers = _numbers_in(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(numbers) == 2 and min(numbers) > 0:
            quotas.append(math.ceil(numbers[0] / numbers[1]))
    return min(quotas)


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folder of this process's cgroup and of each one above it, in version 1 and 2."""
    memberships = {}
    for line in _lines_of(_PROCESS / "cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            memberships["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for fields in map(str.split, _lines_of(_PROCESS / "mountinfo")):
        kind, options = fields[fields.index("-") + 1], fields[-1].split(",")
        if kind in memberships and (kind == "cgroup2" or controller in options):
            root, mount = map(_unescape, fields[3:5])
            # A container may see only a part of the tree, mounted as if it were the whole.
            is_within = (
                memberships[kind].is_relative_to(root) and ".." not in memberships[kind].parts
            )
            path_below = memberships[kind].relative_to(root) if is_within else PurePosixPath()
            yield from (Path(mount, part) for part in (path_below, *path_below.parents))


def _unescape(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field)


def _numbers_in(folder: Path, *names: str) -> list[int]:
    """Return the numbers in those of the files that exist. "max" is no limit, and no number."""
    words = " ".join(line for name in names for line in _lines_of(folder / name)).split()
    return [int(word) for word in words if word.isdecimal()]


def _lines_of(path: Path) -> list[str]:
    with suppress(OSError):
        return path.read_text(errors="replace").splitlines()
    return []
