"""The entry point of the bootstrap."""

from functools import partial
from typing import Any

import numpy as np

from statkern._common import options
from statkern._common.data.arrays import FloatArray, to_floats, to_measurements
from statkern._common.data.missing import check_nan_policy, is_all_finite
from statkern._common.execution.memory import require_floats
from statkern._common.execution.run import Progress, Run, check_executor, workers_per_task
from statkern._common.intervals import check_confidence
from statkern.resampling._diagnosis.pairing import warn_if_time_series, warn_if_unpaired
from statkern.resampling._diagnosis.replicates import which_outputs
from statkern.resampling._diagnosis.undercoverage import warn_of_rows
from statkern.resampling._distributed.out_of_core import PartitionedEvaluator, find_partitioned
from statkern.resampling._distributed.remote import Job, RemoteJob
from statkern.resampling._draws import (
    DEFAULT_INNER_RESAMPLES,
    METHODS,
    Request,
    draw_distribution,
)
from statkern.resampling._evaluators.evaluator import Evaluator
from statkern.resampling._evaluators.selection import bind
from statkern.resampling._input.data import read_data
from statkern.resampling._results.result import BootstrapResult, make_result
from statkern.resampling._schemes.classes import Scheme
from statkern.resampling._schemes.configuration import check_combination, make_plan
from statkern.resampling._schemes.plan import Plan, ordinary_plan
from statkern.resampling._statistics.classes import Statistic, name_of, native_in, resolve


