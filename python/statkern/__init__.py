"""Compute-heavy statistical inference on C++ kernels."""

from statkern._common.result import ConfidenceInterval
from statkern._common.warnings import (
    DegenerateDataWarning,
    StatkernWarning,
    TooFewResamplesWarning,
    UndefinedReplicatesWarning,
)
from statkern.resampling import (
    BootstrapResult,
    Difference,
    OfMeans,
    Quantile,
    TrimmedMean,
    bootstrap,
)

__version__ = "0.1.0"

__all__ = [
    "BootstrapResult",
    "ConfidenceInterval",
    "DegenerateDataWarning",
    "Difference",
    "OfMeans",
    "Quantile",
    "StatkernWarning",
    "TooFewResamplesWarning",
    "TrimmedMean",
    "UndefinedReplicatesWarning",
    "bootstrap",
]
