"""The functions of base R and the tidyverse that read a table, or make one table from another."""

import re
from dataclasses import replace
from functools import partial

from regreport.grading.scripts.r.evaluator import REvaluator, follows
from regreport.grading.scripts.r.selections import across, selected
from regreport.grading.scripts.r.subscripts import chosen_rows, columns_in
from regreport.grading.scripts.r.syntax import RCall, RName, RNode, call_of, is_call
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Known,
    TableValue,
    Vector,
    expect,
    items_of,
    require,
    text_of,
    texts_of,
    vector_of,
    whole_numbers_of,
)

_BASE_READERS = ("read.csv", "read.csv2", "read.table", "read.delim", "read.delim2")
_TIDY_READERS = (
    *("read_csv", "read_csv2", "read_tsv", "read_delim", "read_table", "read_excel", "read_xlsx", "read_xls"),
    *("read_sav", "read_dta", "read_sas", "read_rds", "read_parquet", "vroom", "fread"),
)
# These say where the file is and how it is written, and change neither its rows nor its columns.
_READING_OPTIONS = (
    *("file", "path", "sep", "delim", "dec", "quote", "sheet", "encoding", "fileEncoding", "locale", "na"),
    *("na.strings", "stringsAsFactors", "as.is", "strip.white", "trim_ws", "show_col_types", "progress"),
)
_PLACES = (".before", ".after")


@follows(*_BASE_READERS, *_TIDY_READERS, "readRDS")
def _read(r: REvaluator, call: RCall) -> Known:
    path = r.session.attempt(partial(r.evaluate, call.named.get("file", call.parts[0])))
    rest = (each for each in call.arguments[not call.arguments[0][0] :] if not _is_any_type(each[1]))
    call = replace(call, arguments=tuple(rest))
    given = r.values(
        call, "header", "col_names", "check.names", "row.names", "colClasses", ignored=_READING_OPTIONS
    )
    require(all(given.get(name, Constant(True)) == Constant(True) for name in ("header", "col_names")))
    r.data.is_from_file = True
    r.data.names_missing_values |= any(name.startswith("na") for name in call.named)
    frame = r.read(
        mends_names=call.function in _BASE_READERS and given.get("check.names") != Constant(False), path=path
    )
    for name, kind in expect(given.get("colClasses", Vector()), Vector).entries().items():
        require(text_of(kind) in ("factor", "character", "numeric", "integer"))
        if text_of(kind) in ("factor", "character"):
            frame = r.session.with_column(
                r.operations, frame, name, r.operations.as_factor(frame.column(name))
            )
    if "row.names" in given:
        (name,) = columns_in(frame, given["row.names"])
        frame = frame.without([name]).with_rows(replace(frame.rows, labels=frame.column(name).expression))
    return replace(frame, is_tibble=call.function in _TIDY_READERS, is_data_table=call.function == "fread")


def _is_any_type(node: RNode | None) -> bool:
    """Whether this is `cols()`, which only silences readr."""
    return isinstance(node, RCall) and node.function == "cols" and not node.arguments


@follows("file.exists")
def _file_exists(r: REvaluator, call: RCall) -> Known:
    """The path of the data is ignored, so the data are wherever the code first looks."""
    return Constant(True)


def _split(r: REvaluator, call: RCall, *options: str) -> tuple[TableValue, RCall]:
    """Return a verb's table, and the call with its other arguments."""
    names = [name for name, _ in call.arguments]
    first = next((names.index(name) for name in (".data", "data") if name in names), 0)
    require(not any(name.startswith(".") and name not in (".data", *options) for name in names))
    rest = replace(call, arguments=call.arguments[:first] + call.arguments[first + 1 :])
    return r.frame(call.parts[first]), rest


def _renumbered(r: REvaluator, frame: TableValue) -> TableValue:
    return frame.with_rows(r.operations.renumbered(frame.rows, 1))


@follows("as.data.frame", "as_tibble", "as.matrix", "ungroup", "droplevels")
def _converted(r: REvaluator, call: RCall) -> Known:
    frame = expect(r.only(call), TableValue)
    if call.function.startswith("as"):
        frame = replace(frame, is_data_table=False)
    if call.function == "as.matrix":
        require(all(r.data.kind(frame.column(name)) == "number" for name in frame.names()))
    if call.function == "as_tibble":
        return replace(_renumbered(r, frame), is_tibble=True)
    return replace(frame, is_tibble=frame.is_tibble and not call.function.startswith("as."))


@follows("data.frame", "tibble", "cbind", "bind_cols")
def _side_by_side(r: REvaluator, call: RCall) -> Known:
    parts = [
        (name or (node.text if isinstance(node, RName) else ""), r.evaluate(node))
        for name, node in call.arguments
        if node and name != "stringsAsFactors"
    ]
    return r.operations.table(parts)