def bootstrap(
    data: Any,
    statistic: Statistic = "mean",
    *,
    scheme: Scheme | None = None,
    method: str | None = None,
    n_resamples: int = 9999,
    n_inner_resamples: int | None = None,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    paired: bool | None = None,
    vectorized: bool | None = None,
    axis: int = 0,
    batch: int | None = None,
    nan_policy: str = "raise",
    rng: Any = None,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress = False,
    bootstrap_result: Any = None,
    random_state: Any = None,
) -> BootstrapResult:
    """Estimate a statistic with its standard error, bias and confidence interval.

    It takes the arguments of `scipy.stats.bootstrap`.

    Parameters
    ----------
    data : array_like or tuple of array_like
        One array whose rows are observations, or a tuple of samples. For a statistic of sums, a
        Dask array or a `numpy.memmap` is read a partition at a time, and need not fit in memory.
    statistic : str, Quantile, TrimmedMean, OfMeans, OfRows, Difference, Compiled or callable
        The native names are "mean", "sum", "var", "std", "median", "min" and "max", which the
        NumPy functions of those names also select; and for pairs, "ratio" (of means),
        "correlation" and "weighted_mean" (values, weights). Each is computed for every column.
        A callable gets an array of any type for each sample, and `OfRows` the sample's own rows.
    scheme : MOutOfN, Subsampling, Stratified, Clustered or Blocks, optional
        How resamples are drawn. By default n out of n, with replacement.
    method : {"bca", "percentile", "basic", "normal", "studentized", "iterated"}, optional
        How the interval is formed, in any letter case. By default BCa, or "basic" under
        `MOutOfN`, `Subsampling` and `Blocks`, where BCa is not valid. "iterated" calibrates the
        level by resampling each resample: the double bootstrap.
    n_resamples : int, default 9999
        The number of replicates.
    n_inner_resamples : int, optional
        The resamples of each resample. By default 999 for "iterated". For "studentized" it is
        100, or none where the jackknife gives the standard error in closed form.
    confidence_level : float, default 0.95
        Between 0 and 1.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        With "less" the low limit is minus infinity, and with "greater" the high is infinity.
    paired : bool, optional
        Whether the samples share their rows. By default they do for the statistics of pairs, for
        `OfMeans` and for `OfRows`, and are otherwise independent.
    vectorized : bool, optional
        Whether a callable takes many resamples at once, and reduces along its ``axis`` argument.
        By default, whether it has an argument of that name.
    axis : int, default 0
        The axis of the observations.
    batch : int, optional
        How many resamples a callable gets at once. By default, as many as fit in the cache.
    nan_policy : {"raise", "omit"}, default "raise"
        "omit" leaves out every row that has a missing value.
    rng : None, int or numpy.random.Generator, optional
        The source of randomness. A seed gives the same result for any `workers`.
    workers : int, optional
        The most threads to use. By default ``STATKERN_WORKERS``, or else every available CPU.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Draws the replicates as tasks, with the same result. Each task has `workers` threads, and by
        default one.
    progress : bool or callable, default False
        True shows a bar, and a callable gets ``(done, total)``.
    bootstrap_result : BootstrapResult, optional
        An earlier result for the same data and statistic, whose replicates are kept and added
        to. `n_resamples` may then be 0.
    random_state : optional
        SciPy's older name for `rng`. As there, a seed stands for its `numpy.random.RandomState`.

    Returns
    -------
    BootstrapResult

    Warns
    -----
    DegenerateDataWarning
        If many replicates tie with the estimate, or the method had to give way to another.
    UndefinedReplicatesWarning
        If the statistic is NaN or infinite in some resamples.
    TooFewResamplesWarning
        If a limit lies further in the tail than the replicates reach.
    SmallSampleWarning, HeavyTailWarning, StrongDependenceWarning
        If the interval is likely to cover too little: from few rows, clusters or blocks, from a few
        extreme rows, or from autocorrelation that `Blocks` does not capture.
    BiasedEstimatorWarning
        If the estimate lies far outside its replicates, or independent samples look paired.
    LabelOrderWarning
        If pandas objects that are matched by position have one index in different orders.

    Examples
    --------
    >>> import numpy as np, statkern as sk
    >>> hours = np.random.default_rng(1).exponential(100, size=200)
    >>> result = sk.bootstrap(hours, "mean", rng=1)
    >>> low, high = result.confidence_interval
    >>> print(f"{result.estimate:.0f}, from {round(low, -1):.0f} to {round(high, -1):.0f}")
    105, from 90 to 120
    """
    resolved = resolve(statistic)
    confidence = check_confidence(confidence_level, alternative)
    method = None if method is None else options.check_choice(method, "method", METHODS)
    method = check_combination(scheme, resolved, method)
    request = _check_request(method, n_resamples, n_inner_resamples, bootstrap_result is not None)
    if rng is not None and random_state is not None:
        raise TypeError("rng and random_state are two names for one argument. Pass only rng.")
    run = Run(
        request.n_resamples,
        "resamples",
        rng=_as_in_scipy(random_state) if rng is None else rng,
        workers=workers,
        progress=progress,
    )
    check_executor(executor)
    task_workers = workers_per_task(workers)
    paired = None if paired is None else options.check_flag(paired, "paired")
    axis = options.check_integer(axis, "axis")
    nan_policy = check_nan_policy(nan_policy)
    vectorized = None if vectorized is None else options.check_flag(vectorized, "vectorized")
    batch = None if batch is None else options.check_integer(batch, "batch", 1)

    is_nested = request.n_inner > 0
    samples = None
    with run:
        if large := find_partitioned(data, resolved, axis, is_plain=not (scheme or is_nested)):
            whole = PartitionedEvaluator(
                large,
                resolved,
                run,
                paired=paired,
                nan_policy=nan_policy,
                executor=executor,
                task_workers=task_workers,
            )
            _check_feasible(whole, request, run.workers)
            job, n_omitted = Job(whole, ordinary_plan(whole.rows)), whole.n_omitted
        else:
            samples = read_data(data, resolved, paired=paired, axis=axis, nan_policy=nan_policy)
            bind_here = partial(bind, resolved, samples, vectorized=vectorized, batch=batch)
            evaluator = bind_here()
            _check_feasible(evaluator, request, run.workers)
            job = Job(
                evaluator, make_plan(scheme, resolved, samples, evaluator, run, is_nested=is_nested)
            )
            job = job if executor is None else RemoteJob(job, bind_here, executor, task_workers)
            n_omitted = tuple(table.n_omitted for table in samples.tables)
        if bootstrap_result is not None:
            earlier = _earlier(bootstrap_result, job.evaluator, job.plan, request)
            request = request._replace(earlier=earlier)
        distribution = draw_distribution(job, request, run)
    was_left_unsaid = paired is None and scheme is None
    warn_if_unpaired(distribution, samples, was_left_unsaid=was_left_unsaid)
    if samples and scheme is None:
        warn_if_time_series(samples)
    warn_of_rows(distribution, job.plan, native_in(resolved))
    return make_result(
        distribution,
        job.evaluator,
        job.plan,
        n_omitted=n_omitted,
        statistic=name_of(resolved),
        confidence=confidence,
    )


