"""Compute-heavy statistical inference on C++ kernels."""

from statkern._common.result import ConfidenceInterval
from statkern._common.warnings import (
    DegenerateDataWarning,
    FailedSimulationsWarning,
    SmallSampleWarning,
    StatkernWarning,
    StrongDependenceWarning,
    TooFewResamplesWarning,
    UndefinedReplicatesWarning,
)
from statkern.resampling import (
    Blocks,
    BootstrapResult,
    Clustered,
    CoverageResult,
    Difference,
    MOutOfN,
    OfMeans,
    Quantile,
    Stratified,
    Subsampling,
    TrimmedMean,
    bootstrap,
    coverage_study,
)

__version__ = "0.1.0"

__all__ = [
    "Blocks",
    "BootstrapResult",
    "Clustered",
    "ConfidenceInterval",
    "CoverageResult",
    "DegenerateDataWarning",
    "Difference",
    "FailedSimulationsWarning",
    "MOutOfN",
    "OfMeans",
    "Quantile",
    "SmallSampleWarning",
    "StatkernWarning",
    "Stratified",
    "StrongDependenceWarning",
    "Subsampling",
    "TooFewResamplesWarning",
    "TrimmedMean",
    "UndefinedReplicatesWarning",
    "bootstrap",
    "coverage_study",
]
