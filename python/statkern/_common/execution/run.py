"""The options that say how a call runs: ``rng``, ``workers``, ``executor`` and ``progress``."""

import copy
import os
import struct
import sys
import threading
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from statkern import _core
from statkern._common.execution.machine import available_cpus
from statkern._common.options import check_flag, check_integer, describe

Progress: TypeAlias = bool | Callable[[int, int], object]

_NO_KEY = _core.Key(0, 0)

# More threads than this only cost memory.
_MAX_WORKERS = 1024

# How often a thread that waits for others looks for Ctrl-C.
POLL_SECONDS = 0.025

# Set while a call spreads Python functions over threads. Calls made within those then default to
# one thread, and end when the event is set, since only the main thread sees Ctrl-C.
ENCLOSING_STOP: ContextVar[threading.Event | None] = ContextVar("enclosing_stop", default=None)


class _Stopped(BaseException):
    """Unwinds a call whose enclosing call has already failed."""


class Share(NamedTuple):
    """What one kernel call needs: its threads, and where to report the items it finishes."""

    workers: int
    advance: Callable[[int], None] | None


# For a kernel that stays on the calling thread, and reports to nobody.
ALONE = Share(1, None)


class Run:
    """The key, the threads and the progress of one call, as a context that closes its bar."""

    def __init__(
        self, total: int, unit: str, *, rng: object, workers: int | None, progress: Progress
    ) -> None:
        self._stop = ENCLOSING_STOP.get()
        self.workers = 1 if workers is None and self._stop else resolve_workers(workers)
        self._shows_bar = not callable(progress) and check_flag(progress, "progress")
        self._report = progress if callable(progress) else None
        self._total = total
        self._unit = unit
        self._done = 0.0
        self._reported = 0
        self._bar: Any = None
        self.key = draw_key(rng)

    def __enter__(self) -> Self:
        if self._shows_bar:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=self._total, unit=f" {self._unit}")
            self._report = lambda done, _: self._bar.update(done - self._bar.n)
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        try:
            if error_type is None and (self._report is not None or self._stop):
                self.advance_to(self._total)
        finally:
            if self._bar is not None:
                self._bar.close()

    def advance(self, amount: float) -> None:
        """Count `amount` more of the total as done."""
        self.advance_to(self._done + amount)

    def advance_to(self, amount: float) -> None:
        """Count `amount` of the total as done."""
        if self._stop and self._stop.is_set():
            raise _Stopped
        self._done = amount
        done = min(int(self._done), self._total)
        if self._report is not None and done > self._reported:
            self._reported = done
            self._report(done, self._total)

    def share(self, weight: float) -> Share:
        """Return the options for a kernel whose items each count `weight` toward the total."""
        if self._report is None and self._stop is None:
            return Share(self.workers, None)
        return Share(self.workers, lambda items: self.advance(items * weight))

    def portion(self, start: float, share: float) -> "Run":
        """Return a run with the same total, which stands for a `share` of this one from `start`."""

        def report(done: int, total: int) -> None:
            self.advance_to(start * total + share * done)

        progress = report if self._report else False
        return Run(self._total, self._unit, rng=self.key, workers=self.workers, progress=progress)

    def aside(self) -> Self:
        """Return a run for preparatory work, with streams of its own and no progress."""
        other = copy.copy(self)
        other.key = self.key.child(2**64 - 1)
        other._report = None
        return other


def needs_no_run(rng: object, workers: int | None, progress: Progress) -> bool:
    """Tell whether a kernel with one thread and no draws may take `ALONE`, and skip its `Run`.

    If so, that would have had nothing to refuse, to draw from or to report.
    """
    if rng is not None or progress is not False or ENCLOSING_STOP.get() is not None:
        return False
    if workers is None:
        _workers_of_environment()
        return True
    return type(workers) is int and 1 <= workers <= _MAX_WORKERS


def share_of(workers: int | None) -> Share:
    """Return the options for a kernel that draws nothing, and has no progress to report."""
    return Run(0, "", rng=_NO_KEY, workers=workers, progress=False).share(0)


def workers_per_task(workers: int | None) -> int:
    """Return the threads of an executor's task. Its other tasks already fill the machine."""
    return 1 if workers is None else workers


def draw_key(rng: Any) -> _core.Key:
    """Draw the one key from which a call derives all its streams (SPEC 7)."""
    if isinstance(rng, _core.Key):  # A task, which goes on with its call's key.
        return rng
    if rng is None:
        return _core.Key(*struct.unpack("QQ", os.urandom(16)))
    if type(rng) is int and 0 <= rng < 2**64:
        return _core.Key.from_seed(rng)
    if isinstance(rng, np.random.RandomState):
        low, high = rng.randint(2**64, size=2, dtype=np.uint64).tolist()
        return _core.Key(low, high)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be None, a non-negative integer or a numpy.random.Generator, "
            f"not {describe(rng)}."
        ) from error
    if isinstance(generator.bit_generator, np.random.PCG64):  # The same words, many times faster.
        return _core.Key(*generator.bit_generator.random_raw(2).tolist())
    return _core.Key(*generator.integers(2**64, size=2, dtype=np.uint64).tolist())


def resolve_workers(workers: int | None) -> int:
    """Return the most threads that a call may use."""
    if workers is None:
        return min(_workers_of_environment() or available_cpus(), _MAX_WORKERS)
    count = check_integer(workers, "workers")
    if count == -1:
        return available_cpus()
    if count < 1:
        raise ValueError(f"workers must be at least 1, or -1 for every CPU, not {count}.")
    return min(count, _MAX_WORKERS)


def check_executor(executor: object) -> None:
    """Refuse what is neither None nor able to run tasks."""
    if executor is None:
        return
    from concurrent.futures import Executor

    if not isinstance(executor, Executor) and dask_client_of(executor) is None:
        raise TypeError(
            "executor must be a concurrent.futures.Executor or a dask.distributed.Client, not "
            f"{describe(executor)}."
        )


def dask_client_of(executor: object) -> Any | None:
    """Return the Dask client that this is, or that made it by ``get_executor``."""
    if (distributed := sys.modules.get("distributed")) is None:
        return None
    candidates = (executor, getattr(executor, "_client", None))
    return next(
        (candidate for candidate in candidates if isinstance(candidate, distributed.Client)), None
    )


def _workers_of_environment() -> int | None:
    if not (given := _core.workers_setting().strip()):
        return None
    setting = os.fsdecode(given)
    if not setting.isdecimal() or int(setting) < 1:
        raise ValueError(
            f"STATKERN_WORKERS must be a whole number of at least 1, or unset, not {setting!r}."
        )
    return int(setting)
