"""The cells of a file, with the row that each came from."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from statkern._common.data.arrays import IndexArray
from statkern.cli._files.layout import fold
from statkern.cli._messages import listing, quote

_FORMULA_ERROR = re.compile(r"#(DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC)!|#NAME\?|Err:5\d\d")
_FORMULA = re.compile(r"=(\.\.\.|.*[A-Za-z*/(].*|.+[-+].+)", re.DOTALL)
_NO_VALUE = (
    "is a formula with no saved value. Open the file in a spreadsheet program, and save it again"
)


# As a spreadsheet numbers them. A range spares a large file as much memory as a column takes.
RowNumbers: TypeAlias = range | IndexArray


class UnitRows(NamedTuple):
    """Rows between the header and the first value, which most likely hold units."""

    last: int
    example: str

    def remedy(self) -> str:
        """Return a sentence without its full stop."""
        return (
            f"To leave out a row of units, pass --data-row {self.last + 1}, or if it names the "
            f"columns, --header-row {self.last}"
        )


def is_formula_error(cell: str) -> bool:
    """Tell whether a cell is what a spreadsheet shows for a formula that failed."""
    return _FORMULA_ERROR.fullmatch(cell) is not None


def numbers_at(rows: RowNumbers, positions: NDArray[Any]) -> IndexArray:
    """Return the numbers of the rows at these positions."""
    return np.asarray(positions + rows.start if isinstance(rows, range) else rows[positions])


@dataclass(frozen=True)
class Column:
    """Text, or values of the type that the file gave them."""

    name: str
    cells: pa.ChunkedArray
    rows: RowNumbers
    unit_rows: UnitRows | None = None

    @property
    def is_text(self) -> bool:
        """Whether the file left the type open."""
        return bool(
            pa.types.is_string(self.cells.type) or pa.types.is_large_string(self.cells.type)
        )

    @cached_property
    def distinct(self) -> tuple[list[str], IndexArray]:
        """The distinct cells as trimmed text, in order of appearance, and each row's one."""
        text = pc.fill_null(pc.utf8_trim_whitespace(self.cells.cast(pa.large_string())), "")
        encoded = text.combine_chunks().dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)

    def refuse_formula_errors(self) -> None:
        """Refuse what would otherwise pass for a label."""
        for code, cell in enumerate(self.distinct[0]):
            if is_formula_error(cell):
                self.refuse_distinct(code, "is no label")

    def refuse_distinct(self, code: int, complaint: str) -> NoReturn:
        """Report the first row that has one of the `distinct` cells."""
        self.refuse(int((self.distinct[1] == code).argmax()), complaint)

    def refuse(self, position: int, complaint: str) -> NoReturn:
        """Report a bad cell, with its row and its text."""
        text, row = str(self.cells[position].as_py()).strip(), self.rows[position]
        if is_formula_error(text):
            complaint = "is the error of a formula. Mend that, or empty the cell"
        elif _FORMULA.fullmatch(text):
            complaint = _NO_VALUE
        elif self.unit_rows and row <= self.unit_rows.last:
            complaint += f". {self.unit_rows.remedy()}"
        raise ValueError(
            f"Row {row} of column {self.name!r} holds {quote(text)}, which {complaint}."
        )


@dataclass(frozen=True)
class Table:
    """Named columns, each fetched once, when it is first needed."""

    names: Sequence[str]
    fetch: Callable[[int], pa.ChunkedArray]
    rows: RowNumbers
    delimiter: str | None = None
    formulas: Collection[tuple[int, int]] = ()  # The row and place of each that has no value.
    unit_rows: UnitRows | None = None
    _fetched: dict[int, Column] = field(default_factory=dict, init=False)

    def column(self, name: str) -> Column:
        """Return the column of this name, in any letter case."""
        places = [place for place, heading in enumerate(self.names) if heading == name]
        places = places or [
            place for place, heading in enumerate(self.names) if fold(heading) == fold(name)
        ]
        if not places:
            raise ValueError(f"There is no column {name!r}. {self.describe()}")
        if len(places) > 1:
            raise ValueError(f"{len(places)} columns are named {name!r}. Rename all but one.")
        return self.column_to_use(places[0])

    def column_to_use(self, place: int) -> Column:
        """Do as `column_at`, for a column whose every cell must be known."""
        column = self.column_at(place)
        if rows := [row for row, formula in self.formulas if formula == place]:
            for position in np.flatnonzero(np.isin(self.rows, rows))[:1]:
                column.refuse(int(position), _NO_VALUE)
        return column

    def column_at(self, place: int) -> Column:
        """Return a column by its place."""
        if place not in self._fetched:
            self._fetched[place] = Column(
                self.names[place], self.fetch(place), self.rows, self.unit_rows
            )
        return self._fetched[place]

    def describe(self) -> str:
        """Return a sentence that lists the columns."""
        if list(self.names) == [str(place + 1) for place in range(len(self.names))]:
            return f"With no header, the columns are 1 to {len(self.names)}; see --header-row."
        return f"The columns are {listing([name for name in self.names if name])}."

    def take(self, positions: NDArray[Any]) -> "Table":
        """Return these rows, in this order."""
        return replace(
            self,
            fetch=lambda place: self.fetch(place).take(positions),
            rows=numbers_at(self.rows, positions),
        )
