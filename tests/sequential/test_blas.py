"""SciPy's BLAS and LAPACK are called with integers of the size that their signatures name."""

import ctypes

import numpy as np
import pytest
from scipy.linalg import cython_blas, cython_lapack

import statkern as sk

DOUBLES, LONGS = ctypes.POINTER(ctypes.c_double), ctypes.POINTER(ctypes.c_int64)
Q = np.random.default_rng(0).dirichlet(np.ones(91), (3, 90))


def matrix(pointer, rows, columns, stride):
    return np.ctypeslib.as_array(pointer, (columns[0], stride[0]))[:, : rows[0]].T


@pytest.fixture
def wide_routines(monkeypatch):
    """Return a function that puts routines of 64-bit integers in place, and lists their calls."""
    calls, alive = [], []

    def dgemm(_, __, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc):
        calls.append("dgemm")
        out = matrix(c, m, n, ldc)
        out[:] = alpha[0] * matrix(a, m, k, lda) @ matrix(b, k, n, ldb) + (
            beta[0] and beta[0] * out
        )

    def dgesv(n, count, a, lda, pivots, b, ldb, info):
        calls.append("dgesv")
        sides = matrix(b, n, count, ldb)
        sides[:] = np.linalg.solve(matrix(a, n, n, lda), sides)
        np.ctypeslib.as_array(pivots, (n[0],))[:] = info[0] = 0

    def install(integer):
        arguments = (ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)
        new = ctypes.PYFUNCTYPE(ctypes.py_object, *arguments)(("PyCapsule_New", ctypes.pythonapi))
        types = {"c": ctypes.c_void_p, "i": LONGS, "d": DOUBLES}
        for module, routine, kinds in (
            (cython_blas, dgemm, "cciiiddididdi"),
            (cython_lapack, dgesv, "iidiidii"),
        ):
            function = ctypes.CFUNCTYPE(None, *map(types.get, kinds))(routine)
            names = {"c": "char *", "i": f"{integer} *", "d": "double *"}
            signature = f"void ({', '.join(map(names.get, kinds))})".encode()
            alive.extend([function, signature])
            capsule = new(ctypes.cast(function, ctypes.c_void_p), signature, None)
            monkeypatch.setitem(module.__pyx_capi__, routine.__name__, capsule)
        return calls

    return install


def test_integers_of_64_bits(wide_routines):
    expected = sk.absorbing_chain(Q[..., :-1], Q[..., -1:])
    calls = wide_routines("int64_t")
    np.testing.assert_allclose(sk.absorbing_chain(Q[..., :-1], Q[..., -1:]).visits, expected.visits)
    assert set(calls) == {"dgemm", "dgesv"}


def test_integers_of_an_unknown_type_are_refused(wide_routines):
    wide_routines("mystery")
    with pytest.raises(ImportError, match="mystery"):
        sk.absorbing_chain(Q[..., :-1], Q[..., -1:])
