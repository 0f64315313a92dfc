"""Running a test, the forms of a basis, errors, and what the results show."""

import json
import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import statkern as sk
from tests.sequential import naive

TABLE = np.column_stack([np.ones(400), np.sqrt(np.arange(1, 401))])


def make(basis=TABLE, **options):
    return sk.SPRT([1, 0], [1.1, 0.01], 2, basis=basis, **options)


@given(
    seed=st.integers(0, 2**32), length=st.integers(0, 400), max_steps=st.sampled_from([None, 150])
)
def test_batch_and_online_follow_the_likelihood_ratio(seed, length, max_steps):
    test = make(alpha=0.2, beta=0.3, max_steps=max_steps)
    x = np.random.default_rng(seed).normal(1.1, 2, length)
    distributions = [stats.norm(TABLE[:length] @ theta, 2) for theta in (test.theta0, test.theta1)]
    path = np.cumsum(distributions[1].logpdf(x) - distributions[0].logpdf(x))[:max_steps]
    is_past = (path <= math.log(0.3 / 0.8)) | (path >= math.log(0.7 / 0.2))
    path = path[: is_past.argmax() + 1] if is_past.any() else path
    has_decided = is_past.any() or len(path) == max_steps

    result, monitor = test.run(x), test.monitor()
    assert result.path == pytest.approx(path, abs=1e-11)
    assert result.decision == (int(path[-1] > 0) if has_decided else None)
    assert result.truncated == (has_decided and not is_past.any())
    decisions = [None, *map(monitor.update, x)]
    assert decisions[-1] == monitor.decision == result.decision
    assert monitor.result().to_dict() == result.to_dict()


@pytest.mark.parametrize(
    "basis",
    [
        lambda t: [1, math.sqrt(t)],
        lambda t: (1, t**0.5),
        lambda t: np.array([1, t**0.5]),
        lambda t: np.stack([t**0, t**0.5]),
        lambda t: np.column_stack([np.ones(len(t)), t**0.5]),
        lambda t: TABLE[t - 1],
        lambda t: [1, np.max(t) ** 0.5],
        pd.DataFrame(TABLE),
    ],
)
def test_every_form_of_a_basis_gives_the_same_test(basis):
    ours, theirs = (make(each, max_steps=200).characteristics("bounds") for each in (basis, TABLE))
    assert ours.expected_n == pytest.approx(theirs.expected_n, rel=1e-12)


@pytest.mark.parametrize(("scale", "offset"), [(1, 1e9), (1e100, 0), (1e-100, 0)])
def test_units_do_not_matter(scale, offset):
    x = np.random.default_rng(0).normal(size=50).round(2)
    plain, moved = sk.SPRT(0, 0.5, 1), sk.SPRT(offset, offset + 0.5 * scale, scale)
    assert moved.run(x * scale + offset).path == pytest.approx(plain.run(x).path, abs=1e-5)
    assert moved.characteristics().expected_n == pytest.approx(plain.characteristics().expected_n)


def test_a_missing_value_keeps_its_place_in_time():
    test = sk.SPRT(0, 1, 1, basis=lambda t: t)
    result = test.run(pd.Series([1, None, 3, 9], list("abcd")), nan_policy="omit")
    assert (result.path.tolist(), result.decision, result.label) == ([0.5, 0.5, 5], 1, "c")
    monitor = test.monitor(nan_policy="omit")
    assert [monitor.update(value) for value in (1, None, 3, 9)] == [None, None, 1, 1]
    assert (monitor.n_observations, monitor.log_likelihood_ratio) == (3, 5)


@pytest.mark.parametrize("bad", [np.nan, np.inf, "1", [1, 2]])
def test_a_refused_update_leaves_the_test_as_it_was(bad):
    monitor = make().monitor()
    with pytest.raises((TypeError, ValueError), match="value"):
        monitor.update(bad)
    assert monitor.n_observations == 0


def test_a_function_need_not_be_defined_past_the_end_of_the_test():
    options = {"theta0": 0, "theta1": 0.1, "sigma": 1, "basis": lambda t: math.sqrt(20 - t)}
    assert sk.SPRT(**options, max_steps=10).characteristics().expected_n[0] <= 10
    with pytest.raises(ValueError, match=r"t = 21 \(ValueError"):
        sk.SPRT(**options).characteristics()


