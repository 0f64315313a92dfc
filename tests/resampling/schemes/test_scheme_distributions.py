"""Each scheme draws what its definition says, through every engine."""

import itertools
from functools import cache

import numpy as np
import pytest
from scipy import stats

import statkern as sk
from statkern._core.resampling import Scheme, SchemeKind
from tests import goodness_of_fit
from tests.resampling import naive
from tests.resampling.kernels import KEY, SHARE, kernel_of

pytestmark = pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")

X = np.array([0.3, 7.1, 1.7, -2.9, 13.3])
LABELS = ["b", "a", "b", "c", "a"]
MEMBERS = [[0, 2], [1, 4], [3]]
ROOTS = np.sqrt(np.arange(2, 20))


def distinct(rows):
    return list(dict.fromkeys(rows))


def fixed_blocks(starts, n=5, length=2):
    return [
        [(start + i) % n for start in chosen for i in range(length)][:n]
        for chosen in itertools.product(range(starts), repeat=3)
    ]


def stationary_blocks(n):
    """With a mean length of two, half of the steps go on to the next row and half start anew."""
    steps = [None] * n + list(range(n))
    return [
        list(
            itertools.accumulate(
                moves, lambda row, to: (row + 1) % n if to is None else to, initial=start
            )
        )
        for start in range(n)
        for moves in itertools.product(steps, repeat=n - 1)
    ]


# For each scheme: the rows of X that it is given, its equally likely resamples, and the factor that
# rescales a replicate of a given size.
ENUMERATED = {
    sk.MOutOfN(3): (5, goodness_of_fit.all_resamples(5, 3), lambda size: (3 / 5) ** 0.5),
    sk.MOutOfN(3, sufficient=True, rate=1): (
        5,
        [distinct(rows) for rows in goodness_of_fit.all_resamples(5, 3)],
        lambda size: size / (1 - size / 5) / 5,
    ),
    sk.MOutOfN(4, sufficient=True): (
        4,
        [distinct(rows) for rows in goodness_of_fit.all_resamples(4) if len(set(rows)) < 4],
        lambda size: (size / (1 - size / 4) / 4) ** 0.5,
    ),
    sk.Subsampling(3, rate=1 / 3): (
        5,
        list(itertools.permutations(range(5), 3)),
        lambda size: 1.5 ** (1 / 3),
    ),
    sk.Stratified(LABELS): (5, list(itertools.product([0, 2], [1, 4], [0, 2], [3], [1, 4])), None),
    sk.Clustered(LABELS): (
        5,
        [np.concatenate(drawn) for drawn in itertools.product(MEMBERS, repeat=3)],
        None,
    ),
    sk.Blocks(2, kind="moving"): (5, fixed_blocks(4), None),
    sk.Blocks(2, kind="circular"): (5, fixed_blocks(5), None),
    sk.Blocks(2): (4, stationary_blocks(4), None),
}


def by_position(x):
    """A statistic that tells the orders of a resample apart."""
    return x @ ROOTS[: len(x)]


@pytest.mark.parametrize("method", ["normal", "studentized"], ids=["engine", "built"])
@pytest.mark.parametrize("statistic", ["mean", "var", "median", sk.TrimmedMean(0.25), by_position])
@pytest.mark.parametrize("scheme", ENUMERATED, ids=str)
def test_against_enumeration(scheme, statistic, method):
    n, resamples, factor = ENUMERATED[scheme]
    function = naive.FUNCTIONS.get(statistic, statistic)
    estimate = function(X[:n])
    value_of = cache(lambda rows: function(X[list(rows)]))
    exact = [
        estimate + (factor(len(rows)) if factor else 1) * (value_of(tuple(rows)) - estimate)
        for rows in resamples
    ]
    result = sk.bootstrap(
        X[:n],
        statistic,
        scheme=scheme,
        method=method,
        n_resamples=5000 if statistic is by_position else goodness_of_fit.enough(5000),
        n_inner_resamples=2 if method == "studentized" else None,
        rng=1,
    )
    goodness_of_fit.assert_equally_likely(result.bootstrap_distribution, exact)


