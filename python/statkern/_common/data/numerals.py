"""Reads numbers with either decimal mark, and knows how people write a missing value."""

import re
from collections.abc import Iterable

BLANKS = frozenset(
    ["", "-", "--", "\N{EN DASH}", "\N{EM DASH}", ".", "?", "na", "n/a", "n.a.", "#n/a", "<na>"]
) | {"nan", "nat", "null", "none", "missing", "\\n"}

# Among words only these, since "None" or "-" can be a category.
MISSING_WORDS = frozenset(["", "na", "n/a", "#n/a", "<na>", "nan", "null"])

OTHER_MARK = {".": ",", ",": "."}

# A number whose one separator could be a decimal mark, or could set off thousands.
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:[ '\N{RIGHT SINGLE QUOTATION MARK}]\d{3})+(?!\d)")

NUMBER = r"[-+]?[\d.,]*\d[.,]?(?:e[-+]?\d+)?"


def normalise(cell: str) -> str:
    """Return a cell in lower case, without stray spaces, or those that set off thousands."""
    text = " ".join(cell.split()).lower().replace("\N{MINUS SIGN}", "-")
    return _SPACED.sub(lambda match: re.sub(r"\D", "", match[0]), text)


def marks_in_use(numbers: Iterable[str]) -> set[str]:
    """Return the decimal marks that some of these numbers show by themselves."""
    return {mark for number in numbers if (mark := _evident_mark(number))}


def to_number(number: str, decimal: str | None, marks: set[str]) -> float:
    """Read a match of `NUMBER`, among others that show `marks`. An error completes "The cell"."""
    mark = decimal or _evident_mark(number)
    if mark is None and AMBIGUOUS.fullmatch(number):
        # A point is a decimal mark unless other cells say otherwise. A comma has to be shown to be.
        written = number[-4]
        if marks == {written} or (written == "." and marks != {","}):
            mark = written
        elif marks == {"."}:
            mark = "."
        else:
            raise ValueError("could have decimals or thousands. Pass decimal='.' or decimal=','")
    mark = mark or "."
    if _GROUPED[OTHER_MARK[mark]].fullmatch(number):
        number = number.replace(OTHER_MARK[mark], "")
    if OTHER_MARK[mark] in number or number.count(mark) > 1:
        raise ValueError(f"is not a number with the decimal mark {mark!r}")
    return float(number.replace(mark, "."))


def _evident_mark(number: str) -> str | None:
    """Return the decimal mark that a number shows by itself, if it does."""
    marks = [char for char in number if char in OTHER_MARK]
    if not marks or AMBIGUOUS.fullmatch(number):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else OTHER_MARK[marks[-1]]