@follows("names", "colnames")
def _names(r: REvaluator, call: RCall) -> Known:
    value = r.only(call)
    if isinstance(value, Column):
        # Residuals and the like are named by their rows. The data's own columns have no names.
        require(r.data.has_helper(value.expression.text))
        return r.operations.labels(value.rows)
    if isinstance(value, Vector):
        require(len(value.names) == len(value.items))
        return replace(vector_of(value.names), cases=value.cases)
    return vector_of(expect(value, TableValue).names())


@follows("rownames", "row.names")
def _row_names(r: REvaluator, call: RCall) -> Known:
    return r.operations.labels(expect(r.only(call), TableValue).rows)


@follows("row_number", "n")
def _row_number(r: REvaluator, call: RCall) -> Known:
    require(not call.arguments)
    rows = expect(r.table, TableValue).rows
    return Constant(float(r.data.count(rows))) if call.function == "n" else r.data.row_numbers(rows)


@follows("rowid_to_column", "rownames_to_column")
def _with_row_numbers(r: REvaluator, call: RCall) -> Known:
    frame, rest = _split(r, call)
    default = call.function.partition("_")[0].removesuffix("s")
    name = text_of(r.values(rest, "var").get("var", Constant(default)))
    numbers = r.data.row_numbers(frame.rows) if default == "rowid" else r.operations.labels(frame.rows)
    return _renumbered(r, replace(frame, columns={name: numbers.expression, **frame.columns}))


@follows("setNames", "rename_with")
def _with_names(r: REvaluator, call: RCall) -> Known:
    frame, rest = _split(r, call)
    (node,) = rest.parts
    new = r.evaluate(node) if call.function == "setNames" else r.applied(node, vector_of(frame.names()))
    return frame.renamed(dict(zip(frame.names(), texts_of(new), strict=True)))


@follows("lapply")
def _each(r: REvaluator, call: RCall) -> Known:
    (_, first), (_, function), *more = call.arguments
    whole = r.evaluate(first or call_of(""))
    each = partial(r.applied, function or call_of(""))
    if not isinstance(whole, TableValue):
        items = tuple(each(item, *more) for item in items_of(whole))
        return Vector(items, whole.names if isinstance(whole, Vector) else ())
    return whole.with_columns(
        {name: r.operations.in_rows(whole.rows, each(whole.column(name), *more)) for name in whole.names()}
    )


@follows("clean_names")
def _clean_names(r: REvaluator, call: RCall) -> Known:
    frame = expect(r.only(call), TableValue)
    words = {name: re.findall(r"[A-Z]?[a-z\d]+|[A-Z\d]+(?![a-z])", name) for name in frame.names()}
    return frame.renamed({name: "_".join(parts).lower() for name, parts in words.items()})


@follows("with")
def _with(r: REvaluator, call: RCall) -> Known:
    given = r.nodes(call, "data", "expr")
    with r.inside(r.frame(given["data"])):
        return r.evaluate(given["expr"])


@follows("transform", "mutate", "transmute", "within")
def _mutate(r: REvaluator, call: RCall) -> Known:
    original, rest = _split(r, call, *_PLACES)
    frame, made = original, []
    arguments = [each for each in rest.arguments if each[0] not in _PLACES]
    for name, node in _assignments(rest) if call.function == "within" else arguments:
        # Only transform() does not see the columns that it has just made.
        with r.inside(original if call.function == "transform" else frame):
            for each, part in [(name, node)] if name else across(r, frame, node) if node else []:
                frame = r.session.with_column(
                    r.operations, frame, each, r.session.attempt(partial(_new_column, r, call, part))
                )
                made.append(each)
    if len(arguments) < len(rest.arguments):
        frame = _relocated(r, frame, [name for name in made if name not in original.columns], rest)
    return frame.select(made) if call.function == "transmute" else frame


@follows("mutate_at", "mutate_if", "mutate_all")
def _mutate_several(r: REvaluator, call: RCall) -> Known:
    table, *chosen, function = call.parts
    columns: dict[str, list[RNode]] = {
        "at": chosen,
        "if": [call_of("where", *chosen)],
        "all": [call_of("everything"), *chosen],
    }
    require(not is_call(function, "list"))
    return _mutate(r, call_of("mutate", table, call_of("across", *columns[call.function[7:]], function)))


@follows("relocate")
def _relocate(r: REvaluator, call: RCall) -> Known:
    frame, rest = _split(r, call, *_PLACES)
    require(set(rest.named) <= set(_PLACES))
    return _relocated(r, frame, selected(r, frame, rest.positional), rest)


