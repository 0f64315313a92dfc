"""The iterated method against its definition."""

import numpy as np
import pytest

import statkern as sk
from statkern._common.execution.run import draw_key
from statkern._core.resampling import Scheme, SchemeKind
from tests.programs import output_of
from tests.resampling.kernels import SHARE, kernel_of, ordinary

X = np.random.default_rng(0).exponential(size=200)
TAILS = np.array([0.05, 0.95])
OPTIONS = {"confidence_level": 0.9, "n_resamples": 700, "n_inner_resamples": 300, "rng": 1}


def nested_means(scheme):
    """The replicates that a bootstrap with OPTIONS draws."""
    key = draw_key(1).child(0)
    outer, inner = kernel_of("mean", X).replicate_nested(scheme, key, range(700), 300, SHARE)
    return outer[0][:, 0], outer[1], inner[0][..., 0], inner[1]


def test_the_double_bootstrap_calibrates_the_percentile_interval():
    outer, _, inner, _ = nested_means(ordinary(200))
    levels = np.quantile(np.mean(inner < X.mean(), axis=1), TAILS)
    result = sk.bootstrap(X, method="iterated", **OPTIONS)
    assert result.calibrated_levels == pytest.approx(levels)
    assert result.confidence_interval == pytest.approx(np.quantile(outer, levels))
    assert result.n_inner_resamples == 300


@pytest.mark.parametrize("rate", [0.5, 0.6])
def test_the_papers_algorithm(rate):
    """Steps a to e of section 2, with each root scaled by its effective size."""
    n, m = 200, 60
    outer, sizes, inner, inner_sizes = nested_means(Scheme.of_rows(SchemeKind.distinct, n, m, 20))
    roots = (sizes / (1 - sizes / n)) ** rate * (outer - X.mean())
    inner_roots = (inner_sizes / (1 - inner_sizes / sizes[:, None])) ** rate * (
        inner - outer[:, None]
    )
    z = np.mean(inner_roots <= roots[:, None], axis=1)
    levels = np.quantile(z, 1 - TAILS)

    scheme = sk.MOutOfN(m, inner_m=20, sufficient=True, rate=rate)
    result = sk.bootstrap(X, scheme=scheme, method="iterated", **OPTIONS)
    assert result.calibrated_levels == pytest.approx(1 - levels)
    assert result.confidence_interval == pytest.approx(
        X.mean() - np.quantile(roots, levels) / n**rate
    )


def test_one_sided_limits_are_calibrated_by_themselves():
    both = sk.bootstrap(X, method="iterated", **OPTIONS)
    upper = sk.bootstrap(
        X, method="iterated", **OPTIONS | {"confidence_level": 0.95}, alternative="less"
    )
    assert upper.confidence_interval == (-np.inf, both.confidence_interval.high)
    assert upper.calibrated_levels == (0, both.calibrated_levels.high)
    assert both.interval(0.95, "less") == upper.confidence_interval


def test_each_column_has_its_own_calibration():
    result = sk.bootstrap(np.column_stack([X, -X]), method="iterated", **OPTIONS)
    low, high = result.calibrated_levels
    assert low == pytest.approx(1 - high[::-1])


def test_a_calibration_that_runs_off_the_end_is_warned_of():
    with pytest.warns(sk.TooFewResamplesWarning, match="calibration runs off the end"):
        result = sk.bootstrap(X[:8] ** 3, method="iterated", n_resamples=999, rng=1)
    assert result.calibrated_levels.high == 1
    assert result.confidence_interval.high == result.bootstrap_distribution.max()


def test_inner_resamples_that_are_all_undefined():
    def needs_three_rows(x):
        return x.mean() if len(x) > 2 else np.nan

    scheme = sk.MOutOfN(20, inner_m=2)
    with pytest.raises(ValueError, match="every inner resample"):
        sk.bootstrap(X, needs_three_rows, scheme=scheme, method="iterated", n_resamples=5)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_product_of_the_counts():
    program = """
        import tracemalloc
        x = np.random.default_rng(0).normal(size=(100, 3))
        tracemalloc.start()
        sk.bootstrap(
            x, sk.OfMeans(lambda m: m.sum(axis=-1)), scheme=sk.MOutOfN(10), method="iterated",
            n_resamples=3000, n_inner_resamples=3000, workers=2,
        )
        print(tracemalloc.get_traced_memory()[1])
    """
    assert int(output_of(program)) < 20e6  # All the inner means would take 216 MB.
