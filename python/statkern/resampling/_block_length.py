"""Chooses a block length (Politis & White 2004, as corrected by Patton, Politis & White 2009)."""

import math
from collections.abc import Sequence

import numpy as np

from statkern._common.arrays import FloatArray, RealArray
from statkern._common.warnings import StrongDependenceWarning, warn

_MIN_ROWS_PER_TRANSFORM = 2**15


def choose_block_length(series: Sequence[RealArray], *, is_stationary: bool) -> float:
    """Return the length that the most dependent of these series needs."""
    n = len(series[0])
    lengths, fades = zip(*(_optimal_length(one, is_stationary) for one in series), strict=True)
    if not all(fades):
        warn(
            f"The autocorrelation has not faded within about {math.isqrt(n)} lags, so no block "
            "length captures it and the interval may be far too short. Remove any trend or season "
            "first.",
            StrongDependenceWarning,
        )
    length = min(max(1.0, *lengths), math.ceil(min(3 * math.sqrt(n), n / 3)))
    # Rounded, so that a change of units cannot move the draws through the last bits.
    return round(length, 1) if is_stationary else math.ceil(length)


def _optimal_length(series: RealArray, is_stationary: bool) -> tuple[float, bool]:
    """Return the length that minimises the error of the variance, and whether dependence fades."""
    n = len(series)
    run = max(5, math.ceil(math.sqrt(math.log10(n))))  # K_N
    max_lag = math.ceil(math.sqrt(n)) + run
    correlations = _autocorrelations(series, max_lag)

    # The last lag before a whole run of negligible correlations; the paper's m-hat.
    matters = np.abs(correlations[2:]) >= 2 * math.sqrt(math.log10(n) / n)
    quiet = np.convolve(matters, np.ones(run, dtype=int), "valid") == 0
    bandwidth = min(2 * (int(quiet.argmax()) + 1), max_lag) if quiet.any() else max_lag

    lags = np.arange(1, bandwidth + 1)
    weighted = np.minimum(1, 2 * (1 - lags / bandwidth)) * correlations[lags]  # Flat-top window.
    moment = 2 * float(np.sum(lags * weighted))  # G
    spectrum = 1 + 2 * float(weighted.sum())  # g(0)
    variance_term = (2 if is_stationary else 4 / 3) * spectrum**2  # D
    length = (2 * moment**2 * n / variance_term) ** (1 / 3) if variance_term > 0 else math.inf
    return length, bool(quiet.any())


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
