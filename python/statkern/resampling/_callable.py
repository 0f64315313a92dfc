"""Evaluates a Python function on resamples, a cache-sized batch at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from statkern import _core
from statkern._common.arrays import FloatArray, IndexArray
from statkern._common.memory import require_floats
from statkern._common.run import Run
from statkern._core.resampling import Scheme, SchemeKind, influence_of
from statkern.resampling._evaluator import Influence
from statkern.resampling._function import BoundFunction
from statkern.resampling._jackknife_units import units_of_clusters, units_of_rows
from statkern.resampling._plan import Nested, Plan, Replicates

_VALUES_PER_BATCH = 2**17

# Resamples of these kinds differ in size, so they cannot be stacked.
_RAGGED = (SchemeKind.distinct, SchemeKind.clusters)


class CallableEvaluator:
    """The kernels draw the rows, and Python does the rest."""

    def __init__(self, function: BoundFunction, rows: Sequence[int], batch: int | None) -> None:
        """`rows` counts the observations of each independent group."""
        self._function = function
        self._rows = rows
        self._batch = batch
        self.shape = function.estimate.shape
        self.labels = function.labels
        self.estimate = function.estimate.ravel()
        self.width = self.estimate.size

    def replicate(self, plan: Plan, replicates: range, run: Run) -> Replicates:
        """Return the statistic of each resample."""
        out = self._allocate(len(replicates))
        for where, drawn in self._draw(plan.schemes, self._keys(run), replicates, run):
            out.values[where], out.sizes[where] = self._function(drawn), drawn[0].shape[1]
            run.advance(len(drawn[0]))
        return out

    def replicate_with_errors(self, plan: Plan, replicates: range, run: Run) -> None:
        """Return None: nothing is known of the function."""

    def replicate_nested(self, plan: Plan, replicates: range, n_inner: int, run: Run) -> Nested:
        """Also return the statistic of `n_inner` resamples of each."""
        outer, inner = self._allocate(len(replicates)), self._allocate(len(replicates), n_inner)
        keys = self._keys(run)
        for position, replicate in enumerate(replicates):
            parts = [
                own.draw_one(key, replicate) for own, key in zip(plan.schemes, keys, strict=True)
            ]
            populations, schemes = zip(*parts, strict=True)
            outer.values[position] = self._function([rows[None] for rows in populations])
            outer.sizes[position] = len(populations[0])

            inner_keys = [key.child(replicate) for key in keys]
            for where, picks in self._draw(schemes, inner_keys, range(n_inner), run):
                drawn = [rows[own] for rows, own in zip(populations, picks, strict=True)]
                inner.values[position, where] = self._function(drawn)
                inner.sizes[position, where] = drawn[0].shape[1]
            run.advance(1)
        return Nested(outer, inner)

    def influences(self, plan: Plan, run: Run) -> list[Influence]:
        """Return the jackknife of each independent group."""
        influences = []
        for group, rows in enumerate(self._rows):
            stream = _core.Stream(run.key, group)
            grouping = plan.groupings[group] if plan.groupings else None
            if grouping and plan.kind == SchemeKind.clusters:
                units = units_of_clusters(grouping, stream)
                ends = np.array([len(units)])
            else:
                units = units_of_rows(rows, grouping, stream)
                ends = np.cumsum([len(own) for own in units])
            values = np.concatenate([self._without(group, own) for own in units])
            influences.append(Influence(len(values), *influence_of(values, ends)))
        return influences

    def _without(self, group: int, left_out: IndexArray) -> FloatArray:
        """Return the statistic without each set of one group's rows, given as (unit, row)."""
        values = np.empty((len(left_out), self.width))
        for where in self._batches(len(left_out), sum(self._rows)):
            size = len(left_out[where])
            keep = np.ones((size, self._rows[group]), dtype=bool)
            np.put_along_axis(keep, left_out[where], False, axis=1)
            drawn = [np.broadcast_to(np.arange(rows), (size, rows)) for rows in self._rows]
            drawn[group] = drawn[group][keep].reshape(size, -1)
            values[where] = self._function(drawn)
        return values

    def _draw(
        self, schemes: Sequence[Scheme], keys: Sequence[_core.Key], replicates: range, run: Run
    ) -> Iterator[tuple[slice, list[IndexArray]]]:
        """Yield where a batch stands among `replicates`, and its rows in each group."""
        sources = list(zip(schemes, keys, strict=True))
        if schemes[0].kind in _RAGGED:
            for position, replicate in enumerate(replicates):
                drawn = [scheme.draw_one(key, replicate)[0][None] for scheme, key in sources]
                yield slice(position, position + 1), drawn
            return
        share = run.share(0)
        for where in self._batches(len(replicates), sum(scheme.draws for scheme in schemes)):
            yield where, [scheme.draw(key, replicates[where], share) for scheme, key in sources]

    def _batches(self, count: int, rows: int) -> list[slice]:
        """Cut `count` resamples, each of `rows` rows in all, into batches."""
        values = rows * self._function.values_per_resample // sum(self._rows)
        size = max(1, min(count, self._batch or _VALUES_PER_BATCH // values))
        require_floats(size * (values + rows), f"A batch of {size}", "Lower batch.")
        return [slice(start, start + size) for start in range(0, count, size)]

    def _allocate(self, *counts: int) -> Replicates:
        return Replicates(np.empty((*counts, self.width)), np.empty(counts))

    def _keys(self, run: Run) -> list[_core.Key]:
        return [run.key.child(group) for group in range(len(self._rows))]
