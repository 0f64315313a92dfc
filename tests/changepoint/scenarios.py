"""Series with no change and with one, on which each default is held to its error rates."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import signal, stats

import statkern as sk


def white(rng, shape):
    return rng.normal(size=shape)


def autoregressive(rng, shape, phi=0.5):
    """Return a stationary AR(1) process with variance one, down each column."""
    shocks = rng.normal(size=shape)
    shocks[1:] *= np.sqrt(1 - phi**2)
    return signal.lfilter([1], [1, -phi], shocks, axis=0)


def student(rng, shape):
    return rng.standard_t(3, shape)


def correlated(rng, shape):
    return (rng.normal(size=shape) + rng.normal(size=(shape[0], 1))) / np.sqrt(2)


def late(n):
    return np.arange(n) >= n // 2


def shifted(noise):
    return lambda rng, n, size: {"x": noise(rng, n) + size * late(n)}


def sloping(noise, rise):
    """The line rises by `rise(n)` in all."""
    return lambda rng, n, size: {"x": noise(rng, n) + np.linspace(0, rise(n), n) + size * late(n)}


def faint(n):
    """Return the rise that is hardest to tell from a step."""
    return np.sqrt(48 * np.log(n) / n)


def turning(noise):
    """A V, whose arms rise by twice the size."""
    return lambda rng, n, size: {"x": noise(rng, n) + 2 * size * np.abs(np.linspace(-1, 1, n))}


def poisson(noise, mean=5):
    """The noise reaches the counts through a normal copula."""

    def draw(rng, n, size):
        means = mean + size * np.sqrt(mean) * late(n)
        return {"x": quantiles(stats.poisson, noise(rng, n), means)}

    return draw


def quantiles(distribution, scores, means):
    counts = np.empty(len(scores))
    for mean in np.unique(means):
        edges = stats.norm.ppf(distribution.cdf(np.arange(10 * mean + 50), mean))
        counts[means == mean] = np.searchsorted(edges, scores[means == mean])
    return counts


def negative_binomial(mean=5, shape=2, has_exposure=False):
    def draw(rng, n, size):
        exposure = rng.uniform(0.3, 3, n) if has_exposure else 1
        means = exposure * (mean + size * np.sqrt(mean + mean**2 / shape) * late(n))
        counts = rng.negative_binomial(shape, shape / (shape + means))
        return {"x": counts} | ({"exposure": exposure} if has_exposure else {})

    return draw


def binary(noise, probability=0.3):
    def draw(rng, n, size):
        shift = size * np.sqrt(probability * (1 - probability)) * late(n)
        return {"x": stats.norm.cdf(noise(rng, n)) < probability + shift}

    return draw


def beta_binomial(rng, n, size):
    trials = rng.integers(20, 200, n)
    means = 0.2 + size * 0.075 * late(n)
    return {"x": rng.binomial(trials, rng.beta(40 * means, 40 * (1 - means))), "trials": trials}


def columns(noise, width, moved):
    """So many columns move, by the size in all."""

    def draw(rng, n, size):
        x = noise(rng, (n, width))
        x[n // 2 :, :moved] += size / np.sqrt(moved)
        return {"x": x * np.geomspace(0.01, 100, width), "multivariate": True}

    return draw


@dataclass(frozen=True)
class Scenario:
    change: str
    name: str
    draw: Callable  # Returns the data arguments, for a change of so many standard deviations.

    def __str__(self):
        return f"{self.change}, {self.name}"

    def results(self, n, size, count, seed=0):
        rng = np.random.default_rng([seed, n])
        with warnings.catch_warnings(action="ignore", category=sk.StatkernWarning):
            return [
                sk.find_changes(**self.draw(rng, n, size), change=self.change) for _ in range(count)
            ]

    def false_alarms(self, n, count, seed=0):
        return np.mean([len(found.change_points) > 0 for found in self.results(n, 0, count, seed)])

    def power(self, n, size, count, seed=0):
        """Return the share with a change that is within a tenth of the series of the true one."""
        errors = (
            np.abs(found.change_points - n // 2) for found in self.results(n, size, count, seed)
        )
        return np.mean([(error <= n / 10).any() for error in errors])


SCENARIOS = [
    Scenario("trend", "White noise; a V", turning(white)),
    Scenario("trend", "AR(0.5); a V", turning(autoregressive)),
    Scenario("trend", "A steep line", sloping(white, lambda n: n)),
    Scenario("median", "White noise", shifted(white)),
    Scenario("median", "AR(0.5)", shifted(autoregressive)),
    Scenario("median", "t(3)", shifted(student)),
    Scenario("rate", "Poisson, mean 5", poisson(white)),
    Scenario("rate", "Poisson, AR(0.5)", poisson(autoregressive)),
    Scenario("rate", "Negative binomial, size 2", negative_binomial()),
    Scenario("rate", "The same, with exposures", negative_binomial(has_exposure=True)),
    Scenario("proportion", "0 or 1, probability 0.3", binary(white)),
    Scenario("proportion", "The same, AR(0.5)", binary(autoregressive)),
    Scenario("proportion", "Beta-binomial", beta_binomial),
    Scenario("mean", "1 of 2 columns, AR(0.5)", columns(autoregressive, 2, 1)),
    Scenario("mean", "1 of 20 columns", columns(white, 20, 1)),
    Scenario("mean", "All 20 columns", columns(white, 20, 20)),
    Scenario("mean", "1 of 20 columns, AR(0.5)", columns(autoregressive, 20, 1)),
    Scenario("mean", "1 of 20 correlated columns", columns(correlated, 20, 1)),
    Scenario("auto", "White noise", shifted(white)),
    Scenario("auto", "AR(0.5)", shifted(autoregressive)),
    Scenario("auto", "t(3)", shifted(student)),
    Scenario("auto", "A steep line", sloping(white, lambda n: n)),
    Scenario("auto", "A faint line", sloping(white, faint)),
    Scenario("auto", "A line, AR(0.5)", sloping(autoregressive, lambda n: 2 * faint(n))),
    Scenario("auto", "White noise; a V", turning(white)),
    Scenario("auto", "Negative binomial, size 2", negative_binomial()),
    Scenario("auto", "1 of 5 columns, AR(0.5)", columns(autoregressive, 5, 1)),
]
