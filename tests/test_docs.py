"""The examples in the docstrings and in the manual run, and print what they show."""

import doctest
import inspect
from pathlib import Path

import pytest

import statkern as sk

ROOT = Path(__file__).parent.parent
PAGES = [
    page
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    if ">>>" in page.read_text("utf-8")
]


def assert_examples_hold(examples):
    runner = doctest.DocTestRunner()
    assert sum(runner.run(example).failed for example in examples) == 0


@pytest.mark.parametrize("name", sk.__all__)
def test_docstring(name):
    public = getattr(sk, name)
    assert inspect.getdoc(public)
    assert_examples_hold(doctest.DocTestFinder().find(public, globs={}))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    text = page.read_text("utf-8").replace("```", "")
    assert_examples_hold([doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)])
