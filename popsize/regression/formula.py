"""From the text of a formula to its model matrix, with the meaning that R gives it."""

import ast
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError
from formulaic.parser.types import Factor, Term

from popsize.arrays import Floats
from popsize.regression.rows import Rows
from popsize.results import InputError

_FUNCTIONS = ("log", "log2", "log10", "exp", "sqrt", "I", "C", "center", "scale", "poly")
_ARITHMETIC = (ast.Expression, ast.BinOp, ast.UnaryOp, ast.Compare, ast.operator, ast.unaryop, ast.cmpop, ast.Load)
_MOST_TERMS = 300
_EXAMPLE = "Write it like 'count ~ age + log(size) + sex * region', with `backticks` round a name with spaces."


def sides(formula: str) -> tuple[str, str]:
    response, tilde, terms = (part.strip() for part in str(formula).partition("~"))
    if not (response and tilde and terms):
        raise InputError(
            f"The formula {formula!r} needs the column of counts, then ~, then terms.\n{_EXAMPLE}", option="formula"
        )
    return response, terms


def columns_of(text: str) -> list[str]:
    """The columns that these terms use."""
    return list(dict.fromkeys(name for uses in _uses(_parse(text)).values() for name, _ in uses))


def model_matrix(
    rows: Rows, text: str, weight: Floats, count: str
) -> tuple[Floats, tuple[str, ...], dict[str, list[int]]]:
    """The design with a row for each coefficient, their names, and the rows that belong to each term."""
    terms = _parse(text)
    uses = _uses(terms)
    as_levels = {name for columns in uses.values() for name, categorical in columns if categorical}
    columns: dict[str, Any] = {}
    for name in columns_of(text):
        values = rows.column(name)
        if name == count:
            raise InputError(
                f"The counts {name!r} are on both sides of the formula.\nRemove them from the right.", option="formula"
            )
        numeric = pd.api.types.is_numeric_dtype(values) and name not in as_levels
        columns[name] = rows.floats(name) if numeric else rows.levels(name, weight)

    widths = {factor: len(getattr(columns[used[0][0]], "categories", "1")) for factor, used in uses.items()}
    coefficients = sum(np.prod([float(widths.get(factor.expr, 1)) for factor in term.factors]) for term in terms)
    if not 0 < coefficients <= _MOST_TERMS:
        raise InputError(
            f"The terms {text!r} give no coefficient, or over {_MOST_TERMS}.\nChange the formula.", option="formula"
        )
    computed, as_written = _with_arithmetic_of_r(terms)
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            frame = pd.DataFrame(columns, index=pd.RangeIndex(len(weight)))
            matrix = computed.get_model_matrix(frame, context={"sqrt": np.sqrt}, output="numpy", na_action="ignore")
            design = np.ascontiguousarray(np.asarray(matrix, dtype=float).T)
    except (FormulaicError, ValueError, TypeError):  # their messages may quote the data
        raise InputError(
            f"{rows.source}: the terms {text!r} cannot be computed.\nUse arithmetic only on columns of numbers.",
            option="formula",
        ) from None

    def written(name: object) -> str:
        restored = str(name)
        for rewritten, original in as_written.items():
            restored = restored.replace(rewritten, original)
        return restored

    names = tuple(map(written, matrix.model_spec.column_names))
    for name, values in zip(names, design, strict=True):
        rows.refuse(~(np.abs(values) < 1e100), name, "the term has no finite value.", "Correct the row or the term.")
    if not names:
        raise _unreadable(text)
    return design, names, {written(term): list(places) for term, places in matrix.model_spec.term_indices.items()}


def _unreadable(text: str) -> InputError:
    return InputError(f"The terms {text!r} cannot be understood.\n{_EXAMPLE}")


def _parse(text: str) -> list[Term]:
    try:
        formula: Any = Formula(_with_powers_of_r(re.sub(r"\b(np|numpy)\.(?=\w+\()", "", text)))
        return [Term(term.factors) for term in formula]
    except (FormulaicError, SyntaxError, AttributeError, ValueError, TypeError, RecursionError):
        raise _unreadable(text) from None


def _with_powers_of_r(text: str) -> str:
    """R's age^2 is Python's age**2. Between terms, formulaic takes the two signs alike."""
    return re.sub(r"(`[^`]*`)|\^", lambda match: match[1] or "**", text)


def _uses(terms: list[Term]) -> dict[str, list[tuple[str, bool]]]:
    factors = [factor for term in terms for factor in term.factors if factor.eval_method.value != "literal"]
    return {factor.expr: list(_vetted_columns(factor)) for factor in factors}


def _syntax_tree(expression: str) -> tuple[ast.Expression, dict[str, str]]:
    """The tree, and the column that each stand-in for a `quoted name` means."""
    quoted = re.findall(r"`([^`]*)`", expression)
    python = re.sub(r"`([^`]*)`", lambda match: f"_quoted{quoted.index(match[1])}_", expression)
    return ast.parse(python, mode="eval"), {f"_quoted{number}_": name for number, name in enumerate(quoted)}


def _vetted_columns(factor: Factor) -> Iterator[tuple[str, bool]]:
    """The columns of a factor, and whether it asks for categories. formulaic would run any Python, so vet it."""
    if factor.eval_method.value == "lookup":
        yield factor.expr, False
        return
    tree, quoted = _syntax_tree(factor.expr)
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    functions = [call.func for call in calls]
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name) and node not in functions]
    categorical = [call.args for call in calls if getattr(call.func, "id", "") == "C"]
    only_arithmetic = all(
        isinstance(node, (*_ARITHMETIC, ast.Call, ast.Name)) or isinstance(getattr(node, "value", ""), int | float)
        for node in ast.walk(tree)
    )
    known_functions = all(getattr(function, "id", "") in _FUNCTIONS for function in functions)
    plain_categories = all(len(arguments) == 1 and arguments[0] in names for arguments in categorical)
    if not (only_arithmetic and known_functions and names and plain_categories):
        raise InputError(
            f"The term {factor.expr!r} is not allowed.\nUse columns, numbers, arithmetic and {', '.join(_FUNCTIONS)}."
        )
    yield from ((quoted.get(node.id, node.id), [node] in categorical) for node in names)


def _with_arithmetic_of_r(terms: list[Term]) -> tuple[Any, dict[str, str]]:
    """The formula to compute, and how the user wrote each factor that was changed.

    R counts TRUE + TRUE as 2, where numpy takes it for "or". So whatever is added or subtracted is multiplied by 1.
    """
    as_written = {}

    def counting(factor: Factor) -> Factor:
        if factor.eval_method.value != "python":
            return factor
        tree, quoted = _syntax_tree(factor.expr)
        if not any(isinstance(node, ast.Compare) for node in ast.walk(tree)):
            return factor
        for node in list(ast.walk(tree)):
            if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
                node.left = ast.BinOp(ast.Constant(1), ast.Mult(), node.left)
            elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
                node.operand = ast.BinOp(ast.Constant(1), ast.Mult(), node.operand)
        expression = re.sub(r"_quoted\d+_", lambda match: f"`{quoted.get(match[0])}`", ast.unparse(tree))
        as_written[expression] = factor.expr
        return Factor(expression, eval_method="python")

    return Formula([Term(map(counting, term.factors)) for term in terms]), as_written
