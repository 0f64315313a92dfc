"""Hides where the data lives: in memory, or in partitions that are read one at a time."""

from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from statkern._common.containers import is_dask_array
from statkern._common.execution.run import Run
from statkern.resampling._evaluators.evaluator import Evaluator
from statkern.resampling._evaluators.layout import lay_out
from statkern.resampling._evaluators.native import NativeEvaluator
from statkern.resampling._input.data import Data
from statkern.resampling._input.reading import read_for
from statkern.resampling._options import Handling, Request
from statkern.resampling._statistics.classes import OfMeans, Resolved, inner_of
from statkern.resampling._statistics.native import Native

# A longer list is one of values, and is not worth searching.
_MAX_SAMPLES = 16


class Source(Protocol):
    """Data that has been read and checked for a statistic."""

    @property
    def data(self) -> Data:
        """Its tables. Those of partitioned data have their true sizes, but none of the values."""

    def bind(self, run: Run) -> Evaluator:
        """Return the statistic, bound to the data."""


def read_source(data: Any, request: Request, handling: Handling, run: Run) -> Source:
    """Check the data, and load it unless it can be read a partition at a time."""
    samples = list(data) if isinstance(data, tuple | list) and len(data) <= _MAX_SAMPLES else [data]
    if type(data) is not np.ndarray and any(
        isinstance(sample, np.memmap) or is_dask_array(sample) for sample in samples
    ):
        from statkern.resampling._distributed.out_of_core import read_partitioned

        if partitioned := read_partitioned(data, samples, request, handling, run):
            return partitioned
    loaded = read_for(
        request.statistic,
        data,
        paired=handling.paired,
        axis=handling.axis,
        nan_policy=handling.nan_policy,
    )
    return _InMemory(loaded, request.statistic, handling)


class _InMemory(NamedTuple):
    data: Data
    statistic: Resolved
    handling: Handling

    def bind(self, run: Run) -> Evaluator:
        handling = self.handling
        bind = partial(_bind, self.statistic, self.data, handling.vectorized, handling.batch)
        if handling.executor is None:
            return bind()
        from statkern.resampling._distributed.remote import RemoteEvaluator

        return RemoteEvaluator(bind, handling.executor, handling.task_workers)


def _bind(statistic: Resolved, data: Data, vectorized: bool | None, batch: int | None) -> Evaluator:
    if isinstance(inner_of(statistic), Native | OfMeans):
        return NativeEvaluator(lay_out(statistic, data))
    # Imported here, since most programs never need them.
    from statkern.resampling._evaluators.python import PythonEvaluator
    from statkern.resampling._evaluators.user_function import bind_function

    return PythonEvaluator(bind_function(statistic, data, vectorized), data.rows, batch)
