"""Finds the files that an extension compiles against."""

from pathlib import Path


def get_include() -> str:
    """Return the folder of ``statkern.h``, for the include path of an extension.

    Returns
    -------
    str

    Examples
    --------
    >>> import os, statkern as sk
    >>> os.listdir(sk.get_include())
    ['statkern.h']
    """
    return str(Path(__file__).parent.parent / "include")
