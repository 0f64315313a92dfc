"""Turns a formula and a table into a response and covariates. formulaic makes the terms."""

import ast
import keyword
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from statkern._common.containers import Cells, column_labels, load, read_cells, row_labels
from statkern._common.containers.cells import REAL_KINDS
from statkern._common.data.arrays import FloatArray, to_floats
from statkern._common.data.grouping import number_labels
from statkern._common.data.missing import find_incomplete_rows
from statkern._common.data.text_columns import MAX_CATEGORIES, find_categories, read_text
from statkern._common.data.times import first_date, to_days, to_seconds
from statkern._common.execution.memory import require_floats
from statkern._common.extras import import_extra
from statkern._common.options import describe


class ModelTable(NamedTuple):
    """The rows at which nothing is missing, as finite numbers."""

    response: FloatArray
    covariates: FloatArray  # Without a column for the intercept.
    labels: tuple[Any, ...]  # Of the covariates.
    has_intercept: bool
    is_omitted: NDArray[np.bool_]  # For each of the caller's rows.
    is_duration: bool  # Whether the response counts seconds.


class Formula:
    """A formula, parsed for a table with these column names."""

    def __init__(self, text: str, names: Collection[Any], *, intercept: bool = True) -> None:
        self._formulaic = import_extra("formulaic", "formula")
        self._text = text
        available = [name for name in names if isinstance(name, str)]
        with self._explaining():
            parsed = self._formulaic.Formula.from_spec(
                text if intercept else f"{text} - 1",
                context={"__formulaic_variables_available__": available},
            )
        sides = getattr(parsed, "lhs", None), getattr(parsed, "rhs", None)
        if not all(isinstance(side, self._formulaic.SimpleFormula) for side in sides):
            raise ValueError(f"formula must have one response and one set of terms, not {text!r}.")
        self._parsed = parsed
        self._in_response = set(_variables(parsed.lhs, available))
        uses = [*_uses(parsed.lhs, available), *_uses(parsed.rhs, available)]
        self.variables = list(dict.fromkeys(name for name, _ in uses))
        self.categorical = {name for name, is_categorical in uses if is_categorical}
        if not self._in_response:
            raise ValueError(f"The response of formula {text!r} uses no column of {available}.")

    def apply(self, table: Any, name: str, nan_policy: str) -> ModelTable:
        """Return the numbers of a loaded table. Rows are left out before any term is computed."""
        subjects = {label: f"Column {label!r} of {name}" for label in self.variables}
        columns = {label: self._read(table, label, subjects[label]) for label in self.variables}
        is_omitted = find_incomplete_rows(
            {subjects[label]: column.numbers for label, column in columns.items()},
            nan_policy,
            row_labels(table),
        )
        width = sum(len(column.categories or "1") for column in columns.values())
        require_floats(3 * width * len(is_omitted), "The terms of formula", "Use fewer categories.")
        frame = import_extra("pandas", "formula").DataFrame(
            {label: column.among(~is_omitted) for label, column in columns.items()}
        )
        with self._explaining(), np.errstate(all="ignore"):
            matrices = self._parsed.get_model_matrix(frame, context={}, na_action="ignore")
            response, terms = (_to_matrix(side, name) for side in (matrices.lhs, matrices.rhs))
        if response.shape[1] != 1:
            raise ValueError(
                f"The response of formula {self._text!r} must be one column of numbers, but is "
                f"{describe(list(matrices.lhs.columns))}. For binary labels, write a comparison "
                "such as I(y == 'yes')."
            )
        first = int(any(term == "1" for term in self._parsed.rhs))
        return ModelTable(
            response[:, 0],
            terms[:, first:],
            tuple(matrices.rhs.columns[first:]),
            bool(first),
            is_omitted,
            any(columns[label].is_duration for label in self._in_response),
        )

    def _read(self, table: Any, label: str, subject: str) -> "_Variable":
        cells = read_text(read_cells(table[label], subject), subject)
        if cells.values.ndim != 1:
            raise ValueError(f"{subject} must be one column, but has shape {cells.values.shape}.")
        is_response = label in self._in_response
        is_declared = cells.categories is not None and not (
            is_response and cells.kind in REAL_KINDS
        )
        if label in self.categorical or is_declared or cells.kind in "OUS":
            return _read_categories(cells, subject, is_explicit=label in self.categorical)
        values = cells.filled()
        if cells.kind == "m" and is_response:
            return _Variable(to_seconds(values), is_duration=True)
        if cells.kind in "mM":
            return _Variable(to_days(values, first_date(values) if cells.kind == "M" else None))
        return _Variable(to_floats(values, subject))

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (self._formulaic.errors.FormulaicError, SyntaxError) as error:
            reason = re.sub(r"\x1b\[[\d;]*m", "", str(error)).partition("\n")[0]
            raise ValueError(f"formula {self._text!r} cannot be used: {reason}") from error


