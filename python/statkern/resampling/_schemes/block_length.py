"""Chooses a block length (Politis & White 2004, as corrected by Patton, Politis & White 2009)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from statkern._common.data.arrays import FloatArray, RealArray
from statkern._common.warnings import StrongDependenceWarning, warn

_MIN_ROWS_PER_TRANSFORM = 2**15
_SIGNIFICANT = 2.5  # Standard errors of an autocorrelation.


class _Dependence(NamedTuple):
    """Of one series."""

    weighted: FloatArray  # The autocorrelations from lag 1, under a flat-top window.
    fades: bool
    rows: int

    def optimal_length(self, *, is_stationary: bool) -> float:
        """Return the length that minimises the error of the variance."""
        moment = 2 * float(np.sum(self._lags() * self.weighted))  # G
        variance_term = (2 if is_stationary else 4 / 3) * self._spectrum() ** 2  # D
        ratio = 2 * moment**2 * self.rows / variance_term if variance_term > 0 else math.inf
        return float(ratio ** (1 / 3))

    def share_missed(self, length: float, *, is_stationary: bool) -> float:
        """Return the share of the mean's variance that is lost where the blocks are joined."""
        if self.weighted[0] < _SIGNIFICANT / math.sqrt(self.rows) and len(self.weighted) <= 2:
            return 0.0
        lags = self._lags()
        kept = (1 - 1 / length) ** lags if is_stationary else np.maximum(0, 1 - lags / length)
        missed = 2 * float((1 - kept) @ self.weighted)
        return min(missed / self._spectrum(), 1.0) if min(missed, self._spectrum()) > 0 else 0.0

    def _lags(self) -> FloatArray:
        return np.arange(1.0, len(self.weighted) + 1)

    def _spectrum(self) -> float:
        return 1 + 2 * float(self.weighted.sum())  # g(0)


def settle_block_length(
    series: Sequence[RealArray], given: float | None, *, is_stationary: bool
) -> tuple[float, float]:
    """Return a length, and the largest share of a mean's variance that such blocks miss.

    If none is `given`, it is the length that the most dependent of these series needs.
    """
    n = len(series[0])
    # A given length is only checked, for which the start of a long series will do.
    found = [_measure(one[: _MIN_ROWS_PER_TRANSFORM if given else n]) for one in series]
    if (length := given) is None:
        lengths = (dependence.optimal_length(is_stationary=is_stationary) for dependence in found)
        length = min(max(1.0, *lengths), math.ceil(min(3 * math.sqrt(n), n / 3)))
        # Rounded, so that a change of units cannot move the draws through the last bits.
        length = round(length, 1) if is_stationary else math.ceil(length)
        if not all(dependence.fades for dependence in found):
            warn(
                f"The autocorrelation has not faded within about {math.isqrt(n)} lags, so no block "
                "length captures it and the interval may be far too short. Remove any trend or "
                "season first.",
                StrongDependenceWarning,
            )
            return length, 0.0
    return length, max(
        dependence.share_missed(length, is_stationary=is_stationary) for dependence in found
    )


def _measure(series: RealArray) -> _Dependence:
    n = len(series)
    run = max(5, math.ceil(math.sqrt(math.log10(n))))  # K_N
    max_lag = math.ceil(math.sqrt(n)) + run
    correlations = _autocorrelations(series, max_lag)

    # The last lag before a whole run of negligible correlations; the paper's m-hat.
    matters = np.abs(correlations[2:]) >= 2 * math.sqrt(math.log10(n) / n)
    quiet = np.convolve(matters, np.ones(run, dtype=int), "valid") == 0
    bandwidth = min(2 * (int(quiet.argmax()) + 1), max_lag) if quiet.any() else max_lag
    lags = np.arange(1, bandwidth + 1)
    window = np.minimum(1, 2 * (1 - lags / bandwidth))
    return _Dependence(window * correlations[lags], bool(quiet.any()), n)


def _autocorrelations(series: RealArray, max_lag: int) -> FloatArray:
    """Return those of lags 0 to `max_lag`, by transforms small enough for Ctrl-C to get through."""
    centred = series.astype(np.float64)
    centred /= np.ldexp(1.0, np.frexp(max(centred.max(), -centred.min()))[1] - 1)
    centred -= centred[0]  # Leaves a constant series exactly zero.
    centred -= centred.mean()

    size = 2 ** math.ceil(math.log2(min(len(series), _MIN_ROWS_PER_TRANSFORM) + 2 * max_lag))
    step = size - max_lag
    sums = np.zeros(max_lag + 1)
    for start in range(0, len(series), step):
        early = np.fft.rfft(centred[start : start + step], size)
        late = np.fft.rfft(centred[start : start + size], size)
        sums += np.fft.irfft(early.conj() * late, size)[: max_lag + 1]
    return sums / sums[0] if sums[0] > 0 else sums
