"""Checks a scheme against the data, and settles its sizes."""

import math

import numpy as np

from statkern._common.containers import row_labels
from statkern._common.data.alignment import warn_if_not_in_time_order, warn_if_reordered
from statkern._common.data.grouping import Grouping, group_rows
from statkern._common.execution.run import Run
from statkern._common.warnings import SmallSampleWarning, warn
from statkern._core.resampling import SchemeKind, settle_block_length
from statkern.resampling._diagnosis.undercoverage import (
    warn_if_tail_is_thin,
    warn_of_blocks,
    warn_of_clusters,
)
from statkern.resampling._input.data import Data
from statkern.resampling._schemes.classes import (
    BLOCK_KINDS,
    Blocks,
    Clustered,
    MOutOfN,
    Scheme,
    Stratified,
    Subsampling,
)
from statkern.resampling._schemes.plan import Plan, Rescaling, ordinary_plan
from statkern.resampling._schemes.resample_size import Replicate, choose_m
from statkern.resampling._statistics.classes import Resolved, native_in

# Resampling within strata loses about this share of the variance: strata / rows.
_MAX_LOST_VARIANCE = 0.2


def make_plan(
    scheme: Scheme | None,
    statistic: Resolved,
    data: Data,
    replicate: Replicate,
    run: Run,
    *,
    is_nested: bool,
) -> Plan:
    """Return the plan for `data`, with inner resamples if `is_nested`. `replicate` chooses m."""
    if scheme is None:
        return ordinary_plan(data.rows)
    if isinstance(scheme, MOutOfN | Subsampling):
        plan = _plan_fewer_rows(scheme, data, replicate, run, is_nested)
        warn_if_tail_is_thin(native_in(statistic), plan.schemes[0].draws)
        return plan
    if isinstance(scheme, Stratified | Clustered):
        return _plan_groups(scheme, data, is_nested)
    return _plan_blocks(scheme, data, is_nested)


def _plan_fewer_rows(
    scheme: MOutOfN | Subsampling, data: Data, replicate: Replicate, run: Run, is_nested: bool
) -> Plan:
    if len(data.tables) > 1:
        raise ValueError(
            f"{type(scheme).__name__} cannot be used with independent samples: no one factor "
            "would rescale them all. Pass one sample, or paired ones."
        )
    if isinstance(scheme, Subsampling):
        name, kind, inner_m = "subsampling", SchemeKind.without_replacement, None
    elif scheme.sufficient:
        name, kind, inner_m = "sufficient m out of n", SchemeKind.distinct, scheme.inner_m
    else:
        name, kind, inner_m = "m out of n", SchemeKind.with_replacement, scheme.inner_m

    n = data.tables[0].rows
    spare = int(kind == SchemeKind.without_replacement)  # A subsample must leave a row out.
    smallest, largest = 2 + spare * is_nested, n - spare
    if largest < smallest:
        raise ValueError(f"data must have at least {smallest + spare} observations here, not {n}.")

    def plan(m: int, inner_m: int | None = None) -> Plan:
        return Plan(name, kind, (n,), rescaling=Rescaling(n, m, inner_m, scheme.rate))

    smallest_chosen = min(max(smallest, inner_m or 0), largest)
    if scheme.m == "auto":
        m = choose_m(plan, smallest_chosen, largest, replicate, run)
    elif scheme.m is None:
        # Rounded first, so that an exact root is not pushed up by its last bit.
        m = math.ceil(round(n ** (0.75 if is_nested else 0.5), 9))
        m = min(max(m, smallest_chosen), largest)
    else:
        m = scheme.m
    if not smallest <= m <= largest:
        raise ValueError(f"m must be from {smallest} to {largest} for {n} observations, not {m}.")
    if inner_m is not None and inner_m > m:
        raise ValueError(f"inner_m must be at most m, which is {m}, not {inner_m}.")
    if not is_nested:
        return plan(m)
    # This size cancels the term in m / n of the coverage error (part b of the paper's theorem).
    return plan(m, inner_m or min(max(2, round(2 * m * m / n)), m - spare))


def _plan_groups(scheme: Stratified | Clustered, data: Data, is_nested: bool) -> Plan:
    groupings = _read_groupings(scheme, data)
    for grouping in groupings:
        count, rows = len(grouping.ends), len(grouping.rows)
        if isinstance(scheme, Clustered) and count < 2:
            raise ValueError(
                "labels must name at least 2 clusters, but names 1. A single cluster cannot show "
                "how clusters vary."
            )
        if isinstance(scheme, Stratified) and count > _MAX_LOST_VARIANCE * rows:
            warn(
                f"The {count} strata have {rows / count:.3g} rows on average, so resampling within "
                f"them understates the variance by about {count / rows:.0%}. Merge small strata.",
                SmallSampleWarning,
            )
    if isinstance(scheme, Clustered):
        warn_of_clusters(groupings, is_calibrated=is_nested)
    name, kind = (
        ("strata", SchemeKind.strata)
        if isinstance(scheme, Stratified)
        else ("clusters", SchemeKind.clusters)
    )
    return Plan(name, kind, data.rows, groupings)


def _read_groupings(scheme: Stratified | Clustered, data: Data) -> list[Grouping]:
    if len(data.tables) == 1:
        named = {"labels": scheme.labels}
    elif isinstance(scheme.labels, tuple | list) and len(scheme.labels) == len(data.tables):
        named = {f"labels[{i}]": labels for i, labels in enumerate(scheme.labels)}
    else:
        raise ValueError(
            f"data has {len(data.tables)} independent samples, so labels must be a tuple with the "
            "labels of each. Pass paired=True if the samples share their rows."
        )
    groupings = []
    for (name, labels), table in zip(named.items(), data.tables, strict=True):
        groupings.append(group_rows(labels, name, table.rows, table.omitted))
        warn_if_reordered({"data": table.row_labels, name: row_labels(labels)})
    return groupings


def _plan_blocks(scheme: Blocks, data: Data, is_nested: bool) -> Plan:
    kind = BLOCK_KINDS[scheme.kind]
    is_stationary = kind == SchemeKind.stationary_blocks
    lengths = []
    for table in data.tables:
        warn_if_not_in_time_order(table.row_labels, "data", may_descend=True)
        columns = [
            sample.reshape(table.rows, -1).astype(np.float64, copy=False)
            for sample in table.numbers
        ]
        found, missed, fades = settle_block_length(columns, scheme.length, is_stationary)
        length = scheme.length or (found if is_stationary else int(found))
        if length > table.rows:
            raise ValueError(
                f"length must be at most the {table.rows} observations, not {length:g}."
            )
        warn_of_blocks(table.rows, length, missed, fades=fades, is_calibrated=is_nested)
        lengths.append(length)
    return Plan(f"{scheme.kind} blocks", kind, data.rows, block_lengths=tuple(lengths))
