"""The bootstrap: a statistic, a resampling scheme and an interval method, freely combined."""

from statkern.resampling._bootstrap import bootstrap
from statkern.resampling._coverage.result import CoverageResult
from statkern.resampling._coverage.study import coverage_study
from statkern.resampling._results.result import BootstrapResult
from statkern.resampling._schemes.classes import Blocks, Clustered, MOutOfN, Stratified, Subsampling
from statkern.resampling._statistics.classes import (
    Difference,
    OfMeans,
    OfRows,
    Quantile,
    TrimmedMean,
)
from statkern.resampling._statistics.compiled import Compiled
from statkern.resampling._statistics.regression import Regression

__all__ = [
    "Blocks",
    "BootstrapResult",
    "Clustered",
    "Compiled",
    "CoverageResult",
    "Difference",
    "MOutOfN",
    "OfMeans",
    "OfRows",
    "Quantile",
    "Regression",
    "Stratified",
    "Subsampling",
    "TrimmedMean",
    "bootstrap",
    "coverage_study",
]
