import json
import re

import numpy as np
import pandas as pd
import pytest

import statkern as sk
from statkern import _core
from statkern.cli import main
from tests.programs import run_python

TABLE = pd.DataFrame(np.random.default_rng(0).normal(5, size=(50, 2)), columns=["x", "y"])


@pytest.fixture
def command(capsys):
    """Return a function that runs a command, and returns its status, output and error output."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def csv(tmp_path):
    TABLE.to_csv(tmp_path / "table.csv", index=False)
    return tmp_path / "table.csv"


def test_info(command, monkeypatch):
    monkeypatch.setenv("STATKERN_WORKERS", "7")
    facts = dict(line.rsplit(maxsplit=1) for line in command("info")[1].splitlines())
    assert facts["statkern"] == sk.__version__
    assert facts["instruction set"] == _core.active_instruction_set()
    assert facts["workers"] == "7"


@pytest.mark.unsanitized
def test_demo(command):
    status, output, errors = command("demo")
    assert (status, errors) == (0, "")
    for statistic, truth in [("mean", np.exp(0.5)), ("median", 1)]:
        low, high = re.search(rf"^{statistic} +\S+ +(\S+) +(\S+)", output, re.MULTILINE).groups()
        assert float(low) < truth < float(high)


@pytest.mark.parametrize(
    ("flags", "data", "options"),
    [
        ("--column y", TABLE.y, {}),
        ("--column y --column x --statistic ratio", TABLE[["y", "x"]], {"statistic": "ratio"}),
        (
            "--column x --column y --statistic STD --method basic --n-resamples 500"
            " --confidence-level 0.8 --alternative less --workers 1",
            TABLE,
            {
                "statistic": "std",
                "method": "basic",
                "n_resamples": 500,
                "confidence_level": 0.8,
                "alternative": "less",
            },
        ),
    ],
)
def test_json_is_the_python_result(command, csv, flags, data, options):
    status, output, _ = command("bootstrap", csv, "--seed", 3, "--json", *flags.split())
    assert (status, json.loads(output)) == (0, sk.bootstrap(data, rng=3, **options).to_dict())


def test_standard_input_through_the_module():
    text = TABLE.x.to_csv(index=False)
    finished = run_python("-m", "statkern", "bootstrap", "-", "--seed", "3", stdin=text)
    assert finished.stdout == f"{sk.bootstrap(TABLE.x, rng=3)}\n"


def test_flights(command, flights, tmp_path):
    flights[["carrier", "arr_delay"]].to_csv(tmp_path / "flights.csv", index=False)
    arguments = ["bootstrap", tmp_path / "flights.csv", "--column", "arr_delay", "--seed", 1]
    assert "missing 9430 of its values, the first in row 473" in command(*arguments)[2]

    mean = sk.bootstrap(flights.arr_delay, nan_policy="omit", rng=1)
    assert command(*arguments, "--nan-policy", "omit") == (0, f"{mean}\n", "")
    status, output, errors = command(*arguments, "--nan-policy", "omit", "--statistic", "median")
    assert (status, output.splitlines()[2].split()[1:4]) == (0, ["-5", "-5", "-5"])
    assert re.fullmatch(r"statkern: warning: .*heavy ties.*\n", errors)


def test_a_plot_is_saved_and_a_failure_leaves_the_file_alone(command, csv, tmp_path):
    assert command("bootstrap", csv, "--column", "x", "--plot", tmp_path / "out.png")[0] == 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    (tmp_path / "out.xyz").write_text("mine")
    assert command("bootstrap", csv, "--column", "x", "--plot", tmp_path / "out.xyz")[0] == 1
    assert (tmp_path / "out.xyz").read_text() == "mine"


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (b"a,b\n1,2\n3,4\n", "", "Choose a column with --column. The columns are 'a', 'b'"),
        (b"a,b\n1,2\n3,4\n", "--column c", "There is no column 'c'. The columns are 'a', 'b'"),
        (b"a\n1\ntwo\n3\n", "", "Row 3 of column 'a' holds 'two'"),
        (b"a\n1\ninf\n3\n", "--nan-policy omit", "Row 3 of column 'a' holds 'inf'"),
        (b"a\n1\n\n3\n", "", "missing 1 of its values, the first in row 3"),
        (b"a\n1,5\n2,5\n", "", "more cells than its header"),
        (b"1\n2\n3\n", "", "The first row is the number 1"),
        (b"a\n", "", "at least 2 observations"),
        (b"", "", "cannot be read as CSV"),
        (b"\xff\xfea\x00", "", "not UTF-8"),
        (b"a\n1\n2\n", "--n-resamples 0", "n_resamples must be at least 2"),
        (b"a\n1\n2\n", "--method best", "invalid choice"),
        (None, "", "No such file"),
    ],
)
def test_an_error_is_one_line(command, tmp_path, content, flags, message):
    if content is not None:
        (tmp_path / "in.csv").write_bytes(content)
    status, output, errors = command("bootstrap", tmp_path / "in.csv", *flags.split())
    assert status != 0
    assert output == ""
    assert re.fullmatch(r"statkern: error: .*\n", errors)
    assert message in errors
