"""Partitioned data is resampled exactly, and read a fixed number of times."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import dask.array as da
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import statkern as sk
from statkern.resampling._distributed import storage
from tests import goodness_of_fit
from tests.programs import output_of
from tests.resampling import models

pytestmark = pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")

TABLE = np.sort(np.random.default_rng(0).exponential(size=(900, 2)), axis=0)
X, Y = TABLE.T
STATISTICS = {
    **{name: ((TABLE,), name, None) for name in ("mean", "sum", "var", "std")},
    **{name: ((X, Y), name, None) for name in ("ratio", "correlation", "weighted_mean")},
    "columns as pairs": ((TABLE,), "correlation", None),
    "of means": ((X, Y), sk.OfMeans(lambda m: np.log(m[..., 0]) * m[..., 1]), None),
    "of independent means": ((X, Y[:500]), sk.OfMeans(lambda m: m[..., 0] / m[..., 1]), False),
    "difference": ((X, Y[:500]), sk.Difference("std"), None),
    "paired difference": ((X, Y), sk.Difference("mean"), True),
    "paired difference of spreads": ((X, Y), sk.Difference("var"), True),
    **{
        name: (models.metric_data(name, 900, models=2), name, None)
        for name in models.METRICS
        if name not in models.OF_RANKS
    },
    "two models": ((X, Y, Y**2), sk.Difference("rmse"), None),
    "regression": ((Y, np.column_stack([X + 1e6, X**2, X > 3])), sk.Regression(), None),
    "through the origin": ((Y, X), sk.Regression(intercept=False), None),
}


@pytest.fixture
def mapped(tmp_path, monkeypatch):
    """Return a function that maps an array from a file, in partitions of 100 rows."""
    monkeypatch.setattr(storage, "_rows_per_partition", lambda samples: 100)

    def write(array):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.npy"
        np.save(path, array)
        return np.load(path, mmap_mode="r")

    return write


def assert_agrees(found, expected):
    assert found.estimate == pytest.approx(expected.estimate, rel=1e-11)
    assert found.acceleration == pytest.approx(expected.acceleration, rel=1e-6, abs=1e-9)
    assert (found.n_observations, found.n_omitted) == (expected.n_observations, expected.n_omitted)


@pytest.mark.parametrize("name", STATISTICS)
def test_each_statistic_agrees_with_memory(mapped, name):
    samples, statistic, paired = STATISTICS[name]
    options = {
        "statistic": statistic,
        "paired": paired,
        "n_resamples": goodness_of_fit.enough(2000),
    }
    expected = sk.bootstrap(samples, rng=1, **options)
    chunked = tuple(da.from_array(sample, chunks=170 + i) for i, sample in enumerate(samples))
    for data in (tuple(map(mapped, samples)), chunked):
        found = sk.bootstrap(data, rng=2, **options)
        assert_agrees(found, expected)
        goodness_of_fit.assert_same_distribution(
            *(result.bootstrap_distribution.ravel() for result in (found, expected))
        )


@settings(max_examples=20)
@given(
    st.lists(st.integers(0, 40), min_size=2, max_size=11),
    st.sampled_from([1e-100, 1, 1e100]),
    st.sampled_from([0, 1e3]),
)
def test_any_cuts_units_and_gaps(sizes, scale, offset):
    sizes = (*sizes, 9)
    x = scale * (offset + np.random.default_rng(0).exponential(size=sum(sizes)))
    x[: sizes[0]] = np.nan
    options = {"statistic": "std", "nan_policy": "omit", "n_resamples": 9}
    assert_agrees(
        sk.bootstrap(da.from_array(x, chunks=(sizes,)), **options), sk.bootstrap(x, **options)
    )


def test_the_draws_are_exactly_multinomial():
    counts = sk.bootstrap(
        da.eye(5, chunks=5).rechunk(((1, 2, 0, 1, 1), 2)),
        "sum",
        n_resamples=goodness_of_fit.enough(60_000),
        rng=1,
    )
    outcomes = np.eye(5)[goodness_of_fit.all_resamples(5)].sum(axis=1)
    goodness_of_fit.assert_equally_likely(counts.bootstrap_distribution.T, outcomes)


def test_large_partitions_get_binomial_shares():
    x = da.from_array(np.arange(100_000) % 50_000 < 7000, chunks=40_000)
    goodness_of_fit.assert_binomial(
        sk.bootstrap(
            x, "sum", n_resamples=goodness_of_fit.enough(2000), rng=1
        ).bootstrap_distribution,
        100_000,
        0.14,
    )


@pytest.mark.parametrize(("method", "passes"), [("bca", 4), ("percentile", 3)])
@pytest.mark.parametrize("n_resamples", [10, 5000])
def test_each_partition_is_read_a_fixed_number_of_times(n_resamples, method, passes):
    reads = Counter()

    def read(block, block_id):
        reads[block_id] += 1
        return block

    x = da.from_array(X, chunks=100).map_blocks(read, meta=X[:0])
    sk.bootstrap(x - x.mean(), method=method, n_resamples=n_resamples)
    assert list(reads.values()) == [passes] * 9
    sk.bootstrap([x + 1, x + 2], "ratio", method=method, n_resamples=n_resamples)
    assert list(reads.values()) == [2 * passes] * 9


@pytest.mark.unsanitized
def test_where_it_runs_changes_nothing(mapped, processes, cluster):
    chunked = da.from_array(TABLE, chunks=90)
    for data in (mapped(TABLE), chunked):
        expected = sk.bootstrap(data, "correlation", rng=1, workers=1).to_dict()
        with ThreadPoolExecutor(2) as threads:
            for executor in (None, threads, processes, cluster, cluster.get_executor()):
                assert (
                    sk.bootstrap(data, "correlation", rng=1, executor=executor).to_dict()
                    == expected
                )


def test_unknown_sizes_mixed_samples_and_extension():
    x = da.from_array(X, chunks=100)
    assert_agrees(sk.bootstrap(x[x > 1]), sk.bootstrap(X[X > 1]))
    assert_agrees(sk.bootstrap((x[x > 1], Y[X > 1]), "ratio"), sk.bootstrap(TABLE[X > 1], "ratio"))
    longer = sk.bootstrap(
        x, n_resamples=50, rng=1, bootstrap_result=sk.bootstrap(x, n_resamples=40, rng=1)
    )
    assert longer.to_dict() == sk.bootstrap(x, n_resamples=90, rng=1).to_dict()


def test_progress_follows_the_partitions(mapped):
    for data in (mapped(X), da.from_array(X, chunks=100)):
        calls = []
        sk.bootstrap(
            data, n_resamples=900, progress=lambda done, _, calls=calls: calls.append(done)
        )
        assert len(calls) >= 9
        assert calls[-1] == 900


@pytest.mark.parametrize("options", [{"statistic": "median"}, {"scheme": sk.Blocks(5)}])
def test_anything_else_is_loaded_if_it_fits(options):
    found = sk.bootstrap(da.from_array(X, chunks=100), rng=1, **options)
    assert found.to_dict() == sk.bootstrap(X, rng=1, **options).to_dict()
    huge = da.zeros(10**14, chunks=10**13)
    for data in (huge, [huge], huge[None]):
        with pytest.raises(MemoryError, match="a partition at a time only for"):
            sk.bootstrap(data, **options)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            np.where(np.arange(900) % 400 == 350, np.nan, X),
            "2 missing values, the first at position 350",
        ),
        (np.r_[np.nan, X, np.inf], "1 infinite value, at position 901"),
        ((X, Y[1:]), r"lengths \[900, 899\]"),
        (X.astype(complex), "real numbers"),
    ],
)
def test_bad_data(data, message):
    samples = data if isinstance(data, tuple) else (data,)
    with pytest.raises((ValueError, TypeError), match=message):
        sk.bootstrap(
            tuple(da.from_array(sample, chunks=100) for sample in samples),
            "ratio" if len(samples) == 2 else "mean",
        )


@pytest.mark.slow
def test_a_file_larger_than_the_memory_allowed(tmp_path):
    # A sparse file, which is 320 MB as floats. The limit leaves out read-only mappings.
    program = f"""
        import resource
        path, size = {str(tmp_path / "flags")!r}, 4 * 10**7
        with open(path, "wb") as file:
            file.write(bytes([1]) * 10**6)
            file.truncate(size)
        resource.setrlimit(resource.RLIMIT_DATA, (190 * 10**6, -1))
        flags = np.memmap(path, np.uint8, "r")
        print(sk.bootstrap(flags, "sum", n_resamples=3, workers=1).estimate)
    """
    assert output_of(program, OPENBLAS_NUM_THREADS="1") == "1000000.0"


def test_a_regression_is_checked_as_a_whole():
    y, x = da.from_array(Y, 100), da.from_array(np.column_stack([X, 2 * X + 1]), 100)
    with pytest.raises(ValueError, match="'x1' is collinear with 'x0'"):
        sk.bootstrap((y, x), sk.Regression())
    with_gap = da.where(da.arange(900, chunks=100) < 150, np.nan, y)
    found = sk.bootstrap((with_gap, x[:, 0]), sk.Regression(), nan_policy="omit", n_resamples=99)
    assert found.estimate == pytest.approx(np.polyfit(X[150:], Y[150:], 1)[::-1])
    assert (found.labels, found.n_omitted) == (("intercept", "x0"), (150,))


def test_labels_are_binary_across_the_partitions():
    labels = da.from_array(np.array([-1, 1, 1, 0, 1, 1]), 3)
    with pytest.raises(ValueError, match="binary labels"):
        sk.bootstrap((labels, labels), "f1")
