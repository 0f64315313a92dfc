"""Each interval method against its formula, and by how often it covers."""

import numpy as np
import pytest
from scipy import stats

import statkern as sk
from statkern._common.execution.run import Share
from statkern._core.resampling import Kernel
from tests.resampling import naive
from tests.resampling.kernels import KEY, SHARE, kernel_of, ordinary

METHODS = ["percentile", "basic", "normal", "bca", "studentized"]
X, Y = np.random.default_rng(0).exponential(size=(2, 40))
TAILS = np.array([0.025, 0.975])


@pytest.mark.parametrize("x", [X, np.round(X, 1) - 1], ids=["continuous", "tied"])
@pytest.mark.parametrize("method", METHODS[:4])
def test_limits_follow_their_formulas(method, x):
    result = sk.bootstrap(x, method=method, rng=1)
    values = result.bootstrap_distribution
    acceleration = naive.acceleration(naive.leave_one_out(np.mean, x))
    expected = {
        "percentile": np.quantile(values, TAILS),
        "basic": 2 * x.mean() - np.quantile(values, 1 - TAILS),
        "normal": stats.norm.ppf(TAILS, x.mean(), values.std(ddof=1)),
        "bca": naive.bca(values, x.mean(), acceleration, TAILS),
    }
    assert result.confidence_interval == pytest.approx(expected[method], rel=1e-11)
    assert result.standard_error == pytest.approx(values.std(ddof=1), rel=1e-12)
    assert result.bias == pytest.approx(values.mean() - x.mean(), abs=1e-14)


@pytest.mark.parametrize(
    "statistic", ["var", "std", sk.TrimmedMean(0.25), *naive.OF_PAIRS], ids=str
)
def test_each_resample_is_studentized_by_its_jackknife(statistic):
    samples = naive.samples_for(statistic, X, Y)
    arguments = (KEY, range(3, 8), SHARE)
    values, errors = kernel_of(statistic, *samples).replicate_with_errors(ordinary(40), *arguments)
    function = naive.FUNCTIONS[statistic]
    for rows, value, error in zip(ordinary(40).draw(*arguments), values, errors, strict=True):
        resample = [x[rows] for x in samples]
        assert value[0] == pytest.approx(function(*resample))
        assert error[0] == pytest.approx(naive.jackknife_error(function, *resample))


@pytest.fixture(scope="module")
def textbook():
    resamples = np.random.default_rng(2).choice(X, (200_000, len(X)))
    pivots = (resamples.mean(axis=1) - X.mean()) / stats.sem(resamples, axis=1)
    return X.mean() - stats.sem(X) * np.quantile(pivots, 1 - TAILS)


@pytest.mark.bulky
@pytest.mark.parametrize(
    ("statistic", "options", "scale"),
    [
        ("mean", {}, 1),
        ("sum", {}, 40),
        ("mean", {"n_inner_resamples": 200}, 1),
        (sk.OfMeans(lambda m: m[..., 0]), {}, 1),
        (lambda x, axis: x.mean(axis), {}, 1),
    ],
)
def test_studentized_means_match_the_textbook_interval(statistic, options, scale, textbook):
    result = sk.bootstrap(X, statistic, method="studentized", rng=1, **options)
    limits = np.divide(result.confidence_interval, scale)
    assert limits == pytest.approx(textbook, abs=0.15 * stats.sem(X))


def test_a_studentized_difference_matches_welch_on_normal_data():
    rng = np.random.default_rng(3)
    x, y = rng.normal(size=300), rng.normal(scale=3, size=500)
    result = sk.bootstrap((x, y), sk.Difference("mean"), method="studentized", rng=1)
    welch = stats.ttest_ind(x, y, equal_var=False).confidence_interval()
    assert result.confidence_interval == pytest.approx(welch, abs=0.1 * result.standard_error)


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("statistic", ["mean", "var"])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_the_jackknife_of_many_columns_is_that_of_each(statistic, is_weighted):
    """Threads take the columns in bands. Some are skewed enough for a second pass."""
    rng = np.random.default_rng(0)
    table = rng.lognormal(sigma=np.linspace(0.1, 3, 19), size=(1100, 19))
    weights = [rng.random((1100, 1))] * is_weighted

    def influence(columns, workers):
        kernel = Kernel((statistic, [], [], is_weighted, False), [columns, *weights])
        return kernel.influence(Share(workers, None))

    each = np.hstack([influence(column[:, None], 1) for column in table.T])
    assert 0 < np.count_nonzero(each[2]) < 19
    np.testing.assert_array_equal(influence(table, 3), each)


def test_many_columns_are_each_studentized_by_their_own_error():
    result = sk.bootstrap(np.column_stack([X, 100 * X]), method="studentized", rng=1)
    for first, second in result.confidence_interval:
        assert second == pytest.approx(100 * first)


@pytest.mark.parametrize("method", METHODS)
def test_one_sided_limits_are_ends_of_a_two_sided_interval(method):
    def interval(**options):
        return sk.bootstrap(X, method=method.upper(), rng=1, **options).confidence_interval

    low, high = interval(confidence_level=0.9)
    assert interval(alternative="less") == pytest.approx((-np.inf, high))
    assert interval(alternative="greater") == pytest.approx((low, np.inf))
    result = sk.bootstrap(X, method=method, rng=1)
    assert result.interval(0.9) == (low, high)
    assert result.interval(0.95, "less") == interval(alternative="less")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("statistic", "truth"), [("mean", 0), ("std", 1), (sk.TrimmedMean(0.2), 0)], ids=str
)
def test_coverage(statistic, truth, method):
    """600 samples have a standard error of 0.012, and n = 150 costs up to 0.015 more."""
    samples = np.random.default_rng(4).normal(size=(600, 150))
    options = {"method": method, "confidence_level": 0.9, "n_resamples": 299}
    low, high = np.transpose(
        [
            sk.bootstrap(x, statistic, rng=i, **options).confidence_interval
            for i, x in enumerate(samples)
        ]
    )
    assert np.mean((low <= truth) & (truth <= high)) == pytest.approx(0.9, abs=0.045)


@pytest.mark.filterwarnings("ignore::statkern.SmallSampleWarning")
@pytest.mark.slow
def test_second_order_methods_balance_the_tails_on_skewed_data():
    samples = np.random.default_rng(5).exponential(size=(1500, 25))
    options = {"alternative": "less", "confidence_level": 0.9, "n_resamples": 999}

    def misses(method):
        results = (sk.bootstrap(x, method=method, rng=i, **options) for i, x in enumerate(samples))
        return np.mean([result.confidence_interval.high < 1 for result in results])

    assert abs(misses("studentized") - 0.1) < abs(misses("bca") - 0.1) < misses("percentile") - 0.1


@pytest.mark.filterwarnings("ignore::statkern.HeavyTailWarning")
def test_the_bias_of_a_variance_is_found():
    result = sk.bootstrap(X, "var", n_resamples=200_000, rng=1)
    assert result.bias == pytest.approx(-X.var() / len(X), abs=4 * result.standard_error / 447)
