"""The functions and methods of pandas that read a table, or make one table from another."""

from dataclasses import replace
from functools import partial

from regreport.grading.scripts.python.evaluator import (
    NONE,
    Arguments,
    PythonClosure,
    PythonEvaluator,
    Span,
    follows,
)
from regreport.grading.scripts.python.indexing import ACROSS, rows_of, with_rows
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Expression,
    Known,
    Symbol,
    TableValue,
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


@follows(None, "read_csv", "read_table", "read_excel", "read_stata", "read_spss", "read_parquet")
def _read(py: PythonEvaluator, call: Arguments) -> Known:
    given = replace(call, positional=call.positional[1:]).matched(
        "header", "index_col", "usecols", "dtype", ignored=_READING_OPTIONS
    )
    require(len(call.positional) <= 1 and given.get("header", Constant(0.0)) == Constant(0.0))
    py.session.note_reading(*call.positional)
    py.data.is_from_file = True
    py.data.names_missing_values |= "na_values" in call.named
    frame = py.operations.read(0)
    if "dtype" in given:
        frame = expect(py.method(frame, "astype", expect(given["dtype"], Vector)), TableValue)
    if "usecols" in given:
        frame = frame.select([name for name in frame.names() if name in texts_of(given["usecols"])])
    if (index := given.get("index_col", Constant(False))) != Constant(False):
        is_name = isinstance(expect(index, Constant).value, str)
        frame = _indexed_by(frame, text_of(index) if is_name else frame.names()[whole_numbers_of(index)[0]])
    return frame


def _indexed_by(frame: TableValue, name: str) -> TableValue:
    return frame.without([name]).with_rows(replace(frame.rows, labels=frame.column(name).expression))


@follows(TableValue, "set_index")
def _set_index(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "keys")
    return _indexed_by(expect(given["x"], TableValue), text_of(given["keys"]))


@follows(TableValue, "reset_index")
@follows(Column, "reset_index")
def _reset_index(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "drop")
    value = given["x"]
    if given.get("drop") != Constant(True):
        frame = expect(value, TableValue)
        value = replace(
            frame, columns={"index": py.operations.labels(frame.rows).expression, **frame.columns}
        )
    return with_rows(value, py.operations.renumbered(rows_of(value), 0))


@follows(TableValue, "copy")
def _copy(py: PythonEvaluator, call: Arguments) -> Known:
    require(call.named.get("deep", Constant(True)) == Constant(True))
    return expect(call.only(ignored=["deep"]), TableValue).with_columns({})


@follows(TableValue, "head")
def _head(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "n")
    return py.method(given["x"], "[]", Span(None, given.get("n", Constant(5.0))))


@follows(TableValue, "drop_duplicates")
def _distinct(py: PythonEvaluator, call: Arguments) -> Known:
    return py.operations.without_repeats(expect(call.only(), TableValue))


@follows(TableValue, "filter")
def _filter(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "items")
    return expect(given["x"], TableValue).select(texts_of(given["items"]))


@follows(TableValue, "pop")
def _pop(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "item")
    frame, name = expect(given["x"], TableValue), text_of(given["item"])
    column = frame.column(name)
    frame.become(frame.without([name]))
    return column


@follows(TableValue, ".columns")
def _columns(py: PythonEvaluator, call: Arguments) -> Known:
    return vector_of(expect(call.only(), TableValue).names())


@follows(TableValue, ".index")
@follows(Column, ".index")
def _index(py: PythonEvaluator, call: Arguments) -> Known:
    return replace(py.operations.labels(rows_of(call.only())), name="index")


@follows(TableValue, ".shape")
def _shape(py: PythonEvaluator, call: Arguments) -> Known:
    frame = expect(call.only(), TableValue)
    return vector_of([py.data.count(frame.rows), len(frame.names())])


@follows(TableValue, "assign")
def _assign(py: PythonEvaluator, call: Arguments) -> Known:
    (frame,) = (expect(each, TableValue) for each in call.positional)
    for name, value in call.named.items():
        made = (
            py.session.attempt(partial(py.call, value, [frame]))
            if isinstance(value, PythonClosure)
            else value
        )
        frame = py.session.with_column(py.operations, frame, name, made)
    return frame


