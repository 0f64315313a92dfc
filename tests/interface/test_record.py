"""The public interface is what released.txt says it is: no less, and no more."""

import importlib
import pkgutil

import pytest

import statkern as sk
from tests.conventions.entry_points import ENTRIES, outcome
from tests.interface import record

pytestmark = pytest.mark.unsanitized


@pytest.fixture(scope="module")
def facts():
    return record.current()


def test_nothing_released_has_changed_or_gone(facts):
    assert sorted(record.released() - facts) == []


def test_nothing_is_public_by_accident(facts):
    advice = "Make these private, or release them with `python -m tests.interface.record`."
    assert sorted(facts - record.released()) == [], advice


def test_the_record_notices_a_changed_default(facts, monkeypatch):
    monkeypatch.setitem(sk.bootstrap.__kwdefaults__, "n_resamples", 999)
    lost = facts - set(record._names())
    assert "argument bootstrap n_resamples=9999, by keyword" in lost
    assert "argument bootstrap axis=0, by keyword" not in lost


def test_a_public_module_shows_only_what_it_exports():
    names = [found.name for found in pkgutil.walk_packages(sk.__path__, "statkern.")]
    public = [importlib.import_module(name) for name in names if "._" not in name]
    assert len(public) == 6
    for module in (sk, *public):
        shown = {
            name
            for name, attribute in vars(module).items()
            if name[0] != "_" and attribute not in public
        }
        assert shown <= set(module.__all__), module


def test_no_object_has_attributes_beyond_the_record(facts):
    test = sk.SPRT(0, 1, 1)
    for instance in (test, test.monitor(), sk.QChart(), *(outcome(entry)[0] for entry in ENTRIES)):
        for name in getattr(instance, "__dict__", ()):
            assert name[0] == "_" or f"attribute {type(instance).__name__}.{name}" in facts


def test_an_argument_may_become_optional_but_not_required():
    strict = {"requires f(a, b)", "argument f b, by position 1"}
    relaxed = {"requires f(a)", "argument f b=None, by position 1"}
    assert record.lost(strict, relaxed) == []
    assert record.lost(relaxed, strict) == sorted(relaxed)
