"""Finds the columns that a formula names."""

import ast
import keyword
import re
from collections.abc import Iterator
from typing import Any


def likely_names(formula: str) -> list[str]:
    """Return the words that look like the names of columns, for when the table is still unread."""
    code = re.sub(r"""(?<!Q\()(['"])[^'"`]*\1(?!\w)""", "", formula)
    pattern = r"""`([^`]*)`|Q\(['"](.*?)['"]\)|(?<![\w.])([^\W\d][\w.]*)(?![\w.]|\s*(?:\(|=[^=]))"""
    words = ("".join(groups) for groups in re.findall(pattern, code))
    return [word for word in words if not keyword.iskeyword(word) and not word.startswith("np.")]


def columns_used(side: Any, available: list[str]) -> Iterator[tuple[str, bool]]:
    """Yield each column that is used, and whether it is all of a C(...).

    formulaic's own list lacks the arguments of center(), bs() and the like.
    """
    for factor in (factor for term in side for factor in term.factors):
        if factor.eval_method.value == "python":
            yield from (use for use in _names_in(factor.expr) if use[0] in available)
        elif factor.eval_method.value == "lookup":
            if factor.expr not in available:
                raise ValueError(
                    f"formula uses {factor.expr!r}, but the columns are {available[:60]}. A "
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
