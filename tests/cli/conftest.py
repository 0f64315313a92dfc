import json

import pytest

from statkern.cli import main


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
def result_of(command):
    """Return a function that runs a command, which must succeed, and returns its JSON."""

    def run(*arguments):
        status, output, errors = command(*arguments, "--json")
        assert status == 0, errors
        return json.loads(output, parse_constant=pytest.fail)

    return run


@pytest.fixture
def saved(tmp_path):
    """Return a function that saves text, bytes or a table as a file."""

    def save(contents):
        contents = contents.to_csv(index=False) if hasattr(contents, "to_csv") else contents
        (tmp_path / "file").write_bytes(
            contents.encode() if isinstance(contents, str) else contents
        )
        return tmp_path / "file"

    return save