@follows(TableValue, "insert")
def _insert(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "loc", "column", "value")
    frame, name = expect(given["x"], TableValue), text_of(given["column"])
    order = list(frame.columns)
    order.insert(whole_numbers_of(given["loc"])[0], name)
    wider = py.session.with_column(py.operations, frame, name, given["value"])
    frame.become(wider if frame.is_open else wider.select(order))
    return NONE


@follows(TableValue, "rename")
def _rename(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "mapper", "axis", "columns")
    require("mapper" not in given or given.get("axis") in ACROSS)
    frame, new = expect(given["x"], TableValue), given.get("mapper") or given["columns"]
    entries = (
        new.entries() if isinstance(new, Vector) else {n: py.call(new, [Constant(n)]) for n in frame.names()}
    )
    return frame.renamed(
        {old: text_of(new) for old, new in entries.items() if frame.is_open or old in frame.columns}
    )


@follows(TableValue, "add_prefix", "add_suffix")
def _affixed(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "text")
    frame, text = expect(given["x"], TableValue), text_of(given["text"])
    return frame.renamed({n: text + n if call.name == "add_prefix" else n + text for n in frame.names()})


@follows(TableValue, "join")
def _joined(py: PythonEvaluator, call: Arguments) -> Known:
    return py.operations.table([("", each) for each in call.matched("x", "other").values()])


@follows(Symbol, "[]")
def _stacked(py: PythonEvaluator, call: Arguments) -> Known:
    require(call.positional[0] == Symbol("numpy.c_"))
    return _side_by_side(py, Arguments("column_stack", call.positional[1:]))


@follows(TableValue, "sort_values")
def _sort(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "by", "ascending", "ignore_index")
    frame = expect(given["x"], TableValue)
    labels = None if given.get("ignore_index") == Constant(True) else frame.rows.labels
    return frame.with_rows(replace(frame.rows, labels=labels, sorted_at=py.session.line))


@follows(TableValue, "apply")
def _apply(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "func", "axis")
    frame = expect(given["x"], TableValue)
    if given.get("axis") in ACROSS:
        # A row is known by the same names as the table.
        return expect(py.call(expect(given["func"], PythonClosure), [frame]), Column)
    return frame.with_columns(
        {n: expression_of(py.call(given["func"], [frame.column(n)])) for n in frame.names()}
    )


@follows(None, "DataFrame", "column_stack", "concat")
def _side_by_side(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("data", *["axis"] * (call.name == "concat"))
    parts = given["data"]
    if call.name == "DataFrame" and isinstance(parts, TableValue):
        require(parts.rows.labels)
        return parts.with_columns({})
    require(call.name != "concat" or given.get("axis") in ACROSS)
    names = expect(parts, Vector).names or [""] * len(items_of(parts))
    require(call.name != "DataFrame" or all(names))
    frame = py.operations.table(list(zip(names, items_of(parts), strict=True)))
    return frame.with_rows(replace(frame.rows, labels=None)) if call.name == "column_stack" else frame


@follows(None, "get_dummies")
def _indicators(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("data", "prefix", "columns", "drop_first", ignored=["dtype"])
    is_one = isinstance(given["data"], Column)
    frame = py.operations.table([("", given["data"])])
    texts = [name for name in frame.names() if is_one or py.data.kind(frame.column(name)) == "text"]
    names = texts_of(given["columns"]) if "columns" in given else texts
    indicators: dict[str, Expression | Unknown] = {}
    for name in names:
        column = frame.column(name)
        prefix = f"{text_of(given['prefix'])}_" if "prefix" in given else "" if is_one else f"{name}_"
        for level in py.data.levels(column)[given.get("drop_first") == Constant(True) :]:
            is_level = py.binary("==", column, level)
            indicators[f"{prefix}{level}"] = expression_of(py.operations.as_number(is_level))
    return frame.without(names).with_columns(indicators)