def groups(kind, sizes):
    return Scheme.of_groups(
        kind, np.random.default_rng(0).permutation(sum(sizes)), np.cumsum(sizes)
    )


LARGE = {
    "few draws": Scheme.of_rows(SchemeKind.with_replacement, 600, 20, 20),
    "many draws": Scheme.of_rows(SchemeKind.with_replacement, 600, 330, 330),
    "few distinct": Scheme.of_rows(SchemeKind.distinct, 600, 20, 20),
    "some distinct": Scheme.of_rows(SchemeKind.distinct, 600, 90, 90),
    "many distinct": Scheme.of_rows(SchemeKind.distinct, 600, 600, 600),
    "small subsample": Scheme.of_rows(SchemeKind.without_replacement, 600, 20, 20),
    "large subsample": Scheme.of_rows(SchemeKind.without_replacement, 600, 590, 590),
    "large strata": groups(SchemeKind.strata, [1, 3, 96, 500]),
    "small strata": groups(SchemeKind.strata, [2, 4] * 100),
    "few clusters": groups(SchemeKind.clusters, [1, 3, 6, 20, 30, 40, 200, 300]),
    "many clusters": groups(SchemeKind.clusters, [1, 5] * 100),
    "moving": Scheme.of_blocks(SchemeKind.moving_blocks, 600, 70),
    "circular": Scheme.of_blocks(SchemeKind.circular_blocks, 600, 70),
    "short stationary": Scheme.of_blocks(SchemeKind.stationary_blocks, 600, 1.5),
    "long stationary": Scheme.of_blocks(SchemeKind.stationary_blocks, 600, 600),
}


@pytest.mark.parametrize("name", LARGE)
def test_the_fast_engines_follow_the_listed_rows(name):
    scheme, rng = LARGE[name], np.random.default_rng(1)
    x, y = np.sort(rng.exponential(size=600)), rng.exponential(size=600)
    listed = [
        scheme.draw_one(KEY.child(0), replicate)[0]
        for replicate in range(goodness_of_fit.enough(2500))
    ]
    by_size = [
        np.array([*same_size]) for _, same_size in itertools.groupby(sorted(listed, key=len), len)
    ]
    of_rows = {
        "mean": lambda rows: x[rows].mean(axis=1),
        "ratio": lambda rows: x[rows].mean(axis=1) / y[rows].mean(axis=1),
        "median": lambda rows: np.median(x[rows], axis=1),
        sk.TrimmedMean(0.25): lambda rows: naive.trimmed_mean(x[rows], 0.25),
    }
    for statistic, function in of_rows.items():
        samples = naive.samples_for(statistic, x, y)
        values, sizes = kernel_of(statistic, *samples).replicate(
            scheme, KEY, range(goodness_of_fit.enough(10_000)), SHARE
        )
        goodness_of_fit.assert_same_distribution(
            values[:, 0], np.concatenate([function(rows) for rows in by_size])
        )
        if statistic != "median":
            goodness_of_fit.assert_same_distribution(sizes, [len(rows) for rows in listed])


@pytest.mark.parametrize("draws", [5000, 40_000])
def test_distinct_rows_across_blocks(draws):
    n = 40_000
    table = np.column_stack([np.ones(n), np.arange(n) == 13_334, np.arange(n) < 20_000]).astype(
        float
    )
    scheme = Scheme.of_rows(SchemeKind.distinct, n, draws, draws)
    counts, sizes = kernel_of("sum", table).replicate(
        scheme, KEY, range(goodness_of_fit.enough(4000)), SHARE
    )
    assert np.array_equal(counts[:, 0], sizes)

    absent, both_absent = (1 - 1 / n) ** draws, (1 - 2 / n) ** draws
    goodness_of_fit.assert_binomial(counts[:, 1], 1, 1 - absent)
    for found, rows in [(sizes, n), (counts[:, 2], 20_000)]:
        variance = rows * absent + rows * (rows - 1) * both_absent - (rows * absent) ** 2
        assert stats.ttest_1samp(found, rows * (1 - absent)).pvalue > goodness_of_fit.SIGNIFICANCE
        assert found.var() == pytest.approx(variance, rel=4.5 * np.sqrt(2 / len(found)))


