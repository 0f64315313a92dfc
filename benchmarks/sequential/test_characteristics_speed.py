"""The characteristics of the paper's trend under both hypotheses, beside NumPy."""

import numpy as np
import pytest

import statkern as sk
from benchmarks.sequential import numpy_versions
from tests.programs import output_of
from tests.sequential import naive
from tests.sequential.test_chain import random_chain

TEST = naive.trend_test(0.05, 0.1)
SIZES = naive.trend_sizes(50)


def by_numpy(version, *options):
    null, other = (
        version(TEST.thresholds, sign * SIZES**2 / 2, SIZES, *options) for sign in (-1, 1)
    )
    return np.array([null[1], other[0], null[2], other[2]])


def by_statkern(*method, **options):
    result = TEST.characteristics(*method, **options)
    return np.array([result.alpha, result.beta, *result.expected_n])


def test_markov(race):
    peers = {"NumPy": lambda: by_numpy(numpy_versions.matrix_products, 500)}
    assert by_statkern("markov", n_states=500) == pytest.approx(peers["NumPy"](), rel=1e-6)
    race(lambda: by_statkern("markov", n_states=500), peers, target=50, rounds=9)


def test_markov_memory(report):
    program = """
        import resource, time
        test = sk.SPRT([1, 2, 2, 2], [1] * 4, 10, basis=lambda t: (1, t / 10, t**2 / 100, 10 / t))
        start = time.perf_counter()
        test.characteristics("markov", n_states=10_000)
        seconds = time.perf_counter() - start
        print(seconds, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
    """
    seconds, kilobytes = map(float, output_of(program).split())
    report(f"{kilobytes / 1000:7.0f} MB for the whole process (target 200), {seconds:.2g} s")
    assert kilobytes < 200_000


def test_quadrature(race):
    exact = by_statkern()
    # The peer gets the fewest nodes that reach 1e-9, and their rule for free.
    rule = next(
        rule
        for rule in map(np.polynomial.legendre.leggauss, range(10, 100))
        if by_numpy(numpy_versions.recursion, rule) == pytest.approx(exact, rel=1e-9, abs=1e-9)
    )

    def repeat(call):
        return lambda: [call() for _ in range(100)]

    peers = {
        f"NumPy on {len(rule[0])} nodes": repeat(lambda: by_numpy(numpy_versions.recursion, rule))
    }
    race(repeat(TEST.characteristics), peers, target=10, rounds=9)


def test_simulation(race):
    peers = {"NumPy": lambda: by_numpy(numpy_versions.simulation, 10**6, np.random.default_rng(1))}
    ours = by_statkern("simulation", n_simulations=10**6, rng=1)
    assert ours == pytest.approx(peers["NumPy"](), rel=0.03)
    race(lambda: by_statkern("simulation", n_simulations=10**6), peers, target=4, rounds=7)


@pytest.mark.parametrize(("states", "repeats"), [(40, 100), (500, 1)])
def test_absorbing_chain(race, states, repeats):
    # Every step counts, and the last absorbs what is left.
    moves, exits = random_chain(0, 50, states, leaving=0.2)
    moves[-1], exits[-1] = 0, 0.5
    np.testing.assert_allclose(
        sk.absorbing_chain(moves, exits).visits, naive.chain_sums(moves, exits)[0]
    )
    peers = {"NumPy": lambda: [naive.chain_sums(moves, exits) for _ in range(repeats)]}
    race(
        lambda: [sk.absorbing_chain(moves, exits) for _ in range(repeats)],
        peers,
        target=1,
        rounds=9,
    )