def _as_in_scipy(random_state: Any) -> Any:
    """Return the source that a seed means under the older name."""
    if isinstance(random_state, int | np.integer) and 0 <= random_state < 2**32:
        return np.random.RandomState(random_state)
    return random_state


def _check_request(
    method: str, n_resamples: int, n_inner_resamples: int | None, extends: bool
) -> Request:
    is_nested = method in DEFAULT_INNER_RESAMPLES
    if n_inner_resamples is not None:
        n_inner_resamples = options.check_integer(n_inner_resamples, "n_inner_resamples", 2)
        if not is_nested:
            raise ValueError(
                f"n_inner_resamples has no use with method={method!r}. Leave it out, or choose "
                "'iterated' or 'studentized'."
            )
    if extends and is_nested:
        raise ValueError(
            f"bootstrap_result cannot be extended with method={method!r}, which needs more than "
            "the replicates. Use the result's interval() for another level, or start anew."
        )
    n_resamples = options.check_integer(n_resamples, "n_resamples", 0 if extends else 2)
    return Request(method, n_resamples, n_inner_resamples, None)


def _check_feasible(evaluator: Evaluator, request: Request, workers: int) -> None:
    if not is_all_finite(evaluator.estimate):
        undefined = ~np.isfinite(evaluator.estimate)
        raise ValueError(
            f"The statistic of the data is {evaluator.estimate[undefined][0]}"
            f"{which_outputs(undefined)}, so there is nothing to bootstrap. Look for a constant "
            "column, a denominator of zero, or overflow."
        )
    # The replicates, and the copies that sorting and studentizing make of them.
    held = 3 * request.n_resamples + 16 * workers * request.n_inner
    require_floats(
        held * evaluator.width, "The replicates", "Lower n_resamples or n_inner_resamples."
    )


def _earlier(result: Any, evaluator: Evaluator, plan: Plan, request: Request) -> FloatArray:
    if not hasattr(result, "bootstrap_distribution"):
        raise TypeError(
            f"bootstrap_result must be the result of a bootstrap, not {options.describe(result)}."
        )
    values = to_floats(
        to_measurements(result.bootstrap_distribution, "bootstrap_result").values,
        "bootstrap_result",
    )
    if values.ndim == 0 or values.shape[:-1] != evaluator.shape:
        raise ValueError(
            f"bootstrap_result has replicates of shape {values.shape[:-1]}, but the statistic has "
            f"shape {evaluator.shape}. It must come from the same data and statistic."
        )
    if isinstance(result, BootstrapResult):  # SciPy's result does not say what it is of.
        earlier = result._distribution
        if result.scheme != plan.name or np.any(
            np.abs(earlier.estimate - evaluator.estimate)
            > 1e-3 * earlier.summary.standard_error + 4 * np.spacing(np.abs(earlier.estimate))
        ):
            raise ValueError(
                f"bootstrap_result has the estimate {result.estimate} and the scheme "
                f"{result.scheme!r}, which are not those of this call. It must come from the same "
                "data, statistic and scheme."
            )
    options.check_integer(request.n_resamples, "n_resamples", 2 - values.shape[-1])
    return values.reshape(evaluator.estimate.size, -1).T
