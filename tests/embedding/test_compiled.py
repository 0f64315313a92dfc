"""A compiled statistic gives what the same function gives in Python, whatever tool made it."""

import ctypes
import pickle
import threading

import cffi
import cloudpickle
import numpy as np
import pytest
from scipy import LowLevelCallable

import statkern as sk

pytestmark = pytest.mark.filterwarnings("ignore::statkern.TooFewResamplesWarning")

TABLE = np.random.default_rng(0).integers(1000, size=(600, 2)).astype(float)
X, Y = TABLE.T
DOUBLES = ctypes.POINTER(ctypes.c_double)
OF_COLUMN = ctypes.CFUNCTYPE(ctypes.c_int, DOUBLES, ctypes.c_ssize_t, DOUBLES, ctypes.c_void_p)


def tilted(x):
    return ((x * x).sum() + x[0]) / len(x)


def first(values, n, result, user_data):
    result[0] = values[0]
    return 1


def assert_same(data, compiled, function, **options):
    options = {"n_resamples": 40, "rng": 1} | options
    found, expected = (
        sk.bootstrap(data, statistic, **options) for statistic in (compiled, function)
    )
    assert found.to_dict() | {"statistic": ""} == expected.to_dict() | {"statistic": ""}


@pytest.fixture(scope="module")
def compiled(extension):
    return sk.Compiled(extension.__pyx_capi__["tilted"])


@pytest.mark.filterwarnings("ignore::statkern.SmallSampleWarning")
@pytest.mark.parametrize(
    "scheme",
    [
        None,
        sk.MOutOfN(),
        sk.MOutOfN(sufficient=True),
        sk.Subsampling(),
        sk.Stratified(np.arange(600) % 3),
        sk.Clustered(np.arange(600) ** 2 // 9000),
        sk.Blocks(7),
    ],
    ids=lambda scheme: type(scheme).__name__,
)
def test_every_scheme_and_method(compiled, scheme):
    for method in (None, "percentile", "basic", "normal"):
        assert_same(X, compiled, tilted, scheme=scheme, method=method)
    # Inner resamples are drawn from other streams, so only their distribution is shared.
    for method in ("studentized", "iterated"):
        options = {
            "scheme": scheme,
            "method": method,
            "n_resamples": 60,
            "n_inner_resamples": 50,
            "confidence_level": 0.5,
        }
        found, expected = (
            sk.bootstrap(X, statistic, rng=1, **options) for statistic in (compiled, tilted)
        )
        assert np.array_equal(found.bootstrap_distribution, expected.bootstrap_distribution)
        assert found.confidence_interval == pytest.approx(
            expected.confidence_interval, abs=0.6 * found.standard_error
        )


@pytest.mark.parametrize("paired", [False, True])
def test_columns_and_differences(compiled, paired):
    assert_same((TABLE,), compiled, tilted)
    found, expected = (
        sk.bootstrap((X, Y), sk.Difference(statistic), paired=paired, n_resamples=40, rng=1)
        for statistic in (compiled, tilted)
    )
    assert found.confidence_interval == expected.confidence_interval


@pytest.mark.filterwarnings("ignore::statkern.DegenerateDataWarning")
@pytest.mark.filterwarnings("ignore::statkern.StatkernWarning")
def test_a_table_with_several_outputs(extension):
    statistic = sk.Compiled(extension.__pyx_capi__["first_and_last"], n_outputs=2)
    assert_same(TABLE, statistic, lambda rows: [rows[0, 0] - rows[0, 1], rows[-1, 1]])
    assert_same((X, Y), statistic, lambda x, y: [x[0] - y[0], y[-1]], paired=True)
    assert sk.bootstrap((TABLE, TABLE[:9]), sk.Difference(statistic)).estimate.tolist() == [
        0,
        Y[-1] - Y[8],
    ]
    with pytest.raises(ValueError, match="needs independent samples"):
        sk.bootstrap((TABLE, TABLE), sk.Difference(statistic), paired=True)


@pytest.mark.parametrize("size", ["size_t", "intptr_t", "int64_t", "long long", "ssize_t"])
def test_cffi_and_its_spellings(size):
    function = cffi.FFI().callback(f"int(const double *, {size}, double *, void *)", first)
    assert_same(X, sk.Compiled(function), lambda x: x[0], method="normal")


@pytest.mark.usefixtures("eager")
def test_ctypes_with_user_data_on_several_threads():
    threads, both = set(), threading.Barrier(2)

    def scaled(values, n, result, user_data):
        # Neither thread can take all the resamples before the other has started.
        if threading.get_ident() not in threads and values[:n] != X[:n].tolist():
            threads.add(threading.get_ident())
            both.wait()
        result[0] = values[0] * ctypes.cast(user_data, DOUBLES)[0]
        return 1

    factor = ctypes.c_double(3)
    function = LowLevelCallable(OF_COLUMN(scaled), ctypes.c_void_p(ctypes.addressof(factor)))
    options = {"method": "normal", "workers": 2}
    assert_same(X[:50], sk.Compiled(function), lambda x: 3 * x[0], **options)
    assert len(threads) == 2


@pytest.mark.unsanitized
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_numba_runs_travels_and_fails():
    import numba

    @numba.cfunc("intc(CPointer(float64), intp, CPointer(float64), voidptr)", error_model="numpy")
    def positive_first(values, n, result, user_data):
        if values[0] < 0:
            raise ValueError
        result[0] = values[0] + 1 / (1 / (values[0] * 0))  # Only this error model allows it.
        return 1

    statistic = pickle.loads(cloudpickle.dumps(sk.Compiled(positive_first)))
    assert_same(X, statistic, lambda x: x[0], method="normal")
    with pytest.raises(TypeError, match=r"Pass it as Compiled"):
        sk.bootstrap(X, positive_first)
    with pytest.raises(RuntimeError, match="status 0"):
        sk.bootstrap([1, 2, -1], statistic, workers=1)


def test_a_cython_error_is_a_failure(extension):
    with pytest.raises(RuntimeError, match="status -1"):
        sk.bootstrap(X, sk.Compiled(extension.__pyx_capi__["raises"]))


def test_what_is_left_unwritten_is_undefined():
    def unless_first_is_small(values, n, result, user_data):
        return first(values, n, result, user_data) if values[0] >= X[0] else 1

    with pytest.warns(sk.UndefinedReplicatesWarning):
        result = sk.bootstrap(
            X, sk.Compiled(OF_COLUMN(unless_first_is_small)), method="normal", rng=1
        )
    assert result.n_failed / 9999 == pytest.approx(np.mean(X[0] > X), abs=0.02)


def test_only_what_can_be_found_again_is_pickled(compiled):
    assert_same(X, pickle.loads(pickle.dumps(compiled)), tilted)
    with pytest.raises(TypeError, match="can go to another process"):
        pickle.dumps(sk.Compiled(OF_COLUMN(first)))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (first, "must be a numba cfunc"),
        (12345, "must be a numba cfunc"),
        (ctypes.pythonapi.Py_GetCopyright, "no argtypes"),
        (
            ctypes.CFUNCTYPE(ctypes.c_double, DOUBLES, ctypes.c_ssize_t)(first),
            r"not double \(double",
        ),
        (
            cffi.FFI().callback("int(double *, int, double *, void *)", first),
            "must have the signature",
        ),
        (
            cffi.FFI().callback("int(float *, size_t, double *, void *)", first),
            "must have the signature",
        ),
    ],
)
def test_other_functions_are_refused(function, message):
    with pytest.raises(TypeError, match=message):
        sk.Compiled(function)
