"""Writes a patsy formula, whose variables are Python expressions, as the formula of a spec."""

import re

from regreport.grading.scripts.python.evaluator import Arguments, PythonEvaluator, follows
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Known,
    TableValue,
    Vector,
    expect,
    require,
    text_of,
)

_TOKEN = re.compile(r""""[^"]*"|'[^']*'|\d+\.?\d*[eE][-+]?\d+|\*\*|[\w.]+|\S""")
_SIGNS = {"~": " ~ ", "+": " + ", "-": " - ", "*": " * ", "/": "/", ":": ":", "**": "^", "(": "(", ")": ")"}


def translated(py: PythonEvaluator, table: TableValue, text: str) -> str:
    """Translate a formula, or a side of one. Operators keep their order, so only variables are parsed."""
    pieces: list[str] = []
    start, depth = None, 0
    for token in _TOKEN.finditer(f"{text} +"):
        if not depth and token[0] in _SIGNS and (token[0] != "(" or start is None):
            pieces += [
                "" if start is None else _variable(py, table, text[start : token.start()]),
                _SIGNS[token[0]],
            ]
            start = None
        else:
            start = token.start() if start is None else start
            depth += (token[0] in "([{") - (token[0] in ")]}")
    require(not depth)
    # Outside I(), patsy takes y / 100 for a term, where a spec's response would take it for arithmetic.
    require(" ~ " not in pieces or pieces.index(" ~ ") == 1 or pieces[1:4:2] == [" + ", " ~ "])
    if pieces[1:4:2] == [" + ", " ~ "]:
        pieces[:3] = [f"cbind({pieces[0]}, {pieces[2]})"]
    return "".join(pieces[:-1]).strip()


def _variable(py: PythonEvaluator, table: TableValue, code: str) -> str:
    if code.strip().isdigit():
        return code.strip()
    with py.inside(table):
        column = expect(py.evaluate_text(code), Column)
    py.operations.common_rows([table, column])
    return column.expression.term


@follows(None, "I")
def _identity(py: PythonEvaluator, call: Arguments) -> Known:
    return call.only()


@follows(None, "Q")
def _quoted(py: PythonEvaluator, call: Arguments) -> Known:
    return expect(py.table, TableValue).column(text_of(call.only()))


@follows(None, "center", "standardize", "scale")
def _standardized(py: PythonEvaluator, call: Arguments) -> Known:
    return py.operations.standardized(call.only(), scales=call.name != "center", ddof=0)


@follows(None, "Treatment")
def _baseline(py: PythonEvaluator, call: Arguments) -> Known:
    reference = call.matched("reference").get("reference")
    return Vector((reference,) if reference else ())


@follows(None, "C")
def _factor(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("data", "contrast")
    factor = py.operations.as_factor(given["data"])
    baseline = [expect(each, Constant) for each in expect(given.get("contrast", Vector()), Vector).items]
    # A number that is not one of the levels is a position.
    require(
        all(
            isinstance(each.value, str) or each in py.data.levels(expect(given["data"], Column))
            for each in baseline
        )
    )
    baseline = [Constant(str(each)) for each in baseline]
    return py.operations.call("relevel", factor, *baseline) if baseline else factor


@follows(None, "bs")
def _spline(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "df", "degree")
    require(py.table and len(call.positional) <= 2)
    return py.operations.call("bs", given.pop("x"), **given)
