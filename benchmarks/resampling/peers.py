"""The other libraries' bootstraps, each of which returns the limits of its interval."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats


def foostrap(data: Any, resamples: int, method: str, **options: Any) -> Any:
    from foostrap.interface import foostrap

    method = {"bca": "BCa"}.get(method, method)
    return foostrap(data, boot_samples=resamples, ci_method=method, **options).ci


def tsbootstrap(x: Any, resamples: int, block_length: int | None = None) -> Any:
    """Its compiled backend has no BCa, so it always gets the cheaper percentile interval."""
    import tsbootstrap as peer

    scheme = peer.StationaryBlock(avg_block_length=block_length) if block_length else peer.IID()
    return peer.conf_int(x, "mean", method=scheme, n_bootstraps=resamples, backend="compiled")[:2]


def arch(x: Any, resamples: int, block_length: int) -> Any:
    from arch.bootstrap import StationaryBootstrap

    return StationaryBootstrap(block_length, x).conf_int(np.mean, resamples, method="percentile")


def scipy(x: Any, function: Callable, resamples: int, **options: Any) -> Any:
    return stats.bootstrap((x,), function, n_resamples=resamples, **options).confidence_interval


def scipy_by_batch(x: Any, function: Callable, resamples: int) -> dict[str, Callable]:
    """Return its percentile interval at three batch sizes, since the best one varies."""
    return {
        f"SciPy ({batch or 'all'} at a time)": partial(
            scipy, x, function, resamples, method="percentile", batch=batch
        )
        for batch in (None, 10, 1)
    }


def same_limits(resamples: int) -> Callable[[Any, Any], None]:
    """Return a check that two 95% intervals differ by no more than their resampling noise.

    A limit varies by about 0.7 / sqrt(resamples) of the interval's width, and BCa's by a third
    more. So the difference of two stays within 6.5 / sqrt(resamples) at five deviations.
    """

    def check(ours: Any, theirs: Any) -> None:
        tolerance = 6.5 * min(np.ptp(ours), np.ptp(theirs)) / np.sqrt(resamples)
        np.testing.assert_allclose(np.ravel(theirs), ours, rtol=0, atol=tolerance)

    return check
