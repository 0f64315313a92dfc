"""The named warnings, and the one way to issue them."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import TypeAlias


class StatkernWarning(UserWarning):
    """The base of every warning that statkern issues: the answer is doubtful."""


class DegenerateDataWarning(StatkernWarning):
    """The data vary too little, or tie too often, for the method to be trusted."""


class UndefinedReplicatesWarning(StatkernWarning):
    """The statistic was NaN or infinite in some resamples, which were left out."""


class TooFewResamplesWarning(StatkernWarning):
    """A limit lies further in the tail than the replicates reach."""


class SmallSampleWarning(StatkernWarning):
    """There are too few rows, clusters or blocks for the method to be accurate."""


class StrongDependenceWarning(StatkernWarning):
    """The observations depend on each other over a longer range than the method can allow for."""


class ConvergenceWarning(StatkernWarning):
    """An iterative search stopped at its limit, before it had settled."""


class BiasedEstimatorWarning(StatkernWarning):
    """The data break an assumption without which the chosen estimator is biased."""


class UnidentifiedWarning(StatkernWarning):
    """The data do not determine a parameter, or only bound it."""


class NonStationaryWarning(StatkernWarning):
    """The fitted autoregression does not return to its mean."""


class NoDecisionWarning(StatkernWarning):
    """A sequential test may never stop."""


class LabelOrderWarning(StatkernWarning):
    """The labels of the rows or columns contradict the order in which they were taken."""


class MisspecifiedModelWarning(StatkernWarning):
    """The data contradict the model that was fitted to them."""


class UnconfirmedChangeWarning(StatkernWarning):
    """A series ends in a run of unusual values that is too short to be a segment."""


class HeavyTailWarning(StatkernWarning):
    """A few extreme observations decide the statistic, so an interval covers too little."""


class FailedSimulationsWarning(StatkernWarning):
    """Some simulations gave no answer, and were left out."""


# The first message of each kind.
Held: TypeAlias = dict[type[StatkernWarning], str]

_HELD: ContextVar[Held | None] = ContextVar("held_warnings", default=None)


@contextmanager
def holding_warnings() -> Iterator[Held]:
    """Collect this thread's warnings, which `warnings.catch_warnings` cannot do safely."""
    held: Held = {}
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


def warn(message: str, category: type[StatkernWarning]) -> None:
    """Issue a warning at the line outside statkern that made the call."""
    if (held := _HELD.get()) is not None:
        held.setdefault(category, message)
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("statkern."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
