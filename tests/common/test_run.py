import numpy as np
import pytest

import statkern as sk
from statkern._common.execution.run import resolve_workers
from tests.programs import output_of

X = np.random.default_rng(0).normal(size=30)


def error(**options):
    return sk.bootstrap(X, n_resamples=99, method="normal", **options).standard_error


@pytest.mark.parametrize(
    "make", [np.int64, np.random.default_rng, np.random.SeedSequence, np.random.PCG64]
)
def test_every_form_of_one_seed_agrees(make):
    assert error(rng=make(7)) == error(rng=7) != error(rng=8)


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState])
def test_a_generator_moves_on(make):
    rng = make(7)
    assert error(rng=make(7)) == error(rng=rng) != error(rng=rng)


def test_no_seed_means_fresh_entropy():
    assert error() != error()


def test_the_environment_sets_the_default_workers(monkeypatch):
    monkeypatch.setenv("STATKERN_WORKERS", "5")
    assert (resolve_workers(None), resolve_workers(3)) == (5, 3)
    monkeypatch.setenv("STATKERN_WORKERS", "many")
    with pytest.raises(ValueError, match=r"STATKERN_WORKERS must be .* not 'many'"):
        resolve_workers(None)


def test_the_default_workers_are_the_permitted_cpus(monkeypatch):
    monkeypatch.delenv("STATKERN_WORKERS", raising=False)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0, 4, 7}, raising=False)
    assert resolve_workers(None) == resolve_workers(-1) == 3


def test_importing_loads_no_optional_module():
    program = """
        import sys
        sk.bootstrap(np.arange(30))
        print([name for name in ("scipy", "pandas", "matplotlib", "tqdm") if name in sys.modules])
    """
    assert output_of(program) == "[]"