def _relocated(r: REvaluator, frame: TableValue, moved: list[str], call: RCall) -> TableValue:
    if frame.is_open:
        return frame
    others, at = [name for name in frame.names() if name not in moved], 0
    for place in call.named.keys() & set(_PLACES):
        (name,) = selected(r, frame, [call.named[place]])
        at = others.index(name) + (place == ".after")
    return frame.select([*others[:at], *moved, *others[at:]])


def _new_column(r: REvaluator, verb: RCall, node: RNode | None) -> Known:
    # Outside dplyr's verbs, lag() may be that of the stats package, which shifts no value.
    if isinstance(node, RCall) and node.function == "lag" and verb.function in ("mutate", "transmute"):
        given = r.values(node, "x", "n")
        return r.operations.lagged("lag", given["x"], given.get("n", Constant(1.0)))
    return r.evaluate(node or call_of(""))


def _assignments(call: RCall) -> list[tuple[str, RNode | None]]:
    (body,) = call.parts
    steps = [expect(step, RCall) for step in (expect(body, RCall).parts if is_call(body, "{") else [body])]
    require(all(step.function == "<-" for step in steps))
    return [(expect(step.parts[0], RName).text, step.parts[1]) for step in steps]


@follows("filter", "subset")
def _filter(r: REvaluator, call: RCall) -> Known:
    frame, rest = _split(r, call)
    given = r.nodes(rest, "subset", "select") if call.function == "subset" else {}
    require(call.function == "subset" or not rest.named)
    rows = frame.rows
    with r.inside(frame):
        tests = rest.parts if call.function == "filter" else [given["subset"]] if "subset" in given else []
        if tests:
            rows = r.operations.keep(rows, r.operations.any_of("&", [r.evaluate(test) for test in tests]))
    frame = frame.select(selected(r, frame, [given["select"]])) if "select" in given else frame
    frame = frame.with_rows(rows)
    return _renumbered(r, frame) if call.function == "filter" or frame.is_tibble else frame


@follows("if_all", "if_any")
def _several_tests(r: REvaluator, call: RCall) -> Known:
    tests = [r.evaluate(test) for _, test in across(r, expect(r.table, TableValue), call) if test]
    return r.operations.any_of("&" if call.function == "if_all" else "|", tests)


@follows("unique", "distinct", "duplicated")
def _distinct(r: REvaluator, call: RCall) -> Known:
    value = r.only(call)
    if call.function == "duplicated":
        return r.data.repeats(r.operations.table([("", value)]))
    if not isinstance(value, TableValue):
        distinct = tuple(dict.fromkeys(items_of(expect(value, Vector))))
        return value if len(distinct) == len(items_of(value)) else Vector(distinct)
    frame = r.operations.without_repeats(value)
    return _renumbered(r, frame) if call.function == "distinct" or frame.is_tibble else frame


@follows("slice", "head")
def _slice(r: REvaluator, call: RCall) -> Known:
    frame, rest = _split(r, call)
    if call.function == "head":
        (count,) = whole_numbers_of(r.values(rest, "n")["n"])
        return frame.with_rows(chosen_rows(r, frame.rows, vector_of(range(1, count + 1))))
    require(not rest.named)
    with r.inside(frame):
        index = r.evaluate(call_of("c", *rest.parts))
    return _renumbered(r, frame.with_rows(chosen_rows(r, frame.rows, index)))


@follows("arrange")
def _arrange(r: REvaluator, call: RCall) -> Known:
    frame, _ = _split(r, call)
    return _renumbered(r, frame.with_rows(replace(frame.rows, sorted_at=r.session.line)))


@follows("na.omit", "drop_na")
def _complete(r: REvaluator, call: RCall) -> Known:
    frame, rest = _split(r, call)
    frame = r.operations.complete(frame, selected(r, frame, rest.parts) if rest.parts else None)
    return _renumbered(r, frame) if call.function == "drop_na" or frame.is_tibble else frame


@follows("complete.cases")
def _complete_cases(r: REvaluator, call: RCall) -> Known:
    return r.operations.is_complete(r.operations.table([("", r.evaluate(part)) for part in call.parts]))


@follows("select", "rename", "pull")
def _select(r: REvaluator, call: RCall) -> Known:
    if call.function == "pull" and is_call(call.parts[0], "glance"):
        return r.evaluate(call_of("$", *call.parts))
    frame, rest = _split(r, call)
    if call.function == "pull":
        (name,) = selected(r, frame, rest.parts)
        return frame.column(name)
    new_names = {old: new for new, node in rest.named.items() for old in selected(r, frame, [node])}
    require(len(new_names) == len(rest.named))
    if call.function == "select" and frame.is_open and all(is_call(part, "-", "!") for part in rest.parts):
        return frame
    return (frame.select(selected(r, frame, rest.parts)) if call.function == "select" else frame).renamed(
        new_names
    )
