"""The functions and methods of pandas that read a table, or make one table from another."""

import re
from dataclasses import dataclass, replace
from functools import partial

from regreport.grading.scripts.python.arrays import as_slice, listed
from regreport.grading.scripts.python.evaluator import (
    NONE,
    Arguments,
    PythonClosure,
    PythonEvaluator,
    Span,
    follows,
)
from regreport.grading.scripts.session import Variables
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Expression,
    Frame,
    Known,
    Rows,
    Unknown,
    Vector,
    expect,
    expression_of,
    items_of,
    require,
    text_of,
    texts_of,
    vector_of,
    whole_numbers_of,
)

# These say where the file is and how it is written, and change neither its rows nor its columns.
_READING_OPTIONS = (
    *("filepath_or_buffer", "sep", "delimiter", "decimal", "thousands", "encoding", "engine", "sheet_name"),
    *("na_values", "low_memory", "skipinitialspace", "delim_whitespace"),
)
_ACROSS = (Constant(1.0), Constant("columns"))
_IN_QUERY = re.compile(r"""("[^"]*"|'[^']*')|`([^`]*)`|@(\w+)|([&|])""")


@dataclass(frozen=True)
class Indexer(Known):
    """The `.loc` or the `.iloc` of a table or a column."""

    owner: Frame | Column
    is_by_label: bool


@follows(None, "read_csv", "read_table", "read_excel", "read_stata", "read_spss", "read_parquet")
def _read(py: PythonEvaluator, call: Arguments) -> Known:
    given = replace(call, positional=call.positional[1:]).matched(
        "header", "index_col", "usecols", ignored=_READING_OPTIONS
    )
    require(len(call.positional) <= 1 and given.get("header", Constant(0.0)) == Constant(0.0))
    py.session.has_read = True
    frame = py.operations.read(0)
    if "usecols" in given:
        frame = frame.select([name for name in frame.names() if name in texts_of(given["usecols"])])
    if (index := given.get("index_col", Constant(False))) != Constant(False):
        is_name = isinstance(expect(index, Constant).value, str)
        frame = _indexed_by(frame, text_of(index) if is_name else frame.names()[whole_numbers_of(index)[0]])
    return frame


def _indexed_by(frame: Frame, name: str) -> Frame:
    return frame.without([name]).with_rows(replace(frame.rows, labels=frame.column(name).expression))


@follows(Frame, "set_index")
def _set_index(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "keys")
    return _indexed_by(expect(given["x"], Frame), text_of(given["keys"]))


@follows(Frame, "reset_index")
@follows(Column, "reset_index")
def _reset_index(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "drop")
    value = given["x"]
    if given.get("drop") != Constant(True):
        frame = expect(value, Frame)
        value = replace(
            frame, columns={"index": py.operations.labels(frame.rows).expression, **frame.columns}
        )
    return with_rows(value, py.operations.renumbered(rows_of(value), 0))


def rows_of(value: Known) -> Rows:
    return (value if isinstance(value, Column) else expect(value, Frame)).rows


def with_rows(value: Known, rows: Rows) -> Known:
    return replace(value, rows=rows) if isinstance(value, Column) else expect(value, Frame).with_rows(rows)


@follows(Frame, "copy")
def _copy(py: PythonEvaluator, call: Arguments) -> Known:
    return expect(call.only(), Frame).with_columns({})


@follows(Frame, ".columns")
def _columns(py: PythonEvaluator, call: Arguments) -> Known:
    return vector_of(expect(call.only(), Frame).names())


@follows(Frame, ".index")
@follows(Column, ".index")
def _index(py: PythonEvaluator, call: Arguments) -> Known:
    return replace(py.operations.labels(rows_of(call.only())), name="index")


@follows(Frame, ".shape")
def _shape(py: PythonEvaluator, call: Arguments) -> Known:
    frame = expect(call.only(), Frame)
    return vector_of([py.data.count(frame.rows), len(frame.names())])


@follows(Frame, ".loc", ".iloc")
@follows(Column, ".loc", ".iloc")
def _indexer(py: PythonEvaluator, call: Arguments) -> Known:
    owner = call.only()
    return Indexer(owner if isinstance(owner, Column) else expect(owner, Frame), call.name == ".loc")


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


@follows(Frame, "[]")
def _part_of_table(py: PythonEvaluator, call: Arguments) -> Known:
    frame, index = expect(call.positional[0], Frame), expect(call.positional[1], Known)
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
    require(
        isinstance(index, Column)
        or index == Span()
        or not (indexer.is_by_label or isinstance(index, Constant))
    )
    chosen = with_rows(owner, _by_position(py, owner.rows, index))
    if columns is None or columns == Span():
        return chosen
    if not indexer.is_by_label:
        names = expect(chosen, Frame).names()
        picked = (
            names[as_slice(columns)]
            if isinstance(columns, Span)
            else [names[i] for i in whole_numbers_of(columns)]
        )
        columns = Constant(picked[0]) if isinstance(columns, Constant) else vector_of(picked)
    require(not isinstance(columns, Span | Column))
    return py.method(chosen, "[]", columns)


