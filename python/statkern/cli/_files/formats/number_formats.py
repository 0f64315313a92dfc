"""Finds the detection limits that a laboratory wrote into the format of a cell."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

from statkern._common.data.numerals import NUMBER, normalise
from statkern.censored._remarks import is_non_detect

# Quoted text, an escaped character, padding or filling, a bracket, a keyword, or any one character.
_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(rf"\[(<>|[<>]=?|=)\s*({NUMBER})\]", re.IGNORECASE | re.ASCII)
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = {"0", "#", "?", "@", "general"}
_SIGN = re.compile(r"[<>≤≥]")
_WRITTEN_LIMIT = re.compile(rf"[<>≤≥]=? ?{NUMBER}", re.ASCII)


class _Section(NamedTuple):
    condition: tuple[str, float] | None
    before: str  # The literal text, on each side of the digits.
    after: str | None  # None if it shows no digits.


def shown_limit(value: float, number_format: str) -> tuple[str, float | None] | None:
    """Return the sign and the number of a cell that shows a limit, or only its text, or None."""
    sections = _sections_of(number_format)
    if not sections:
        return None
    place, (condition, before, after) = next(
        (section for section in enumerate(sections) if _applies(value, section[0], sections)),
        (0, _Section(None, "", "")),
    )
    if after is None:  # The limit is that of the format, whatever the cell holds.
        if limit := _WRITTEN_LIMIT.search(before):
            return limit[0], None
        return (before, None) if _SIGN.match(before) or _is_remark(before) else None
    # A section for negative numbers alone shows no minus, and some laboratories rely on that.
    is_unsigned = condition in (("<", 0), ("<=", 0)) or (condition is None and place == 1)
    value = abs(value) if is_unsigned and sections[0].condition in (None, condition) else value
    if sign := _SIGN.search(before):
        return sign[0], value
    # What follows the digits is more often a unit, such as U or dL, than a remark.
    return ("<", value) if _is_remark(before) else None


def _is_remark(text: str) -> bool:
    return is_non_detect(text.strip("()[] "))


def _applies(value: float, place: int, sections: list[_Section]) -> bool:
    """Follow Excel, where the sections are otherwise for positive, negative and zero values."""
    if (condition := sections[place].condition) is not None:
        return bool(_COMPARISONS[condition[0]](value, condition[1]))
    if place == len(sections) - 1:
        return True
    return (value > 0 or (value == 0 and len(sections) == 2)) if place == 0 else value < 0


@lru_cache(maxsize=1024)
def _sections_of(number_format: str) -> list[_Section]:
    """Return the sections that are for numbers, or none if no text could show."""
    if not re.search(r'["\\<>≤≥]', number_format):
        return []
    sections = [_Section(None, "", None)]
    for token in _TOKEN.findall(number_format):
        condition, before, after = sections[-1]
        if token == ";":
            sections.append(_Section(None, "", None))
        elif match := _CONDITION.fullmatch(token):
            sections[-1] = _Section((match[1], float(match[2].replace(",", "."))), before, after)
        elif token.lower() in _DIGITS:
            sections[-1] = _Section(condition, before, "")
        elif token[0] not in "[_*":
            text = token[1:] if token[0] == "\\" else token.strip('"')
            sides = (before + text, None) if after is None else (before, after + text)
            sections[-1] = _Section(condition, *sides)
    return [
        _Section(condition, normalise(before), after and normalise(after))
        for condition, before, after in sections[:3]
    ]
