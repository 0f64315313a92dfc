"""Data that may not fit in memory, and a pass over it that reads each partition once."""

import functools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np

from statkern._common.containers import is_dask_array
from statkern._common.data.arrays import FloatArray, RealArray
from statkern._common.execution.run import Run, Share, share_of

Value = TypeVar("Value")

# Gets a partition's number, that part of each sample, and how a kernel may run.
Visit: TypeAlias = Callable[[int, Sequence[RealArray], Share], Value]

_VALUES_PER_PARTITION = 2**20
_MIN_ROWS_PER_PARTITION = 64

# Of the tree that adds up the partitions' sums, so that no one task holds them all.
_FAN_IN = 8


class Partitions(Protocol):
    """Samples that share their rows, cut alike."""

    def collect(self, visit: Visit[Value], run: Run) -> list[Value]:
        """Return what `visit` makes of each partition."""

    def add_up(self, visit: Visit[FloatArray], run: Run, weight: float) -> FloatArray:
        """Return the sum of those, in a fixed order. A kernel's items each count `weight`."""

    def __len__(self) -> int: ...


def has_partitions(sample: Any) -> bool:
    """Tell whether this is a Dask array or a mapped file, and of more than one partition."""
    if isinstance(sample, np.memmap):
        return sample.ndim > 0 and len(sample) > _rows_per_partition([sample])
    return is_dask_array(sample) and sample.ndim > 0 and sample.numblocks[0] > 1


def cut(samples: Sequence[Any], executor: Any, task_workers: int) -> Partitions:
    """Return the partitions of paired samples. An executor's tasks get `task_workers` threads."""
    if any(map(is_dask_array, samples)):
        return _Chunks(samples, executor, task_workers)
    return _Slices(samples, executor, task_workers)


def _rows_per_partition(samples: Sequence[Any]) -> int:
    width = sum(math.prod(sample.shape[1:]) for sample in samples)
    return max(_MIN_ROWS_PER_PARTITION, _VALUES_PER_PARTITION // max(width, 1))


def _require_equal(lengths: list[int]) -> None:
    if len(set(lengths)) > 1:
        raise ValueError(
            f"Paired samples must be equally long, but data has the lengths {lengths}."
        )


class _Slices:
    """Of arrays in this process. Only the resampling is worth sending to an executor."""

    def __init__(self, samples: Sequence[Any], executor: Any, task_workers: int) -> None:
        _require_equal([len(sample) for sample in samples])
        self._samples = [np.asarray(sample) for sample in samples]
        self._starts = range(0, max(1, len(samples[0])), _rows_per_partition(samples))
        self._executor = executor
        self._task_workers = task_workers

    def __len__(self) -> int:
        return len(self._starts)

    def collect(self, visit: Visit[Value], run: Run) -> list[Value]:
        return [visit(*item, run.share(0)) for item in self._items()]

    def add_up(self, visit: Visit[FloatArray], run: Run, weight: float) -> FloatArray:
        if self._executor is None:
            sums = (visit(*item, run.share(weight)) for item in self._items())
            return functools.reduce(operator.add, sums)
        return functools.reduce(operator.add, self._from_executor(visit, run, weight))

    def _from_executor(
        self, visit: Visit[FloatArray], run: Run, weight: float
    ) -> Iterator[FloatArray]:
        from statkern._common.execution.executors import run_tasks

        task = functools.partial(_visit_in_task, self._task_workers)
        for sums in run_tasks(self._executor, task, visit, self._items(), run):
            run.advance(len(sums) * weight)
            yield sums

    def _items(self) -> Iterator[tuple[int, list[RealArray]]]:
        for index, start in enumerate(self._starts):
            yield index, [sample[start : start + self._starts.step] for sample in self._samples]


class _Chunks:
    """Of Dask arrays. A pass is one graph, so that what the chunks share is computed once."""

    def __init__(self, samples: Sequence[Any], executor: Any, task_workers: int) -> None:
        import dask.array

        self._dask: Any = dask
        arrays = [sample if is_dask_array(sample) else self._in_place(sample) for sample in samples]
        if len(arrays) > 1 and any(math.isnan(array.shape[0]) for array in arrays):
            arrays = [array.copy().compute_chunk_sizes() for array in arrays]
        _require_equal([array.shape[0] for array in arrays])
        leader = next(
            array for array, sample in zip(arrays, samples, strict=True) if is_dask_array(sample)
        )
        chunks = [
            array.rechunk((leader.chunks[0], *array.shape[1:]))
            .to_delayed(optimize_graph=False)
            .ravel()
            for array in arrays
        ]
        self._chunks = list(zip(*chunks, strict=True))
        self._executor = executor
        self._task_workers = task_workers

    def __len__(self) -> int:
        return len(self._chunks)

    def collect(self, visit: Visit[Value], run: Run) -> list[Value]:
        return self._compute(self._tasks(visit, run, 0))

    def add_up(self, visit: Visit[FloatArray], run: Run, weight: float) -> FloatArray:
        tasks = self._tasks(visit, run, weight)
        while len(tasks) > 1:
            starts = range(0, len(tasks), _FAN_IN)
            tasks = [self._dask.delayed(sum)(tasks[start : start + _FAN_IN]) for start in starts]
        return np.asarray(self._compute(tasks)[0])

    def _in_place(self, sample: RealArray) -> Any:
        """Wrap an array without the copy that Dask would make, since it may be a mapped file."""
        chunks = (_rows_per_partition([sample]), *sample.shape[1:])
        return self._dask.array.from_array(_Uncopied(np.asarray(sample)), chunks, name=False)

    def _scheduler(self) -> Any:
        """Return the caller's choice. Without one, the kernels' own threads serve."""
        if self._executor is not None:
            from statkern._common.execution.executors import dask_scheduler_for

            return dask_scheduler_for(self._executor)
        return self._dask.config.get("scheduler", None) or "synchronous"

    def _tasks(self, visit: Visit[Any], run: Run, weight: float) -> list[Any]:
        call: Callable[..., Any] = functools.partial(_visit_in_task, self._task_workers)
        if self._scheduler() == "synchronous":
            call = functools.partial(_visit_here, run.share(weight))
        shared = self._dask.delayed(visit, traverse=False)
        return [
            self._dask.delayed(call, name="statkern")(shared, (index, list(chunks)))
            for index, chunks in enumerate(self._chunks)
        ]

    def _compute(self, tasks: list[Any]) -> list[Any]:
        return list(self._dask.compute(*tasks, scheduler=self._scheduler()))


class _Uncopied:
    def __init__(self, array: RealArray) -> None:
        self._array = array
        self.shape, self.dtype, self.ndim = array.shape, array.dtype, array.ndim

    def __getitem__(self, part: Any) -> Any:
        return self._array[part]


def _visit_here(share: Share, visit: Visit[Value], item: tuple[int, list[RealArray]]) -> Value:
    return visit(*item, share)


def _visit_in_task(workers: int, visit: Visit[Value], item: tuple[int, list[RealArray]]) -> Value:
    return visit(*item, share_of(workers))