@follows(Frame, "drop")
@follows(Column, "drop")
def _drop(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "labels", "axis", "index", "columns", ignored=["errors"])
    if "labels" in given:
        given["columns" if given.get("axis") in _ACROSS else "index"] = given["labels"]
    value = given["x"]
    if "columns" in given:
        value = expect(value, Frame).without(texts_of(given["columns"]))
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


@follows(Frame, "dropna")
def _complete(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "subset")
    return py.operations.complete(
        expect(given["x"], Frame), texts_of(given["subset"]) if "subset" in given else None
    )


@follows(Frame, "query")
def _query(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "expr")
    frame, names = expect(given["x"], Frame), Variables()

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


@follows(Frame, "assign")
def _assign(py: PythonEvaluator, call: Arguments) -> Known:
    (frame,) = (expect(each, Frame) for each in call.positional)
    for name, value in call.named.items():
        made = (
            py.session.attempt(partial(py.call, value, [frame]))
            if isinstance(value, PythonClosure)
            else value
        )
        frame = py.session.with_column(py.operations, frame, name, made)
    return frame


@follows(Frame, "insert")
def _insert(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "loc", "column", "value")
    frame, name = expect(given["x"], Frame), text_of(given["column"])
    order = list(frame.columns)
    order.insert(whole_numbers_of(given["loc"])[0], name)
    wider = py.session.with_column(py.operations, frame, name, given["value"])
    frame.become(wider if frame.is_open else wider.select(order))
    return NONE


@follows(Frame, "rename")
def _rename(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "columns")
    require("columns" in call.named)
    frame, entries = expect(given["x"], Frame), expect(given["columns"], Vector).entries()
    return frame.renamed(
        {old: text_of(new) for old, new in entries.items() if frame.is_open or old in frame.columns}
    )


@follows(Frame, "sort_values")
def _sort(py: PythonEvaluator, call: Arguments) -> Known:
    frame = expect(call.matched("x", "by", "ascending")["x"], Frame)
    return frame.with_rows(replace(frame.rows, sorted_at=py.session.line))


@follows(Frame, "apply")
def _apply(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "func")
    frame = expect(given["x"], Frame)
    return frame.with_columns(
        {n: expression_of(py.call(given["func"], [frame.column(n)])) for n in frame.names()}
    )


@follows(None, "DataFrame", "column_stack", "concat")
def _side_by_side(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("data", *["axis"] * (call.name == "concat"))
    parts = given["data"]
    if call.name == "DataFrame" and isinstance(parts, Frame):
        require(parts.rows.labels)
        return parts.with_columns({})
    require(call.name != "concat" or given.get("axis") in _ACROSS)
    names = expect(parts, Vector).names or [""] * len(items_of(parts))
    require(call.name != "DataFrame" or all(names))
    frame = py.operations.table(list(zip(names, items_of(parts), strict=True)))
    return frame.with_rows(replace(frame.rows, labels=None)) if call.name == "column_stack" else frame


@follows(None, "get_dummies")
def _indicators(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("data", "columns", "drop_first", ignored=["dtype"])
    frame = expect(given["data"], Frame)
    texts = [name for name in frame.names() if py.data.kind(frame.column(name)) == "text"]
    names = texts_of(given["columns"]) if "columns" in given else texts
    indicators: dict[str, Expression | Unknown] = {}
    for name in names:
        column = frame.column(name)
        for level in py.data.levels(column)[given.get("drop_first") == Constant(True) :]:
            is_level = py.binary("==", column, level)
            indicators[f"{name}_{level}"] = expression_of(py.operations.as_number(is_level))
    return frame.without(names).with_columns(indicators)


def with_part(py: PythonEvaluator, owner: Known, index: Known, value: Known | Unknown) -> None:
    """Carry out `owner[index] = value`."""
    if isinstance(owner, Vector):
        py.session.rebind(owner, owner.with_entry(text_of(index), value))
        return
    if isinstance(owner, Indexer):
        require(owner.is_by_label)
        (rows, index), owner = items_of(index), owner.owner
        if rows != Span():
            old = expect(owner, Frame).column(text_of(index))
            value = py.operations.call("ifelse", expect(rows, Column), expect(value, Known), old)
    frame, names = expect(owner, Frame), texts_of(index)
    parts = (
        [value.column(name) for name in value.names()] if isinstance(value, Frame) else [value] * len(names)
    )
    for name, part in zip(names, parts, strict=True):
        frame.become(py.session.with_column(py.operations, frame, name, part))