def test_a_short_basis_matters_only_if_it_is_needed():
    test = sk.SPRT(0, 1, 1, basis=[1, 1])
    assert test.run([9, 0, 0]).decision == 1
    with pytest.raises(ValueError, match="still undecided, but basis has only 2 rows"):
        test.run([0.5, 0.5, 0.5])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sk.SPRT(1, 1, 1), "are equal"),
        (lambda: sk.SPRT([0.3, 0], [0, 0.1], 1, basis=lambda t: [t, 3 * t]), "equal trends"),
        (lambda: sk.SPRT(0, 1, 0), "sigma must be above 0"),
        (lambda: sk.SPRT(0, np.nan, 1), "theta1 must be finite"),
        (lambda: sk.SPRT([0, 1], 1, 1), "They must match"),
        (lambda: sk.SPRT([0, 1], [1, 1], 1), "needs a basis of 2"),
        (lambda: make(alpha=0), "alpha and beta must be above 0"),
        (lambda: make(alpha=0.6, beta=0.4), "with a sum below 1"),
        (lambda: make(thresholds=(1, 2)), "below and above 0"),
        (lambda: make(max_steps=0), "max_steps must be at least 1"),
        (lambda: make(TABLE[:, :1]), "a column for each of the 2"),
        (lambda: make(lambda t: [1, t, t]), "a value for each of the 2"),
        (lambda: make(lambda t: [1, np.log(t - 1)]), "no finite value at t = 1"),
        (
            lambda: make(lambda t: [1, np.sqrt(9.0 - t)]).characteristics(),
            "no finite value at t = 10",
        ),
        (lambda: make().run([1, np.nan]), "1 missing value, at position 1"),
        (lambda: sk.SPRT(0, 1e-5, 1).characteristics("simulation"), "hypotheses are so close"),
        (lambda: make().characteristics("fredholm"), "differ by a constant"),
        (lambda: sk.SPRT(0, 1, 1, max_steps=9).characteristics("fredholm"), "has no max_steps"),
        (lambda: sk.SPRT(0, 0.1, 1).characteristics("fredholm", n_states=9), "needs at least 61"),
        (lambda: make().characteristics(n_states=9), "n_states is for"),
        (lambda: make().characteristics("markov", n_states=1e9), "n_states must be at most"),
        (lambda: make().characteristics(contamination=0.1), "needs contamination_sigma"),
        (lambda: make().characteristics(contamination=2), "from 0 to 1"),
        (lambda: make().characteristics(contamination_sigma=-1), "must be positive"),
        (
            lambda: make().characteristics(
                "markov", contamination=0.1, contamination_sigma=9, contamination_model="mixture"
            ),
            "needs normal noise",
        ),
        (lambda: make().operating_curve([1, 2, 3]), "rows of 2 coefficients"),
        (lambda: make().operating_curve([[1, np.inf]]), "position 0 of column 1"),
    ],
)
def test_bad_values(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_test_and_its_monitor_can_be_pickled():
    monitor = naive.trend_test(0.1, 0.1).monitor()
    monitor.update(20)
    other = pickle.loads(pickle.dumps(monitor))
    assert other.update(-90) == monitor.update(-90) == 1
    assert repr(other) == "<SPRTMonitor: Accept H1, after 2 observations>"


WALD = sk.SPRT(0, 1, 1)


@pytest.mark.parametrize(
    ("call", "title", "label"),
    [
        (lambda: WALD.run([0, -1, -2]), "Accept H0, after 3 observations", "log-likelihood ratio"),
        (WALD.characteristics, "Characteristics by quadrature", "probability of stopping"),
        (
            lambda: WALD.characteristics("simulation"),
            "Characteristics of 100,000 simulated runs",
            "probability of stopping",
        ),
        (
            lambda: WALD.characteristics("bounds"),
            "Upper bounds on the characteristics",
            "error rate at most",
        ),
        (
            lambda: WALD.characteristics("fredholm"),
            "Characteristics by Fredholm's equations on 500 nodes",
            "probability of accepting H0",
        ),
        (
            lambda: WALD.operating_curve(np.linspace(0, 1, 40)),
            "Operating curve",
            "probability of accepting H0",
        ),
        (lambda: sk.absorbing_chain([[0.5]], [0.5]), "Absorbing chain", "starting state"),
    ],
)
def test_results_print_plot_and_survive_json_and_pickle(call, title, label):
    result = call()
    ax = result.plot()
    assert (repr(result).splitlines()[0], ax.get_title(), ax.get_ylabel()) == (title, title, label)
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert pickle.loads(pickle.dumps(result)).to_dict() == record
    plt.close("all")
