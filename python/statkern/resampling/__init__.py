"""The bootstrap: a statistic, a resampling scheme and an interval method, freely combined."""

from statkern.resampling._bootstrap import bootstrap
from statkern.resampling._compiled import Compiled
from statkern.resampling._coverage_results import CoverageResult
from statkern.resampling._coverage_study import coverage_study
from statkern.resampling._results import BootstrapResult
from statkern.resampling._schemes import Blocks, Clustered, MOutOfN, Stratified, Subsampling
from statkern.resampling._statistics import Difference, OfMeans, OfRows, Quantile, TrimmedMean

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
    "Stratified",
    "Subsampling",
    "TrimmedMean",
    "bootstrap",
    "coverage_study",
]
