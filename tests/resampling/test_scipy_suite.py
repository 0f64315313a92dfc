"""The installed SciPy's own tests of its bootstrap pass, but for those listed here."""

import re
from pathlib import Path

import pytest
import scipy.stats

from tests.programs import run_python

CANNOT_PASS = {
    "test_bootstrap_against_itself_1samp": "counts the hits of SciPy's random stream",
    "test_bootstrap_against_itself_2samp": "counts the hits of SciPy's random stream",
    "test_multisample_BCa_against_R": "SciPy itself passes it with only half of all seeds",
    "test_vector_valued_statistic_gh17715": "two runs must agree, as they do for half of all seeds",
    "test_re_bootstrap": "two calls on one Generator must draw what one longer call does",
    "test_bootstrap_iv": "matches SciPy's error messages",
    "test_bootstrap_alternative": "ends by matching one of SciPy's error messages",
    "test_bootstrap_degenerate": "wants NaN limits for constant data, where ours are the constant",
    "test_gh_20850": "wants an error for a vector beside a table, which we pair with each column",
}


@pytest.mark.slow
def test_scipys_suite(tmp_path):
    suite = Path(scipy.stats.__file__).parent / "tests/test_resampling.py"
    (settings := tmp_path / "pytest.ini").touch()
    finished = run_python(
        *("-m", "pytest", "-c", settings, "--rootdir", suite.parent, suite, "-k", "bootstrap"),
        *("-p", "tests.resampling.in_place_of_scipy", "-p", "no:cacheprovider", "-rfE", "--tb=no"),
    )
    failed = set(re.findall(r"^(?:FAILED|ERROR) \S*::(test_\w+)", finished.stdout, re.MULTILINE))
    assert failed <= set(CANNOT_PASS), finished.stdout
    assert "test_bootstrap_iv" in failed, "It was SciPy's bootstrap that ran."
    assert int(re.search(r"(\d+) passed", finished.stdout)[1]) >= 75
