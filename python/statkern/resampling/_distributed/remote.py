"""A bound statistic with its plan, which draws its replicates here or on an executor."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, cast

import numpy as np

from statkern import _core
from statkern._common.data.arrays import FloatArray
from statkern._common.execution.run import Run
from statkern.resampling._evaluators.evaluator import Evaluator, InMemoryEvaluator
from statkern.resampling._schemes.plan import Plan

# Returns arrays with a row for each of some replicates. Each replicate has its own random stream,
# so it does not matter where the step runs.
Step: TypeAlias = Callable[["Job", range, Run], Sequence[FloatArray]]


class Job:
    """Runs each step in this process."""

    def __init__(self, evaluator: Evaluator, plan: Plan) -> None:
        self.evaluator = evaluator
        self.plan = plan

    @property
    def in_memory(self) -> InMemoryEvaluator:
        """The evaluator, for a method that is never given partitioned data."""
        return cast("InMemoryEvaluator", self.evaluator)

    def spread(self, step: Step, replicates: range, run: Run) -> Sequence[FloatArray]:
        """Return the step's arrays for all these replicates."""
        return step(self, replicates, run)


class RemoteJob(Job):
    """Runs each step as tasks. Another process gets the data, and binds the statistic again."""

    def __init__(
        self, job: Job, bind: Callable[[], Evaluator], executor: Any, workers: int
    ) -> None:
        super().__init__(job.evaluator, job.plan)
        self._bind = bind
        self._executor = executor
        self._workers = workers

    def __reduce__(self) -> tuple[Callable[..., Job], tuple[object, ...]]:
        return _ArrivedJob, (self._bind, self.plan)

    def spread(self, step: Step, replicates: range, run: Run) -> Sequence[FloatArray]:
        """Return the step's arrays for all these replicates."""
        from statkern._common.execution.executors import cut_into_tasks, run_tasks

        if not replicates:
            return step(self, replicates, run)
        parts = cut_into_tasks(replicates, self._executor, self.in_memory.batch_size(self.plan))
        task = functools.partial(_run_step, step, run.key, self._workers)
        results = []
        for arrays in run_tasks(self._executor, task, self, parts, run):
            results.append(arrays)
            run.advance(len(arrays[0]))
        return [np.concatenate(arrays) for arrays in zip(*results, strict=True)]


class _ArrivedJob(Job):
    """Binds when a task first needs it, so that unpickling stays quick."""

    def __init__(self, bind: Callable[[], Evaluator], plan: Plan) -> None:
        self._bind = bind
        self.plan = plan

    def __reduce__(self) -> tuple[type["_ArrivedJob"], tuple[object, ...]]:
        return _ArrivedJob, (self._bind, self.plan)

    @functools.cached_property
    def evaluator(self) -> Evaluator:  # type: ignore[override]
        return self._bind()


def _run_step(
    step: Step, key: _core.Key, workers: int, job: Job, replicates: range
) -> Sequence[FloatArray]:
    return step(
        job, replicates, Run(len(replicates), "resamples", rng=key, workers=workers, progress=False)
    )
