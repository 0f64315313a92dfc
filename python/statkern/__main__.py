"""Runs the command line as ``python -m statkern``."""

import sys

from statkern.cli import main

if __name__ == "__main__":
    sys.exit(main())
