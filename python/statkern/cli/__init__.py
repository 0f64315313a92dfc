"""The ``statkern`` command."""

from statkern.cli._main import main

__all__ = ["main"]
