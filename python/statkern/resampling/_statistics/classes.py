"""The ways to name a statistic, and what each name means."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from statkern._common.data.arrays import FloatArray, to_floats
from statkern._common.options import check_choice, check_real, describe
from statkern.resampling._statistics.compiled import Compiled
from statkern.resampling._statistics.native import (
    NATIVE_BY_FUNCTION_ID,
    NATIVE_BY_NAME,
    TRAITS,
    Native,
    Traits,
)
from statkern.resampling._statistics.regression import FAMILIES, Regression


@dataclass(frozen=True)
class Quantile:
    """A quantile, interpolated as by `numpy.quantile`.

    Parameters
    ----------
    q : float or sequence of float
        From 0 to 1. Several quantiles come from the same resamples, along a new first axis.

    Examples
    --------
    >>> import numpy as np, statkern as sk
    >>> sk.bootstrap(np.arange(101), sk.Quantile([0.25, 0.75]), rng=1).estimate
    array([25., 75.])
    """

    q: float | Sequence[float]

    def __post_init__(self) -> None:
        q = to_floats(self.q, "q")
        if q.ndim > 1 or q.size == 0 or not ((q >= 0) & (q <= 1)).all():
            raise ValueError(f"q must be one or more numbers from 0 to 1, not {describe(self.q)}.")
        object.__setattr__(self, "q", tuple(q.tolist()) if q.ndim else float(q))


@dataclass(frozen=True)
class TrimmedMean:
    """The mean without the extreme values, as by `scipy.stats.trim_mean`.

    Parameters
    ----------
    proportion : float
        The share cut from each end, at least 0 and below 0.5. The number cut is rounded down.

    Examples
    --------
    >>> import statkern as sk
    >>> print(sk.bootstrap([*range(1, 30), 500], sk.TrimmedMean(0.1), rng=1).estimate)
    15.5
    """

    proportion: float

    def __post_init__(self) -> None:
        proportion = check_real(self.proportion, "proportion")
        if not 0 <= proportion < 0.5:
            raise ValueError(f"proportion must be at least 0 and below 0.5, not {proportion}.")
        object.__setattr__(self, "proportion", proportion)


@dataclass(frozen=True)
class OfMeans:
    """A smooth function of the column means, at nearly the speed of a native statistic.

    Parameters
    ----------
    g : callable
        A NumPy function from shape ``(..., d)`` to ``(...)``, where ``d`` counts the columns of
        all the samples. It gets the means of many resamples at once.

    Examples
    --------
    >>> import numpy as np, statkern as sk
    >>> x = np.tile([2.0, 4, 4, 4, 5, 5, 7, 9], 5)
    >>> variation = sk.OfMeans(lambda m: np.sqrt(m[..., 1] - m[..., 0] ** 2) / m[..., 0])
    >>> print(sk.bootstrap(np.column_stack([x, x**2]), variation, rng=1).estimate)
    0.4
    """

    g: Callable[[FloatArray], Any]

    def __post_init__(self) -> None:
        if not callable(self.g):
            raise TypeError(f"g must be a function of the column means, not {describe(self.g)}.")


@dataclass(frozen=True)
class OfRows:
    """A function of the resampled rows, which it gets in the type and shape that they came in.

    A tuple of samples is paired, unless ``paired=False``.

    Parameters
    ----------
    f : callable
        It gets one argument for each sample: a table with its strings and dates, or a matrix
        beside a vector. If it returns a pandas object or a dictionary, the outputs are matched by
        their labels, and one that a resample lacks is NaN there. A pandas index is resampled with
        its rows, but unnamed row numbers start afresh unless the value of `f` depends on them.

    Examples
    --------
    >>> import pandas as pd, statkern as sk
    >>> table = pd.DataFrame({"kind": ["a", "b"] * 20, "value": range(40)})
    >>> by_kind = sk.OfRows(lambda rows: rows.groupby("kind").value.mean())
    >>> result = sk.bootstrap(table, by_kind, n_resamples=199, rng=1)
    >>> result.labels, result.estimate.tolist()
    (('a', 'b'), [19.0, 20.0])
    """

    f: Callable[..., Any]

    def __post_init__(self) -> None:
        if not callable(self.f):
            raise TypeError(f"f must be a function of the rows, not {describe(self.f)}.")


@dataclass(frozen=True)
class Difference:
    """A statistic of the first of two samples, less that of the second.

    Parameters
    ----------
    statistic : str, statistic or callable, default "mean"
        Any statistic of one sample. For a statistic of pairs, each sample has two columns. A
        metric also takes ``(y_true, first, second)``, and compares the two on shared resamples.

    Examples
    --------
    >>> import statkern as sk
    >>> treated, control = range(30, 70), range(25)
    >>> print(sk.bootstrap((treated, control), sk.Difference("median"), rng=1).estimate)
    37.5
    """

    statistic: "Statistic | Native" = "mean"

    def __post_init__(self) -> None:
        if isinstance(resolve(self.statistic), Difference):
            raise ValueError("statistic must be a statistic of one sample, not a Difference.")
        if isinstance(self.statistic, Regression):
            raise ValueError(
                "statistic cannot be a Regression. To compare two groups, put them in one table "
                "and fit their interaction, as in 'y ~ x * group'."
            )


Statistic: TypeAlias = (
    str
    | Quantile
    | TrimmedMean
    | OfMeans
    | OfRows
    | Difference
    | Compiled
    | Regression
    | Callable[..., Any]
)


Resolved: TypeAlias = Native | OfMeans | OfRows | Difference | Callable[..., Any]


def resolve(statistic: Statistic | Native) -> Resolved:
    """Recognise the native statistics, under any of their names."""
    if isinstance(statistic, str):
        return NATIVE_BY_NAME[check_choice(statistic, "statistic", NATIVE_BY_NAME)]
    if isinstance(statistic, Quantile):
        q = np.asarray(statistic.q)
        name = f"quantile {statistic.q}"
        return Native(name, TRAITS["quantile"], tuple(q.ravel().tolist()), q.shape)
    if isinstance(statistic, TrimmedMean):
        name = f"trimmed mean {statistic.proportion}"
        return Native(name, TRAITS["trimmed_mean"], (statistic.proportion,))
    if isinstance(statistic, Compiled):
        shape = () if statistic._n_outputs is None else (statistic._n_outputs,)
        return Native(
            statistic._name, TRAITS["compiled"], (), shape, statistic, statistic._takes_table
        )
    if isinstance(statistic, Regression):
        traits = FAMILIES[statistic.family]
        return Native(traits.name.replace("_", " "), traits, regression=statistic)
    if isinstance(statistic, Native | OfMeans | OfRows | Difference):
        return statistic
    if type(statistic).__name__ in ("CFunc", "LowLevelCallable"):
        raise TypeError("statistic is a compiled function. Pass it as Compiled(function).")
    is_one_of_our_classes = isinstance(statistic, type) and statistic.__module__.startswith(
        __package__
    )
    if callable(statistic) and not is_one_of_our_classes:
        return NATIVE_BY_FUNCTION_ID.get(id(statistic), statistic)
    raise TypeError(
        "statistic must be a name such as 'mean', an object such as Quantile(0.9), or a "
        f"function, not {describe(statistic)}."
    )


def inner_of(statistic: Resolved) -> Resolved:
    """Return the statistic of one sample within a difference, and any other as it is."""
    return resolve(statistic.statistic) if isinstance(statistic, Difference) else statistic


def native_in(statistic: Resolved) -> Native | None:
    """Return the statistic of one sample, if the kernels compute it."""
    inner = inner_of(statistic)
    return inner if isinstance(inner, Native) else None


def metric_in(statistic: Resolved) -> Traits | None:
    """Return the traits of the statistic of one sample, if that is a native metric."""
    native = native_in(statistic)
    return native.traits if native and native.traits.is_metric else None


def compares_models(statistic: Resolved, n_samples: int) -> bool:
    """Tell whether it is the difference of a metric, for true values and two models."""
    return n_samples == 3 and isinstance(statistic, Difference) and bool(metric_in(statistic))


def name_of(statistic: Resolved) -> str:
    """Return what a result calls the statistic."""
    if isinstance(statistic, Native):
        return statistic.name
    if isinstance(statistic, Difference):
        return f"difference in {name_of(inner_of(statistic))}"
    if isinstance(statistic, OfMeans):
        return "function of means"
    name = getattr(statistic.f if isinstance(statistic, OfRows) else statistic, "__name__", "")
    return name if name.isidentifier() else "statistic"
