"""Quesenberry's Q-charts, in batch and online."""

import dataclasses
import math
from array import array
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from statkern._common.arrays import FloatArray, IndexArray, is_missing, to_floats
from statkern._common.missing import NAN_POLICIES, find_missing_rows
from statkern._common.options import check_choice, check_integer, check_real
from statkern._common.run import Run
from statkern._common.warnings import (
    DegenerateDataWarning,
    SmallSampleWarning,
    holding_warnings,
    warn,
)
from statkern._core import changepoint as kernels
from statkern.changepoint._chart_results import QChartPoint, QChartResult
from statkern.changepoint._results import CHANGES, SingleChangeResult
from statkern.changepoint._series import Series, pack_series, read_series
from statkern.changepoint._single import estimate_change

_Scores = TypeVar("_Scores", float, FloatArray)

# Beyond these, squares leave floating point.
_LARGEST = 1e145
_SMALLEST = 1e-145

# A series that ends at a signal favours a late change, so the confidence sets allow this much more.
# It was set by simulation.
_SIGNAL_INFLATION = 2.0

_joint_limit = lru_cache(maxsize=64)(kernels.joint_limit)


class _Rule(NamedTuple):
    """When a chart signals, and what it then estimates."""

    monitor: str
    limit: float
    min_size: int | None

    def limit_for(self, has_subgroups: bool) -> float:
        return _joint_limit(self.limit, has_subgroups) if self.monitor == "both" else self.limit

    def is_signal(self, q_mean: _Scores, q_variance: _Scores, has_subgroups: bool) -> Any:
        limit = self.limit_for(has_subgroups)
        by_mean = self.monitor != "variance" and abs(q_mean) > limit
        return by_mean | (self.monitor != "mean" and abs(q_variance) > limit)

    def estimate(self, series: Series) -> SingleChangeResult:
        """Return the change in a series that ends at a signal."""
        # One value has no variance of its own.
        fewest = 1 if self.monitor == "mean" or series.sizes().min() > 1 else 2
        change = self.monitor if series.times >= 2 * fewest else "mean"
        min_size = min(self.min_size or fewest, series.times // 2)
        run = Run(0, "", rng=0, workers=1, progress=False)
        # Those would be about the fit of the segments, which a signal often leaves degenerate.
        with holding_warnings():
            estimate = estimate_change(series, "mle", change, min_size, 0, run)
        return dataclasses.replace(estimate, _inflation=_SIGNAL_INFLATION, _ends_at_signal=True)


def q_chart(
    x: Any,
    *,
    monitor: str = "mean",
    limit: float = 3.0,
    min_size: int | None = None,
    nan_policy: str = "raise",
) -> QChartResult:
    """Chart a normal process of unknown mean and variance, from its first values on.

    Each time is compared with all before it, and the statistic is turned into a standard normal Q
    (Quesenberry 1991). At the first signal, maximum likelihood says when the change began.

    Parameters
    ----------
    x : array_like
        One value for each time, a table with one subgroup in each row, or a list of subgroups of
        any sizes. A pandas index labels the signals.
    monitor : {"mean", "variance", "both"}, default "mean"
        Which Q can signal. "both" widens the limits, to keep the run length of one chart.
    limit : float, default 3.0
        A Q beyond plus or minus this is a signal.
    min_size : int, optional
        The fewest times on each side of the estimated change, as far as the series allows. By
        default as few as the estimator can work with, since a large change signals at once.
    nan_policy : {"raise", "omit"}, default "raise"
        With "omit" a missing value leaves its subgroup, and positions still refer to `x`.

    Returns
    -------
    QChartResult

    See Also
    --------
    QChart : The same, one update at a time.

    Examples
    --------
    >>> import numpy as np, statkern as sk
    >>> x = np.random.default_rng(0).normal(np.repeat([10, 11], [30, 20])[:, None], size=(50, 5))
    >>> chart = sk.q_chart(x)
    >>> int(chart.signals[0]), chart.change.change_point
    (34, 32)
    """
    rule = _check_rule(monitor, limit, min_size)
    series = read_series(x, nan_policy)
    _check_magnitude(series.values, "x")
    _warn_if_sparse(series.times, len(series.values))
    q_mean, q_variance = kernels.QChart().update_many(series.values, series.ends)
    result = _summarise(rule, series, series.spread(q_mean), series.spread(q_variance))
    if np.isnan({"mean": q_mean, "variance": q_variance}.get(rule.monitor, q_mean)).all():
        warn(
            "x is too short or too constant for any Q to be defined, so nothing can signal.",
            DegenerateDataWarning,
        )
    return result


class QChart:
    """A Q-chart that takes one value or one subgroup at a time.

    It gives the same numbers as `q_chart`. An update costs O(1), and its values are kept for the
    estimate of the change. After a signal has been dealt with, start a new chart.

    Parameters
    ----------
    monitor, limit, min_size, nan_policy
        As for `q_chart`.

    Examples
    --------
    >>> import statkern as sk
    >>> chart = sk.QChart()
    >>> for value in [10.1, 9.8, 10.0, 10.2, 9.9, 10.1, 10.0, 11.5, 11.4]:
    ...     if point := chart.update(value):
    ...         break
    >>> point.position, chart.change.change_point
    (7, 7)
    """

    def __init__(
        self,
        *,
        monitor: str = "mean",
        limit: float = 3.0,
        min_size: int | None = None,
        nan_policy: str = "raise",
    ) -> None:
        self._rule = _check_rule(monitor, limit, min_size)
        self._nan_policy = check_choice(nan_policy, "nan_policy", NAN_POLICIES)
        self._kernel = kernels.QChart()
        self._values = array("d")
        self._sizes = array("q")
        self._q_mean = array("d")
        self._q_variance = array("d")
        self._signals = array("q")
        self._times = 0
        self._magnitude = 0.0
        self._has_warned = False
        self._change: SingleChangeResult | None = None

    def update(self, value_or_subgroup: Any) -> QChartPoint:
        """Add the next time. One that is refused leaves the chart as it was.

        Parameters
        ----------
        value_or_subgroup : float or array_like
            What was measured.

        Returns
        -------
        QChartPoint
            True if it is a signal.
        """
        values = self._read(value_or_subgroup)
        q_mean, q_variance = self._kernel.update(values) if len(values) else (math.nan, math.nan)
        signal = self._rule.is_signal(q_mean, q_variance, self._kernel.has_subgroups)
        point = QChartPoint(len(self._sizes), q_mean, q_variance, signal)
        self._values.frombytes(values.tobytes())
        self._sizes.append(len(values))
        self._q_mean.append(q_mean)
        self._q_variance.append(q_variance)
        if signal:
            self._signals.append(point.position)
        self._times += len(values) > 0
        self._has_warned = self._has_warned or _warn_if_sparse(self._times, len(self._values))
        return point

    @property
    def q_mean(self) -> FloatArray:
        """The Q of the mean at each update so far."""
        return np.array(self._q_mean)

    @property
    def q_variance(self) -> FloatArray:
        """The Q of the variance at each update so far."""
        return np.array(self._q_variance)

    @property
    def signals(self) -> IndexArray:
        """The positions, from 0, of the signals so far."""
        return np.array(self._signals, dtype=np.int64)

    @property
    def limit(self) -> float:
        """The limit on the size of Q, after any adjustment for ``monitor="both"``."""
        return self._rule.limit_for(self._kernel.has_subgroups)

    @property
    def change(self) -> SingleChangeResult | None:
        """When the change began, estimated at the first signal. None until then."""
        if self._change is None and self._signals:
            self._change = self._rule.estimate(self._series().through(self._signals[0]))
        return self._change

    def result(self) -> QChartResult:
        """Return the chart so far, to print, plot or keep.

        Returns
        -------
        QChartResult
        """
        return _summarise(self._rule, self._series(), self.q_mean, self.q_variance)

    def __repr__(self) -> str:
        return (
            f"<QChart of the {self._rule.monitor.replace('both', 'mean and variance')}: "
            f"{len(self._sizes):,} updates, {len(self._signals):,} signals>"
        )

    def __getstate__(self) -> dict[str, Any]:
        state = {key: value for key, value in vars(self).items() if key != "_kernel"}
        return {key: item[:] if isinstance(item, array) else item for key, item in state.items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _kernel=kernels.QChart())
        series = self._series()
        self._kernel.update_many(series.values, series.ends)

    def _series(self) -> Series:
        return pack_series(np.array(self._values), np.array(self._sizes, dtype=np.int64))

    def _read(self, given: Any) -> FloatArray:
        if isinstance(given, float) and abs(given) <= self._magnitude:
            return np.array([given])
        name = f"Update {len(self._sizes)}"
        is_absent = not hasattr(given, "__len__") and is_missing(given)
        values = to_floats(math.nan if is_absent else given, name)
        if values.ndim > 1:
            raise ValueError(f"{name} must be one value or subgroup, but has shape {values.shape}.")
        values = values.reshape(-1) if values.size else np.array([math.nan])
        if (missing := find_missing_rows(values, name, self._nan_policy)) is not None:
            values = values[~missing]
        self._magnitude = _check_magnitude(values, name, self._magnitude)
        return values


def _check_rule(monitor: object, limit: object, min_size: object) -> _Rule:
    size = check_real(limit, "limit")
    if size <= 0:
        raise ValueError(f"limit must be above 0, not {size}.")
    fewest = None if min_size is None else check_integer(min_size, "min_size", 1)
    return _Rule(check_choice(monitor, "monitor", CHANGES), size, fewest)


def _check_magnitude(values: FloatArray, name: str, earlier: float = 0) -> float:
    """Return the size of the largest value so far."""
    magnitude = float(max(-values.min(initial=0), values.max(initial=0), earlier))
    if magnitude != 0 and not _SMALLEST <= magnitude < _LARGEST:
        raise ValueError(
            f"{name} must reach between {_SMALLEST} and {_LARGEST}, for its variance to be a "
            f"float, not {magnitude:.3g}. Rescale it."
        )
    return magnitude


def _warn_if_sparse(times: int, values: int) -> bool:
    """Warn if the subgroups' variance rests on a small part of the series, and say if it does."""
    is_sparse = times >= 20 and 0 < values - times < times / 4
    if is_sparse:
        warn(
            "Most times have one value, but the charts for subgroups learn the variance only from "
            f"the rest, with {values - times} degrees of freedom. Chart one value a time instead.",
            SmallSampleWarning,
        )
    return is_sparse


def _summarise(
    rule: _Rule, series: Series, q_mean: FloatArray, q_variance: FloatArray
) -> QChartResult:
    has_subgroups = len(series.ends) > 0
    is_signal = rule.is_signal(q_mean, q_variance, has_subgroups)
    if has_subgroups:
        # Leading individual values are charted as such.
        start = series.to_positions(np.flatnonzero(series.sizes() > 1)[:1])[0]
        is_signal[:start] = rule.is_signal(q_mean[:start], q_variance[:start], False)
    signals = np.flatnonzero(is_signal)
    return QChartResult(
        q_mean=q_mean,
        q_variance=q_variance,
        signals=signals,
        labels=series.labels_at(signals),
        change=rule.estimate(series.through(int(signals[0]))) if len(signals) else None,
        limit=rule.limit_for(has_subgroups),
        monitor=rule.monitor,
        _series=series,
    )
