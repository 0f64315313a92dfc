"""The bootstrap: a statistic, a resampling scheme and an interval method, freely combined."""

from statkern.resampling._bootstrap import bootstrap
from statkern.resampling._results import BootstrapResult
from statkern.resampling._statistics import Difference, OfMeans, Quantile, TrimmedMean

__all__ = ["BootstrapResult", "Difference", "OfMeans", "Quantile", "TrimmedMean", "bootstrap"]
