"""The functions of NumPy, SciPy and Python for numbers and columns, and the methods of a column."""

from dataclasses import replace

import numpy as np

from regreport.grading.scripts.operations import ROWWISE, sorted_numbers
from regreport.grading.scripts.python.evaluator import (
    Arguments,
    PythonEvaluator,
    follows,
    unlabelled,
)
from regreport.grading.scripts.values import (
    Column,
    Constant,
    FitPart,
    Known,
    Rows,
    Symbol,
    TableValue,
    Vector,
    expect,
    items_of,
    number_of,
    require,
    text_of,
    vector_of,
    whole_numbers_of,
)

_POWERS = {"square": 2.0, "cbrt": 1 / 3, "reciprocal": -1.0}
_OPERATORS = {
    **{"add": "+", "sub": "-", "mul": "*", "div": "/"},
    **{"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="},
}
_SAME = {"arcsin": "asin", "absolute": "abs", "ceil": "ceiling"}


class Scaler(Known):
    """The StandardScaler of scikit-learn."""


@follows(None, *ROWWISE, *_SAME)
@follows(Column, "abs")
def _rowwise(py: PythonEvaluator, call: Arguments) -> Known:
    return py.operations.rowwise(_SAME.get(call.name, call.name), call.only())


@follows(None, "power", "pow", *_POWERS)
@follows(Column, "pow")
def _power(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", *["y"] * (call.name not in _POWERS))
    return py.binary("^", given["x"], given["y"] if "y" in given else Constant(_POWERS[call.name]))


@follows(Column, *_OPERATORS)
def _operator(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "other")
    return py.binary(_OPERATORS[call.name], given["x"], given["other"])


@follows(None, "boxcox")
def _box_cox(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "lmbda")
    return py.operations.box_cox(given["x"], given["lmbda"])


@follows(Column, "fillna")
def _filled(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "value")
    return py.operations.filled(given["x"], given["value"])


@follows(Column, "clip")
def _clipped(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "lower", "upper")
    column = given["x"]
    for bound, function in (("lower", "pmax"), ("upper", "pmin")):
        column = py.operations.call(function, column, given[bound]) if bound in given else column
    return column


@follows(TableValue, "mean", "std")
def _summary_of_each(py: PythonEvaluator, call: Arguments) -> Known:
    frame = expect(call.only(), TableValue)
    figures = (py.method(frame.column(name), call.name) for name in frame.names())
    return Vector(tuple(figures), tuple(frame.names()))


@follows(None, "StandardScaler")
def _scaler(py: PythonEvaluator, call: Arguments) -> Known:
    call.matched()
    return Scaler()


@follows(Scaler, "fit_transform")
def _scaled(py: PythonEvaluator, call: Arguments) -> Known:
    return unlabelled(py.operations.standardized(call.matched("scaler", "X")["X"], ddof=0))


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
    return unlabelled(py.operations.call("ifelse", condition, given["x"], given["y"]))


@follows(None, "flatnonzero", "nonzero")
def _nonzero(py: PythonEvaluator, call: Arguments) -> Known:
    found = _where(py, Arguments("where", [call.only()]))
    return found if call.name == "nonzero" else items_of(found)[0]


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
@follows(TableValue, ".values", "to_numpy")
def _as_array(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "dtype")
    return unlabelled(py.method(given["x"], "astype", given["dtype"]) if "dtype" in given else given["x"])


@follows(Column, "reshape")
def _as_matrix(py: PythonEvaluator, call: Arguments) -> Known:
    require([n for each in call.positional[1:] for n in whole_numbers_of(expect(each, Known))] == [-1, 1])
    return expect(call.positional[0], Column)


@follows(None, "Series")
def _as_series(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("data", "index", ignored=["name"])
    column = expect(given["data"], Column)
    if "index" not in given:
        # A statistic of the cases may be an array, whose labels would start again from 0.
        rows = py.operations.renumbered(column.rows, 0)
        return replace(column, rows=py.operations.common_rows([replace(column, rows=rows), column]))
    index = expect(given["index"], Column)
    require(index.expression == index.rows.labels)
    return replace(column, rows=py.operations.common_rows([index, column]))


@follows(None, "list", "sorted", "set", "tuple")
@follows(Column, "tolist", "to_list")
@follows(Vector, "tolist", "to_list", ".values", "copy")
def _as_list(py: PythonEvaluator, call: Arguments) -> Known:
    value = call.only()
    value = listed(py, value) if isinstance(value, Column) else value
    if call.name == "sorted":
        return sorted_numbers(expect(value, Vector))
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


@follows(None, "float", "int", "to_numeric")
def _as_number(py: PythonEvaluator, call: Arguments) -> Known:
    return py.operations.as_number(call.only(ignored=["errors"]), is_whole=call.name == "int")


@follows(Column, "astype")
@follows(TableValue, "astype")
@follows(Vector, "astype")
def _as_type(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "dtype")
    if isinstance(types := given["dtype"], Vector):
        frame = expect(given["x"], TableValue)
        for column, each in types.entries().items():
            converted = py.method(frame.column(column), "astype", each)
            frame = py.session.with_column(py.operations, frame, column, converted)
        return frame
    name = (
        given["dtype"].name.rpartition(".")[2]
        if isinstance(given["dtype"], Symbol)
        else text_of(given["dtype"])
    )
    if name in ("category", "str"):
        return py.operations.as_factor(given["x"])
    require(name in ("int", "int64", "float", "float64"))
    return py.operations.as_number(given["x"], is_whole=name.startswith("int"))


@follows(None, "Categorical")
def _categorical(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("values", "categories", ignored=["ordered"])
    if "categories" not in given:
        return py.operations.as_factor(given["values"])
    return py.operations.call("factor", given["values"], levels=given["categories"])


@follows(None, "cut")
def _intervals(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "bins", "right", "labels")
    return py.operations.call("cut", given.pop("x"), expect(given.pop("bins"), Vector), **given)


@follows(None, "round")
@follows(Constant, "round")
def _round(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "decimals", "ndigits")
    digits = given.get("decimals") or given.get("ndigits") or Constant(0.0)
    return py.operations.rounded(given["x"], *whole_numbers_of(digits))


@follows(None, "len")
def _length(py: PythonEvaluator, call: Arguments) -> Known:
    value = call.only()
    if isinstance(value, FitPart):
        require(value.name == ".params")
        return Constant(float(py.data.coefficient_count(value.fit)))
    count = (
        py.data.count(value.rows)
        if isinstance(value, Column | TableValue)
        else len(expect(value, Vector).items)
    )
    return Constant(float(count))


@follows(None, "range", "arange", "RangeIndex")
def _range(py: PythonEvaluator, call: Arguments) -> Known:
    return vector_of(
        range(*(n for value in call.matched("a", "b", "step").values() for n in whole_numbers_of(value)))
    )


@follows(None, "ones")
def _ones(py: PythonEvaluator, call: Arguments) -> Known:
    require(not call.named)
    return Constant(1.0)


@follows(Column, "apply", "map", "transform", "pipe")
@follows(TableValue, "pipe")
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
