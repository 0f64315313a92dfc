"""What every entry point does with its options, and above all with those that say how it runs."""

import inspect
import threading

import numpy as np
import pytest

import statkern as sk
from statkern import _core
from tests.conventions.entry_points import ENTRIES, numbers_of, outcome, plain
from tests.programs import output_of

# The same word has the same default wherever it stands.
DEFAULTS = {
    "alternative": "two-sided",
    "confidence_level": 0.95,
    "executor": None,
    "nan_policy": "raise",
    "progress": False,
    "rng": None,
    "workers": None,
}
# Beside some other options, these are refused whatever they hold.
EXCLUSIVE = ("bootstrap_result", "exposure", "n_states", "penalty", "time", "trials")
# These report only their end: they have no steps to count, or so little data is one batch.
IN_ONE_STEP = (
    "bootstrap of a function",
    "find_changes",
    "find_changes auto",
    "find_changes median",
    "find_changes multivariate",
    "find_changes of variance",
    "find_changes rate",
    "find_changes trend",
    "penalty_path",
    "single_change",
    "SPRT.characteristics quadrature",
    "SPRT.characteristics fredholm",
    "random_change_points",
)


def taking(option):
    entries = [entry for entry in ENTRIES if option in entry.parameters]
    return pytest.mark.parametrize("entry", entries, ids=str)


def test_every_entry_point_is_in_the_table():
    reading_a_result = {
        "confidence_sets",
        "interval",
        "pvalue",
        "result",
        "to_dict",
        "to_frame",
        "update",
    }
    public = {name: getattr(sk, name) for name in sk.__all__}
    expected = {name for name, member in public.items() if inspect.isfunction(member)} - {
        "get_include"
    }
    expected |= {
        f"{name}.{method}"
        for name, member in public.items()
        if inspect.isclass(member)
        for method, _ in inspect.getmembers(member, inspect.isfunction)
        if not method.startswith(("_", "plot")) and method not in reading_a_result
    }
    assert expected <= {entry.name.split()[0] for entry in ENTRIES}


@pytest.mark.parametrize("entry", ENTRIES, ids=str)
def test_shared_options_are_keywords_with_one_default(entry):
    for name in DEFAULTS.keys() & entry.parameters.keys():
        parameter = entry.parameters[name]
        assert (parameter.kind, parameter.default) == (parameter.KEYWORD_ONLY, DEFAULTS[name])


@pytest.mark.parametrize("entry", ENTRIES, ids=str)
def test_a_bad_option_is_refused_by_name(entry):
    for name in entry.parameters.keys() - {"self", "subject", "random_state", *entry.arrays}:
        with pytest.raises(
            (TypeError, ValueError) if name in EXCLUSIVE else TypeError, match=rf"\b{name}\b"
        ):
            entry(**{name: object()})
        default = entry.parameters[name].default
        if type(default) in (int, float):
            for value in (np.nan, np.inf, -1e3):
                with pytest.raises(ValueError, match=rf"\b{name}\b"):
                    entry(**{name: value})
        elif isinstance(default, str):
            with pytest.raises(ValueError, match=rf"{name} must be one of .* not 'other'"):
                entry(**{name: "other"})


@pytest.mark.parametrize("entry", ENTRIES, ids=str)
def test_an_option_may_be_any_numpy_number(entry):
    defaults = {
        name: parameter.default for name, parameter in entry.parameters.items()
    } | entry.options
    options = {
        name: np.float32(value) for name, value in defaults.items() if type(value) in (int, float)
    }
    plain = {name: float(value) for name, value in options.items()}
    assert numbers_of(outcome(entry, **options)[0]) == numbers_of(outcome(entry, **plain)[0])


@taking("workers")
@pytest.mark.usefixtures("eager")
def test_workers_do_not_change_the_result(entry):
    first, *others = (numbers_of(outcome(entry, workers=count)[0]) for count in (1, 3, -1, 10**9))
    assert others == [first] * 3
    with pytest.raises(ValueError, match="workers must be at least 1"):
        entry(workers=0)


@taking("rng")
def test_a_seed_is_its_generator_and_no_global_state_is_touched(entry):
    state = np.random.get_state()[1].tolist()  # noqa: NPY002
    by_seed, by_generator = (outcome(entry, rng=rng)[0] for rng in (7, np.random.default_rng(7)))
    assert numbers_of(by_seed) == numbers_of(by_generator)
    assert np.random.get_state()[1].tolist() == state  # noqa: NPY002


@taking("progress")
@pytest.mark.usefixtures("eager")
def test_progress_rises_to_the_total_on_the_calling_thread(entry):
    calls = []
    outcome(entry, workers=2, progress=lambda *call: calls.append((*call, threading.get_ident())))
    done, totals, threads = zip(*calls, strict=True)
    assert list(done) == sorted(set(done))
    assert (set(totals), set(threads)) == ({done[-1]}, {threading.get_ident()})


@taking("progress")
@pytest.mark.usefixtures("eager")
def test_progress_is_reported_on_the_way(entry):
    calls = []
    outcome(entry, workers=1, progress=lambda *call: calls.append(call))
    assert (len(calls) == 1) == (entry.name in IN_ONE_STEP)


@pytest.mark.parametrize("name", ["baseline", "avx2", "avx512"])
def test_every_instruction_set_gives_the_same_result(name):
    if name not in _core.supported_instruction_sets():
        pytest.skip(f"this machine does not run {name}")
    program = """
        from tests.conventions.entry_points import ENTRIES, numbers_of, outcome
        for entry in ENTRIES:
            print(entry, numbers_of(outcome(entry)[0]))
    """
    theirs = output_of(program, STATKERN_SIMD=name).splitlines()
    assert theirs == [f"{entry} {plain(entry.name)}" for entry in ENTRIES]
