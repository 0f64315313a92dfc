"""Runs tasks that share their data on an executor, or on a Dask cluster."""

import contextvars
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import count, cycle, islice
from queue import Empty, SimpleQueue
from typing import Any, Protocol, TypeVar

from statkern._common.execution.machine import available_cpus
from statkern._common.execution.run import ENCLOSING_STOP, POLL_SECONDS, Run, dask_client_of
from statkern._common.execution.shared_file import FileNotSharedError, FileReference, SharedFile

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Value = TypeVar("Value")

# Enough to even out their lengths, and few enough that preparing each costs little.
_TASKS_PER_SLOT = 4


def cut_into_tasks(items: range, executor: Any, batch_size: int = 1) -> list[range]:
    """Return a few parts for each of the executor's slots, each a whole number of batches."""
    size = batch_size * max(1, -(-len(items) // (batch_size * _count_tasks(executor))))
    return [items[start : start + size] for start in range(0, len(items), size)]


def run_tasks(
    executor: Any,
    function: Callable[[Shared, Item], Value],
    shared: Shared,
    items: Iterable[Item],
    run: Run,
) -> Iterator[Value]:
    """Yield ``function(shared, item)`` for each item, in order. `shared` is sent only once."""
    waiting = enumerate(items)
    window = _count_tasks(executor)
    pending: dict[int, tuple[Item, Any]] = {}
    values: dict[int, Value] = {}
    finished: SimpleQueue[int] = SimpleQueue()

    def submit(index: int, item: Item) -> None:
        future = carrier.submit(function, item)
        pending[index] = item, future
        future.add_done_callback(lambda _: finished.put(index))

    def collect(index: int) -> None:
        item, future = pending.pop(index)
        try:
            values[index] = future.result()
        except FileNotSharedError:
            assert isinstance(carrier, _ByFile)
            carrier.send_contents()
            submit(index, item)

    with closing(_carrier_for(executor, shared)) as carrier:
        try:
            for turn in count():
                for task in islice(waiting, window - len(pending) - len(values)):
                    submit(*task)
                if not pending and not values:
                    return
                # Any task's error ends the wait, and not only that of the one whose turn it is.
                while turn not in values:
                    collect(_next_finished(finished, run))
                yield values.pop(turn)
        finally:
            for _, future in pending.values():
                future.cancel()


def dask_scheduler_for(executor: Any) -> Any:
    """Return what runs a Dask graph on the executor, as ``dask.compute`` takes it."""
    if client := dask_client_of(executor):
        options = _options_of(executor)
        return partial(client.get, **options) if options else client
    if isinstance(executor, ThreadPoolExecutor):
        return executor
    import cloudpickle
    import dask.local

    # Given the executor itself, Dask would leave the tasks to plain pickle, which refuses lambdas.
    return partial(
        dask.local.get_async,
        executor.submit,
        _count_tasks(executor) // _TASKS_PER_SLOT,
        dumps=cloudpickle.dumps,
        loads=cloudpickle.loads,
    )


def _options_of(executor: Any) -> dict[str, Any]:
    """Return what ``get_executor`` was told of where and how to run the tasks."""
    options = {} if executor is dask_client_of(executor) else getattr(executor, "_kwargs", {})
    return {name: value for name, value in options.items() if name != "pure"}


def _next_finished(finished: "SimpleQueue[int]", run: Run) -> int:
    while True:
        try:
            return finished.get(timeout=POLL_SECONDS)
        except Empty:
            run.advance(0)


def _count_tasks(executor: Any) -> int:
    if client := dask_client_of(executor):
        slots = sum(client.nthreads().values())
    else:
        slots = getattr(executor, "_max_workers", None)
    return _TASKS_PER_SLOT * (slots or available_cpus())


class _Carrier(Protocol):
    """Brings the shared data to the tasks."""

    def submit(self, function: Callable[..., Any], item: object) -> Any:
        """Return the future of ``function(shared, item)``."""

    def close(self) -> None:
        """Release the data."""


def _carrier_for(executor: Any, shared: object) -> _Carrier:
    if client := dask_client_of(executor):
        return _ByScheduler(client, _options_of(executor), shared)
    if isinstance(executor, ThreadPoolExecutor):
        return _ByReference(executor, shared)
    return _ByFile(executor, shared)


class _ByReference:
    def __init__(self, executor: Executor, shared: object) -> None:
        self._executor, self._shared = executor, shared
        self._stop = threading.Event()

    def submit(self, function: Callable[..., Any], item: object) -> Any:
        context = contextvars.copy_context()
        context.run(ENCLOSING_STOP.set, self._stop)
        return self._executor.submit(context.run, function, self._shared, item)

    def close(self) -> None:
        self._stop.set()


class _ByFile:
    """An executor has no memory that tasks share, but its processes mostly share a disk."""

    def __init__(self, executor: Executor, shared: object) -> None:
        self._executor = executor
        self._file = SharedFile(shared)
        self._reference = self._file.reference

    def submit(self, function: Callable[..., Any], item: object) -> Any:
        return self._executor.submit(_open_and_call, function, self._reference, item)

    def send_contents(self) -> None:
        """Put the data in each task from now on."""
        if self._reference is self._file.reference:
            self._reference = self._file.reference.with_contents()

    def close(self) -> None:
        self._file.discard()


def _open_and_call(function: Callable[..., Any], reference: FileReference, item: object) -> Any:
    return function(reference.open(), item)


class _ByScheduler:
    """The data is itself a task, which Dask can rerun. If it were scattered, it could be lost."""

    def __init__(self, client: Any, options: dict[str, Any], shared: object) -> None:
        import dask.config

        self._submit = partial(client.submit, pure=False, **options)
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": sys.maxsize}):
            self._data = self._submit(_shared_data, shared)
        # Otherwise every task would start where the data is, and wait there to be stolen.
        is_free = not (options.get("workers") or options.get("resources"))
        slots = client.nthreads() if is_free else {}
        self._workers = cycle([name for name, threads in slots.items() for _ in range(threads)])

    def submit(self, function: Callable[..., Any], item: object) -> Any:
        worker = next(self._workers, None)
        place = {} if worker is None else {"workers": worker, "allow_other_workers": True}
        return self._submit(function, self._data, item, **place)

    def close(self) -> None:
        self._data.release()


def _shared_data(shared: object) -> object:
    return shared
