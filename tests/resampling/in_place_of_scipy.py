"""A pytest plugin that gives SciPy's own tests `sk.bootstrap` in place of SciPy's."""

import pytest

import statkern as sk


@pytest.fixture(autouse=True)
def _in_place(request, monkeypatch):
    monkeypatch.setattr(request.module, "bootstrap", sk.bootstrap)
    monkeypatch.setattr("scipy.stats.bootstrap", sk.bootstrap)
