"""Finds in a sheet's XML what openpyxl's quick reader leaves out: merged cells, and formulas."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import iterparse

_MERGE = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"']([A-Z]+)(\d+):([A-Z]+)(\d+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_RECALCULATES = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")


class Merge(NamedTuple):
    """A merged range. Rows count from 1, and places from 0."""

    places: range
    first_row: int
    last_row: int


class Markup(NamedTuple):
    """Of one sheet."""

    merges: list[Merge]
    formulas: dict[tuple[int, int], str]  # Those with no value, by row and place.


def read_markup(workbook: bytes, path: str) -> Markup:
    """Read the sheet at this path in the archive."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        markup = archive.read(path)
        settings = [
            archive.read(member) for member in archive.namelist() if member.endswith("workbook.xml")
        ]
    merges = [
        Merge(range(_place_of(left.decode()), _place_of(right.decode()) + 1), int(first), int(last))
        for left, first, right, last in _MERGE.findall(markup)
    ]
    formulas = list(_formulas_in(markup)) if _FORMULA.search(markup) else []
    # XlsxWriter stores 0 for every formula, and asks Excel to compute them on loading.
    are_stand_ins = any(map(_RECALCULATES.search, settings)) and all(
        value in (None, "0") for *_, value in formulas
    )
    return Markup(
        merges, {cell: text for cell, text, value in formulas if value is None or are_stand_ins}
    )


def _formulas_in(markup: bytes) -> Iterator[tuple[tuple[int, int], str, str | None]]:
    """Yield the cell, the text and the stored value of each."""
    row = 0
    for _, element in iterparse(io.BytesIO(markup)):
        if not element.tag.endswith("}row"):
            continue
        row, place = int(element.get("r", row + 1)), -1
        for cell in element:
            place = _place_of(name.rstrip("0123456789")) if (name := cell.get("r")) else place + 1
            if (formula := cell.find("{*}f")) is not None:
                value = cell.findtext("{*}v")
                is_text = cell.get("t") == "inlineStr" or (cell.get("t") == "str" and value == "")
                yield (row, place), f"={formula.text or '...'}", "" if is_text else value or None
        element.clear()


def _place_of(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1
