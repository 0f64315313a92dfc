"""Spreads calls of a Python function over threads. The kernels they call release the GIL."""

import contextvars
import threading
from collections.abc import Callable
from typing import TypeVar

from statkern._common.execution.run import ENCLOSING_STOP, POLL_SECONDS, Run

Value = TypeVar("Value")

# How long an interrupt waits for the threads. One that is deep in a user's code ends later.
_GRACE_SECONDS = 0.1


def map_in_threads(function: Callable[[int], Value], count: int, run: Run) -> list[Value]:
    """Return ``function(i)`` for each i below `count`. The first error stops the rest."""
    results: dict[int, Value] = {}
    errors: list[BaseException] = []
    stop = threading.Event()
    pending = iter(range(count))
    lock = threading.Lock()

    def work(after_each: Callable[[], None]) -> None:
        ENCLOSING_STOP.set(stop)
        while not stop.is_set():
            with lock:
                index = next(pending, None)
            if index is None:
                return
            results[index] = function(index)
            after_each()

    def work_until_error() -> None:
        try:
            work(lambda: None)
        except BaseException as error:
            errors.append(error)
            stop.set()

    def report() -> None:
        run.advance_to(len(results))

    if run.workers == 1:
        contextvars.copy_context().run(work, report)
        return [results[index] for index in range(count)]

    threads = [
        threading.Thread(
            target=contextvars.copy_context().run, args=[work_until_error], daemon=True
        )
        for _ in range(min(run.workers, count))
    ]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive():
                thread.join(POLL_SECONDS)
                report()
    finally:
        stop.set()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(_GRACE_SECONDS / len(threads))
    if errors:
        raise errors[0]
    return [results[index] for index in range(count)]
