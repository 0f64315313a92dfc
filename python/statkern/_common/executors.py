"""Runs tasks that share their data on an executor, or on a Dask cluster."""

import contextvars
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing
from itertools import islice
from typing import Any, Protocol, TypeVar

from statkern._common.parcels import Parcel, ParcelNotHereError, Ticket
from statkern._common.run import ENCLOSING_STOP, POLL_SECONDS, Run, is_dask_client

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Value = TypeVar("Value")

# Enough to even out their lengths, and few enough that preparing each costs little.
_TASKS_PER_SLOT = 4

_MAX_SCATTERS = 4


def cut_into_tasks(items: range, executor: Any, granule: int = 1) -> list[range]:
    """Return a few parts for each of the executor's slots, each a whole number of granules."""
    size = granule * max(1, -(-len(items) // (granule * _count_tasks(executor))))
    return [items[start : start + size] for start in range(0, len(items), size)]


def run_tasks(
    executor: Any,
    function: Callable[[Shared, Item], Value],
    shared: Shared,
    items: Iterable[Item],
    run: Run,
) -> Iterator[Value]:
    """Yield ``function(shared, item)`` for each item, in order. `shared` is sent only once."""
    waiting = iter(items)
    window = _count_tasks(executor)
    pending: deque[tuple[Item, Any]] = deque()
    with closing(_carrier_for(executor, shared)) as carrier:
        try:
            while True:
                for item in islice(waiting, window - len(pending)):
                    pending.append((item, carrier.submit(function, item)))
                if not pending:
                    return
                item, future = pending[0]
                _wait_for(future, run)
                if carrier.recovers(future):
                    pending[0] = (item, carrier.submit(function, item))
                else:
                    yield pending.popleft()[1].result()
        finally:
            for _, future in pending:
                future.cancel()


def _wait_for(future: Any, run: Run) -> None:
    is_done = threading.Event()
    future.add_done_callback(lambda _: is_done.set())
    while not is_done.wait(POLL_SECONDS):
        run.advance(0)


def _count_tasks(executor: Any) -> int:
    if client := _client_of(executor):
        slots = sum(client.nthreads().values())
    else:
        slots = getattr(executor, "_max_workers", None)
    return _TASKS_PER_SLOT * (slots or os.cpu_count() or 1)


def _client_of(executor: Any) -> Any | None:
    """Return the Dask client that this is, or that made it by ``get_executor``."""
    return next(filter(is_dask_client, [executor, getattr(executor, "_client", None)]), None)


class _Carrier(Protocol):
    """Brings the shared data to the tasks."""

    def submit(self, function: Callable[..., Any], item: object) -> Any:
        """Return the future of ``function(shared, item)``."""

    def recovers(self, future: Any) -> bool:
        """Tell whether a finished task only lacked the data, which it would now get."""

    def close(self) -> None:
        """Release the data."""


def _carrier_for(executor: Any, shared: object) -> _Carrier:
    if client := _client_of(executor):
        return _ByScatter(client, shared)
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

    def recovers(self, future: Any) -> bool:
        return False

    def close(self) -> None:
        self._stop.set()


class _ByFile:
    """An executor has no memory that tasks share, but its processes mostly share a disk."""

    def __init__(self, executor: Executor, shared: object) -> None:
        self._executor = executor
        self._parcel = Parcel(shared)
        self._ticket = self._parcel.ticket

    def submit(self, function: Callable[..., Any], item: object) -> Any:
        return self._executor.submit(_open_and_call, function, self._ticket, item)

    def recovers(self, future: Any) -> bool:
        if future.cancelled() or not isinstance(future.exception(), ParcelNotHereError):
            return False
        if self._ticket is self._parcel.ticket:
            self._ticket = self._parcel.ticket.with_contents()
        return True

    def close(self) -> None:
        self._parcel.discard()


def _open_and_call(function: Callable[..., Any], ticket: Ticket, item: object) -> Any:
    return function(ticket.open(), item)


class _ByScatter:
    """Dask reruns a lost task, but cancels those whose scattered data it has lost."""

    def __init__(self, client: Any, shared: object) -> None:
        self._client, self._shared = client, shared
        self._scatters = 0
        self._scatter()

    def submit(self, function: Callable[..., Any], item: object) -> Any:
        if not self._data.cancelled():
            return self._client.submit(function, self._data, item, pure=False)
        if self._scatters == _MAX_SCATTERS:
            raise RuntimeError(f"The cluster lost the data {_MAX_SCATTERS} times. See its logs.")
        self._scatter()
        return self.submit(function, item)

    def recovers(self, future: Any) -> bool:
        return bool(future.cancelled())

    def close(self) -> None:
        self._data.release()

    def _scatter(self) -> None:
        [self._data] = self._client.scatter([self._shared], broadcast=True, hash=False)
        self._scatters += 1
