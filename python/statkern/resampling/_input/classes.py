"""Reads the class labels that a metric or a logistic regression takes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from statkern._common.containers import load, read_cells
from statkern._common.containers.cells import REAL_KINDS
from statkern._common.data.arrays import RealArray, typed
from statkern._common.data.grouping import number_labels
from statkern._common.options import describe
from statkern._core.resampling import Domain
from statkern.resampling._input.samples import Sample, read_numbers
from statkern.resampling._statistics.native import Traits


def name_samples(traits: Traits, count: int) -> list[str]:
    """Return what messages call the true values and one or two models' predictions."""
    has_scores = traits.domains[0] == Domain.binary and traits.domains[1] != Domain.binary
    predictions = ["first", "second"] if count == 3 else ["y_score" if has_scores else "y_pred"]
    return ["y_true", *predictions]


def read_for_metric(given: Sequence[Any], names: Sequence[str], traits: Traits) -> list[Sample]:
    """Read the true values, and then the predictions."""
    if traits.domains[0] == Domain.classes:
        return _number_classes(given, names)
    given = list(map(load, given, names))
    for place, (data, name) in enumerate(zip(given, names, strict=True)):
        if traits.domains[min(place, 1)] == Domain.binary:
            require_binary_type(data, name)
    samples = list(map(read_numbers, given, names))
    is_duration = {flag for sample in samples for flag in sample.is_duration}
    if len(is_duration) > 1 and traits.is_of_sums:
        raise TypeError(f"{traits.name} needs durations in all of {list(names)}, or in none.")
    return samples


def require_binary_type(data: Any, name: str) -> None:
    """Refuse labels that are text. The kernels check those that are numbers."""
    cells = typed(read_cells(data, name), name)
    if cells.kind in "OUS" and cells.values.ndim > 0:
        known = cells.values[~cells.missing()].tolist()
        if text := [label for label in known if isinstance(label, str | bytes)][:1]:
            raise TypeError(
                f"{name} must hold binary labels, 0 and 1 or booleans, but has "
                f"{describe(text[0])}. Compare it with the positive label."
            )


def has_huge_integers(values: RealArray) -> bool:
    """Tell whether floats could merge some of these values."""
    if values.dtype.kind not in "iu":
        return False
    return max(int(values.max(initial=0)), -int(values.min(initial=0))) > 2**53


def _number_classes(given: Sequence[Any], names: Sequence[str]) -> list[Sample]:
    """Give equal labels one number in all the samples."""
    parts = [typed(read_cells(data, name), name) for data, name in zip(given, names, strict=True)]
    are_numbers = [part.kind in REAL_KINDS or part.values.ndim == 0 for part in parts]
    is_huge = any(has_huge_integers(part.values) for part in parts)
    if all(are_numbers) and not is_huge:
        return [read_numbers(part.filled(), name) for part, name in zip(parts, names, strict=True)]
    if any(are_numbers) and not all(are_numbers):
        raise TypeError(
            f"{names[are_numbers.index(True)]} holds numbers and {names[are_numbers.index(False)]} "
            "does not, so no labels could be equal. Convert one of them."
        )
    labels = np.concatenate([part.objects().ravel() for part in parts])
    codes = number_labels(labels, "data", len(labels))[1]
    ends = np.cumsum([part.values.size for part in parts[:-1]], dtype=np.int64)
    numbers = np.split(np.where(codes < 0, np.nan, codes), ends)
    return [
        read_numbers(values.reshape(part.values.shape), name)
        for values, part, name in zip(numbers, parts, names, strict=True)
    ]
