"""The named warnings, and the one way to issue them."""

import sys
import warnings
from types import FrameType


class StatkernWarning(UserWarning):
    """The base of every warning that statkern issues: the answer is doubtful."""


class DegenerateDataWarning(StatkernWarning):
    """The data vary too little, or tie too often, for the method to be trusted."""


class UndefinedReplicatesWarning(StatkernWarning):
    """The statistic was NaN or infinite in some resamples, which were left out."""


class TooFewResamplesWarning(StatkernWarning):
    """A limit lies further in the tail than the replicates reach."""


def warn(message: str, category: type[StatkernWarning]) -> None:
    """Issue a warning at the line outside statkern that made the call."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("statkern."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