@pytest.mark.parametrize(("n", "draws"), [(9, 9), (64, 9), (129, 129), (200, 40), (3000, 3000)])
def test_the_number_of_distinct_rows(n, draws):
    distribution = np.append(1.0, np.zeros(n))
    for _ in range(draws):
        repeats = distribution * np.arange(n + 1) / n
        distribution = repeats + np.roll(distribution - repeats, 1)
    distribution[n] = 0
    scheme = Scheme.of_rows(SchemeKind.distinct, n, draws, draws)
    counts, sizes = kernel_of("sum", np.arange(n) % 2.0, np.arange(1, n + 1) % 2.0).replicate(
        scheme, KEY, range(goodness_of_fit.enough(10**5)), SHARE
    )
    assert np.array_equal(counts.sum(axis=1), sizes)
    goodness_of_fit.assert_frequencies(
        np.bincount(sizes.astype(int), minlength=n + 1), distribution / distribution.sum()
    )


@pytest.mark.parametrize(
    ("n", "size"), [(63, 10), (64, 63), (65, 30), (300, 20), (300, 170), (300, 299)]
)
def test_a_subset_is_uniform(n, size):
    scheme = Scheme.of_rows(SchemeKind.without_replacement, n, size, size)
    marks = (
        kernel_of("sum", np.eye(n))
        .replicate(scheme, KEY, range(goodness_of_fit.enough(10_000)), SHARE)[0]
        .astype(int)
    )
    assert (marks.sum(axis=1) == size).all()
    for rows in ([0], [n - 1], range(8), range(0, n, 8), range(n // 2)):
        distribution = stats.hypergeom(n, len(rows), size).pmf(range(size + 1))
        goodness_of_fit.assert_frequencies(
            np.bincount(marks[:, rows].sum(axis=1), minlength=size + 1), distribution
        )


def test_inner_sufficient_resamples_come_from_the_distinct_rows():
    scheme = Scheme.of_rows(SchemeKind.distinct, 4, 3, 3)
    outer, inner = kernel_of("mean", X[:4]).replicate_nested(
        scheme, KEY, range(goodness_of_fit.enough(40_000)), 1, SHARE
    )
    exact = []
    for x in (X[distinct(rows)] for rows in goodness_of_fit.all_resamples(4, 3)):
        subsets = [x[distinct(picks)] for picks in goodness_of_fit.all_resamples(len(x))]
        subsets = [subset for subset in subsets if len(subset) < len(x)] or [x]
        exact += [[x.mean(), len(x), subset.mean(), len(subset)] for subset in subsets] * (
            42 // len(subsets)
        )
    goodness_of_fit.assert_equally_likely(
        np.column_stack([*outer, inner[0][:, 0], inner[1]]), exact
    )


def test_inner_clusters_are_the_clusters_drawn():
    scheme = Scheme.of_groups(SchemeKind.clusters, np.concatenate(MEMBERS), np.array([2, 4, 5]))
    outer, inner = kernel_of("sum", X).replicate_nested(
        scheme, KEY, range(goodness_of_fit.enough(40_000)), 1, SHARE
    )
    totals = np.array([X[members].sum() for members in MEMBERS])
    exact = [
        [totals[drawn].sum(), totals[drawn[picks]].sum()]
        for drawn, picks in itertools.product(goodness_of_fit.all_resamples(3), repeat=2)
    ]
    goodness_of_fit.assert_equally_likely(np.column_stack([outer[0], inner[0][:, 0]]), exact)


def test_an_outlier_does_not_blur_the_blocks_after_it():
    x = np.append(1e12, np.random.default_rng(0).normal(size=199))
    native, plain = (
        sk.bootstrap(x, statistic, scheme=sk.Blocks(10), n_resamples=200, rng=1)
        for statistic in ("var", lambda x: x.var())
    )
    np.testing.assert_allclose(native.bootstrap_distribution, plain.bootstrap_distribution, 1e-6)