def read_formula(
    formula: str, table: Any, name: str, nan_policy: str, *, intercept: bool
) -> ModelTable:
    """Return the numbers that a formula makes of a table, or of a dictionary of columns."""
    table = load(table, name)
    names = list(table) if isinstance(table, Mapping) else column_labels(table)
    if names is None or (getattr(table, "ndim", 2) == 1 and not isinstance(table, np.ndarray)):
        raise TypeError(
            f"With a formula, {name} must be a table with named columns, not {describe(table)}."
        )
    return Formula(formula, names, intercept=intercept).apply(table, name, nan_policy)


def likely_names(formula: str) -> list[str]:
    """Return the words that look like the names of columns, for when the table is still unread."""
    code = re.sub(r"""(?<!Q\()(['"])[^'"`]*\1(?!\w)""", "", formula)
    pattern = r"""`([^`]*)`|Q\(['"](.*?)['"]\)|(?<![\w.])([^\W\d][\w.]*)(?![\w.]|\s*(?:\(|=[^=]))"""
    words = ("".join(groups) for groups in re.findall(pattern, code))
    return [word for word in words if not keyword.iskeyword(word) and not word.startswith("np.")]


class _Variable(NamedTuple):
    numbers: FloatArray  # NaN where a value is missing. A category is its position.
    categories: list[Any] | None = None
    is_duration: bool = False

    def among(self, rows: NDArray[np.bool_]) -> Any:
        if self.categories is None:
            return self.numbers[rows]
        categorical = import_extra("pandas", "formula").Categorical
        codes = self.numbers[rows].astype(np.int64)
        return categorical.from_codes(codes, self.categories).remove_unused_categories()


def _read_categories(cells: Cells, subject: str, *, is_explicit: bool) -> _Variable:
    found, codes = number_labels(cells.filled(), subject, len(cells.values))
    present = found.tolist() if found.dtype.kind not in "mM" else list(found)
    if cells.categories is not None:
        is_present = set(present).__contains__
        categories = list(filter(is_present, np.array(cells.categories, dtype=object))) or present
    elif is_explicit or len(present) < 2:
        categories = present
    else:
        categories = list(find_categories(cells, subject, max(MAX_CATEGORIES, len(codes) // 2)))
    places = {category: place for place, category in enumerate(categories)}
    numbers = np.array([*map(places.__getitem__, present), np.nan])[codes]
    # Whole numbers become floats wherever one can be missing, which their labels need not show.
    if all(isinstance(category, float) and category.is_integer() for category in categories):
        categories = list(map(int, categories))
    return _Variable(numbers, categories)


def _to_matrix(side: Any, name: str) -> FloatArray:
    matrix = to_floats(side.to_numpy(), "A term of formula")
    if (is_bad := ~np.isfinite(matrix)).any():
        column = is_bad.any(axis=0).argmax()
        raise ValueError(
            f"The term {side.columns[column]!r} is NaN or infinite in {is_bad[:, column].sum()} "
            f"rows of {name}. Change the term, or leave those rows out."
        )
    return matrix


def _variables(side: Any, available: list[str]) -> Iterator[str]:
    return (name for name, _ in _uses(side, available))


def _uses(side: Any, available: list[str]) -> Iterator[tuple[str, bool]]:
    """Yield each column that is used, and whether it is all of a C(...).

    formulaic's own list lacks the arguments of center(), bs() and the like.
    """
    for factor in (factor for term in side for factor in term.factors):
        if factor.eval_method.value == "python":
            yield from (use for use in _names_in(factor.expr) if use[0] in available)
        elif factor.eval_method.value == "lookup":
            if factor.expr not in available:
                raise ValueError(
                    f"formula uses {factor.expr!r}, but the columns are {describe(available)}. A "
                    "name with spaces or signs goes in backticks."
                )
            yield factor.expr, False


def _names_in(code: str) -> Iterator[tuple[str, bool]]:
    tree = ast.parse(re.sub("`([^`]*)`", lambda name: f"Q({name[1]!r})", code), mode="eval").body
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    functions = [call.func for call in calls]
    in_c = [call.args[0] for call in calls if _is_call_of("C", call)]
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and node not in functions:
            yield node.id, node in in_c
        elif isinstance(node, ast.Call) and _is_call_of("Q", node):
            yield getattr(node.args[0], "value", ""), node in in_c


def _is_call_of(function: str, call: ast.Call) -> bool:
    return isinstance(call.func, ast.Name) and call.func.id == function and bool(call.args)
