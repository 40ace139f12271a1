"""The ways in which pandas takes rows and columns from a table, drops them or replaces them."""

import re
from dataclasses import dataclass, replace
from functools import partial

from regreport.grading.scripts.python.arrays import listed
from regreport.grading.scripts.python.evaluator import (
    Arguments,
    PythonClosure,
    PythonEvaluator,
    Span,
    follows,
)
from regreport.grading.scripts.python.lists import as_slice
from regreport.grading.scripts.session import Variables
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Expression,
    Known,
    Rows,
    TableValue,
    Unknown,
    Vector,
    expect,
    items_of,
    require,
    text_of,
    texts_of,
    vector_of,
    whole_numbers_of,
)

ACROSS = (Constant(1.0), Constant("columns"))
_IN_QUERY = re.compile(r"""("[^"]*"|'[^']*')|`([^`]*)`|@(\w+)|([&|])""")


@dataclass(frozen=True)
class Indexer(Known):
    """The `.loc` or the `.iloc` of a table or a column."""

    owner: TableValue | Column
    is_by_label: bool


def rows_of(value: Known) -> Rows:
    return (value if isinstance(value, Column) else expect(value, TableValue)).rows


def with_rows(value: Known, rows: Rows) -> Known:
    return (
        replace(value, rows=rows) if isinstance(value, Column) else expect(value, TableValue).with_rows(rows)
    )


@follows(TableValue, ".loc", ".iloc")
@follows(Column, ".loc", ".iloc")
def _indexer(py: PythonEvaluator, call: Arguments) -> Known:
    owner = call.only()
    return Indexer(owner if isinstance(owner, Column) else expect(owner, TableValue), call.name == ".loc")


def _by_position(py: PythonEvaluator, rows: Rows, index: Known) -> Rows:
    if index == Span():
        return rows
    if isinstance(index, Column):
        return py.operations.keep(rows, index)
    chosen = (
        range(py.data.count(rows))[as_slice(index)] if isinstance(index, Span) else whole_numbers_of(index)
    )
    return py.operations.keep_positions(
        rows, [i + 1 + (py.data.count(rows) if i < 0 else 0) for i in chosen], py.session.line
    )


@follows(TableValue, "[]")
def _part_of_table(py: PythonEvaluator, call: Arguments) -> Known:
    frame, index = expect(call.positional[0], TableValue), expect(call.positional[1], Known)
    index = py.call(index, [frame]) if isinstance(index, PythonClosure) else index
    if isinstance(index, Vector) and index.items[:1] == (Span(),) and not frame.rows.labels:
        return py.method(Indexer(frame, is_by_label=False), "[]", index)
    if isinstance(index, Column | Span):
        return frame.with_rows(_by_position(py, frame.rows, index))
    return frame.select(texts_of(index)) if isinstance(index, Vector) else frame.column(text_of(index))


@follows(Column, "[]")
def _part_of_column(py: PythonEvaluator, call: Arguments) -> Known:
    column, index = expect(call.positional[0], Column), expect(call.positional[1], Known)
    # A number picks from an index by position, but from a Series by label.
    require(isinstance(index, Column | Span) or column.expression == column.rows.labels)
    return replace(column, rows=_by_position(py, column.rows, index))


@follows(Indexer, "[]")
def _located(py: PythonEvaluator, call: Arguments) -> Known:
    indexer, index = expect(call.positional[0], Indexer), expect(call.positional[1], Known)
    owner, columns = indexer.owner, None
    if isinstance(index, Vector) and len(index.items) == 2 and not isinstance(index.items[0], Constant):
        index, columns = items_of(index)
    index = py.call(index, [owner]) if isinstance(index, PythonClosure) else index
    if indexer.is_by_label and isinstance(index, Column) and index.expression == index.rows.labels:
        # The index of some of the same rows, such as df.index.drop(16).
        own = owner.rows
        require(index.rows.labels == own.labels and set(own.conditions) <= set(index.rows.conditions))
        owner, index = replace(owner, rows=index.rows), Span()
    require(
        isinstance(index, Column)
        or index == Span()
        or not (indexer.is_by_label or isinstance(index, Constant))
    )
    chosen = with_rows(owner, _by_position(py, owner.rows, index))
    if columns is None or columns == Span():
        return chosen
    if not indexer.is_by_label:
        names = expect(chosen, TableValue).names()
        picked = (
            names[as_slice(columns)]
            if isinstance(columns, Span)
            else [names[i] for i in whole_numbers_of(columns)]
        )
        columns = Constant(picked[0]) if isinstance(columns, Constant) else vector_of(picked)
    require(not isinstance(columns, Span | Column))
    return py.method(chosen, "[]", columns)


