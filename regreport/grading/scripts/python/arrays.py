"""NumPy's and Python's own functions, and the methods of text, lists and columns."""

from dataclasses import replace

import numpy as np

from regreport.grading.scripts.operations import ROWWISE
from regreport.grading.scripts.python.evaluator import NONE, Arguments, PythonEvaluator, Span, follows
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Frame,
    Known,
    Rows,
    Symbol,
    Vector,
    expect,
    items_of,
    number_of,
    require,
    text_of,
    texts_of,
    vector_of,
    whole_numbers_of,
)

_POWERS = {"square": 2.0, "cbrt": 1 / 3, "reciprocal": -1.0}
_SAME = {"arcsin": "asin", "absolute": "abs", "ceil": "ceiling"}


def _unlabelled(value: Known) -> Known:
    """An array has no index, so it is paired with other columns by position."""
    if isinstance(value, Frame):
        return value.with_rows(replace(value.rows, labels=None))
    return replace(value, rows=replace(value.rows, labels=None)) if isinstance(value, Column) else value


@follows(None, *ROWWISE, *_SAME)
@follows(Column, "abs")
def _rowwise(py: PythonEvaluator, call: Arguments) -> Known:
    return py.operations.rowwise(_SAME.get(call.name, call.name), call.only())


@follows(None, "power", "pow", *_POWERS)
@follows(Column, "pow")
def _power(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", *["y"] * (call.name not in _POWERS))
    return py.binary("^", given["x"], given["y"] if "y" in given else Constant(_POWERS[call.name]))


@follows(None, "mean", "median", "min", "max", "sum")
@follows(Column, "mean", "median", "min", "max", "sum")
def _summary(py: PythonEvaluator, call: Arguments) -> Known:
    return py.operations.summary(call.name, call.only())


@follows(None, "std")
def _population_spread(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "ddof")
    values = py.data.numbers(expect(given["x"], Column))
    return Constant(float(np.nanstd(values, ddof=number_of(given.get("ddof", Constant(0.0))))))


@follows(Column, "std")
def _spread(py: PythonEvaluator, call: Arguments) -> Known:
    """The divisor is n - 1 for a Series, and n for an array."""
    ddof = Constant(float(bool(expect(call.positional[0], Column).rows.labels)))
    return _population_spread(py, replace(call, named={"ddof": ddof} | call.named))


@follows(None, "quantile", "percentile")
@follows(Column, "quantile")
def _quantile(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("a", "q")
    shares = (
        py.operations.binary("/", given["q"], Constant(100.0)) if call.name == "percentile" else given["q"]
    )
    return py.operations.quantiles(given["a"], shares)


@follows(None, "zscore")
def _standardized(py: PythonEvaluator, call: Arguments) -> Known:
    return py.operations.standardized(call.only(), ddof=0)


@follows(None, "where")
def _where(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("condition", "x", "y")
    condition = expect(given["condition"], Column)
    if len(given) == 1:
        return Vector((py.operations.where(condition, positions(py, condition.rows)),))
    return _unlabelled(py.operations.call("ifelse", condition, given["x"], given["y"]))


def positions(py: PythonEvaluator, rows: Rows) -> Column:
    """Return each row's position, counted from 0."""
    return py.operations.labels(py.operations.renumbered(rows, 0))


@follows(None, "argmax", "argmin")
@follows(Column, "argmax", "argmin", "idxmax", "idxmin")
def _extreme(py: PythonEvaluator, call: Arguments) -> Known:
    column = expect(call.only(), Column)
    numbers = py.operations.labels(column.rows) if "idx" in call.name else positions(py, column.rows)
    return py.operations.where_extreme(call.name[-3:], column, numbers)


@follows(None, "array", "asarray")
@follows(Column, ".values", "to_numpy")
@follows(Frame, ".values", "to_numpy")
def _as_array(py: PythonEvaluator, call: Arguments) -> Known:
    return _unlabelled(call.only())


@follows(None, "list", "sorted", "set", "tuple")
@follows(Column, "tolist", "to_list")
@follows(Vector, "tolist", "to_list", ".values", "copy")
def _as_list(py: PythonEvaluator, call: Arguments) -> Known:
    value = call.only()
    if isinstance(value, Column):
        return listed(py, value)
    if call.name == "sorted":
        return replace(vector_of(sorted(map(number_of, items_of(value)))), cases=expect(value, Vector).cases)
    require(not expect(value, Vector).names or call.name == "copy")
    return replace(expect(value, Vector))


def listed(py: PythonEvaluator, column: Column) -> Vector:
    """Return a column's numbers. Those of an index also point to their cases."""
    require(not column.rows.sorted_at)
    numbers = vector_of(py.data.numbers(column).tolist())
    is_index = column.expression == column.rows.labels
    return replace(numbers, cases=tuple(py.data.cases(py.data.mask(column.rows)))) if is_index else numbers


@follows(Column, "copy", "ravel", "flatten")
def _unchanged(py: PythonEvaluator, call: Arguments) -> Known:
    return replace(expect(call.only(), Column))


@follows(None, "float", "int")
def _as_number(py: PythonEvaluator, call: Arguments) -> Known:
    return py.operations.as_number(call.only(), is_whole=call.name == "int")


@follows(Column, "astype")
@follows(Frame, "astype")
def _as_type(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "dtype")
    name = (
        given["dtype"].name.rpartition(".")[2]
        if isinstance(given["dtype"], Symbol)
        else text_of(given["dtype"])
    )
    if name in ("category", "str"):
        return py.operations.as_factor(given["x"])
    require(name in ("int", "int64", "float", "float64"))
    return py.operations.as_number(given["x"], is_whole=name.startswith("int"))


@follows(None, "round")
@follows(Constant, "round")
def _round(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "digits")
    return py.operations.rounded(given["x"], *whole_numbers_of(given.get("digits", Constant(0.0))))


@follows(None, "len")
def _length(py: PythonEvaluator, call: Arguments) -> Known:
    value = call.only()
    count = (
        py.data.count(value.rows) if isinstance(value, Column | Frame) else len(expect(value, Vector).items)
    )
    return Constant(float(count))


@follows(None, "range", "arange")
def _range(py: PythonEvaluator, call: Arguments) -> Known:
    return vector_of(
        range(*(n for value in call.matched("a", "b").values() for n in whole_numbers_of(value)))
    )


@follows(None, "ones")
def _ones(py: PythonEvaluator, call: Arguments) -> Known:
    return Constant(1.0)


@follows(Column, "apply", "map", "transform", "pipe")
@follows(Frame, "pipe")
def _apply(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "func")
    value, function = given["x"], given["func"]
    if not isinstance(function, Vector):
        return py.call(function, [value])
    result: Known = Constant(None)
    for level, new in function.entries().items():
        result = py.operations.call(
            "ifelse", py.operations.binary("==", value, Constant(level)), expect(new, Constant), result
        )
    return result


@follows(Column, "isin")
def _is_in(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "values")
    choices = given["values"]
    return py.operations.is_in(given["x"], listed(py, choices) if isinstance(choices, Column) else choices)


@follows(Column, "between")
def _between(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "left", "right")
    return py.binary(
        "&", py.binary(">=", given["x"], given["left"]), py.binary("<=", given["x"], given["right"])
    )


@follows(Column, "isna", "isnull", "notna", "notnull")
def _is_missing(py: PythonEvaluator, call: Arguments) -> Known:
    missing = py.operations.call("is.na", call.only())
    return py.operations.unary("!", missing) if call.name.startswith("not") else missing


@follows(Column, "shift", "diff")
def _lagged(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "periods")
    function = "lag" if call.name == "shift" else "diff"
    return py.operations.lagged(function, given["x"], given.get("periods", Constant(1.0)))


@follows(Constant, "join")
def _join(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("separator", "parts")
    return Constant(text_of(given["separator"]).join(texts_of(expect(given["parts"], Vector))))


@follows(Vector, ".str")
def _text_methods(py: PythonEvaluator, call: Arguments) -> Known:
    return call.only()


@follows(Constant, "lower", "strip", "replace")
@follows(Vector, "lower", "strip", "replace")
def _changed_text(py: PythonEvaluator, call: Arguments) -> Known:
    texts, *others = call.matched("x", "old", "new").values()
    require(len(others) == 2 * (call.name == "replace"))
    changed = vector_of([getattr(text, call.name)(*map(text_of, others)) for text in texts_of(texts)])
    return changed if isinstance(texts, Vector) else items_of(changed)[0]


@follows(Vector, "[]")
def _item(py: PythonEvaluator, call: Arguments) -> Known:
    vector, index = expect(call.positional[0], Vector), expect(call.positional[1], Known)
    if vector.names:
        return expect(vector.entries()[text_of(index)], Known)
    if isinstance(index, Span):
        return Vector(vector.items[as_slice(index)])
    (position,) = whole_numbers_of(expect(index, Constant))
    item = expect(vector.items[position], Known)
    return Vector((item,), cases=(vector.cases[position],)) if vector.cases else item


def as_slice(span: Span) -> slice:
    return slice(*(None if end is None else whole_numbers_of(end)[0] for end in (span.start, span.stop)))


@follows(Vector, "append", "remove")
def _changed_list(py: PythonEvaluator, call: Arguments) -> Known:
    vector, item = expect(call.positional[0], Vector), call.positional[1]
    items = list(vector.items)
    getattr(items, call.name)(item)
    py.session.rebind(vector, Vector(tuple(items)))
    return NONE