@follows(TableValue, "drop")
@follows(Column, "drop", "difference")
def _drop(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "labels", "axis", "index", "columns", ignored=["errors"])
    if "labels" in given:
        given["columns" if given.get("axis") in ACROSS else "index"] = given["labels"]
    value = given["x"]
    if "columns" in given:
        value = expect(value, TableValue).without(texts_of(given["columns"]))
    if (index := given.get("index")) is None:
        return value
    rows = rows_of(value)
    if (
        isinstance(index, Column)
        and index.expression == rows.labels
        and index.rows.conditions[:-1] == rows.conditions
    ):
        # As in df.drop(df[condition].index), which needs no data.
        dropped: Known = py.operations.never_missing(Column(Expression(index.rows.conditions[-1], 0), rows))
    else:
        dropped = py.operations.is_in(
            py.operations.labels(rows), listed(py, index) if isinstance(index, Column) else index
        )
    return with_rows(value, py.operations.keep(rows, py.operations.unary("!", dropped)))


@follows(None, "delete")
def _delete(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("arr", "obj", "axis")
    value, positions = given["arr"], [n + 1 for n in whole_numbers_of(given["obj"])]
    require(given.get("axis", Constant(0.0) if isinstance(value, Column) else None) == Constant(0.0))
    require(min(positions, default=1) > 0)
    return with_rows(value, py.operations.drop_positions(rows_of(value), positions))


@follows(TableValue, "dropna")
def _complete(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "subset", "how", "axis")
    require(given.get("how", Constant("any")) == Constant("any") and given.get("axis") not in ACROSS)
    return py.operations.complete(
        expect(given["x"], TableValue), texts_of(given["subset"]) if "subset" in given else None
    )


@follows(TableValue, "query")
def _query(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "expr")
    frame, names = expect(given["x"], TableValue), Variables()

    def as_python(found: re.Match[str]) -> str:
        text, column, variable, sign = found.groups()
        if text or sign:
            # In a query, & and | bind as loosely as `and` and `or` do.
            return text or {"&": " and ", "|": " or "}[sign]
        names[name := f"query_value_{len(names)}"] = (
            frame.column(column) if column else expect(py.session.get(variable), Known)
        )
        return name

    code = _IN_QUERY.sub(as_python, text_of(given["expr"]))
    names["index"] = py.session.attempt(partial(py.operations.labels, frame.rows))
    with py.session.calling(names), py.inside(frame):
        return frame.with_rows(py.operations.keep(frame.rows, py.evaluate_text(code)))


def with_part(py: PythonEvaluator, owner: Known, index: Known, value: Known | Unknown) -> None:
    """Carry out `owner[index] = value`."""
    if isinstance(owner, Vector):
        py.session.rebind(owner, owner.with_entry(text_of(index), value))
        return
    if isinstance(owner, Indexer):
        require(owner.is_by_label)
        (rows, index), owner = items_of(index), owner.owner
        if rows != Span():
            old = expect(owner, TableValue).column(text_of(index))
            value = py.operations.call("ifelse", expect(rows, Column), expect(value, Known), old)
    frame, names = expect(owner, TableValue), texts_of(index)
    parts = (
        [value.column(name) for name in value.names()]
        if isinstance(value, TableValue)
        else [value] * len(names)
    )
    for name, part in zip(names, parts, strict=True):
        frame.become(py.session.with_column(py.operations, frame, name, part))
