"""The functions of base R and the tidyverse that read a table, or make one table from another."""

import re
from dataclasses import replace
from functools import partial

from regreport.grading.scripts.r.evaluator import REvaluator, follows
from regreport.grading.scripts.r.subscripts import chosen_rows, columns_in
from regreport.grading.scripts.r.syntax import RCall, RName, RNode, call_of, is_call, substituted
from regreport.grading.scripts.values import (
    Constant,
    Frame,
    Known,
    Vector,
    expect,
    require,
    text_of,
    texts_of,
    vector_of,
    whole_numbers_of,
)

_BASE_READERS = ("read.csv", "read.csv2", "read.table", "read.delim", "read.delim2")
_TIDY_READERS: tuple[str, ...] = (
    "read_csv",
    "read_csv2",
    "read_tsv",
    "read_delim",
    "read_table",
    "read_excel",
    "read_xlsx",
)
_TIDY_READERS += (
    "read_xls",
    "read_sav",
    "read_dta",
    "read_sas",
    "read_rds",
    "read_parquet",
    "vroom",
    "fread",
)
# These say where the file is and how it is written, and change neither its rows nor its columns.
_READING_OPTIONS = (
    *("file", "path", "sep", "delim", "dec", "quote", "sheet", "encoding", "fileEncoding", "locale", "na"),
    *("na.strings", "stringsAsFactors", "as.is", "strip.white", "trim_ws", "show_col_types", "progress"),
)


@follows(*_BASE_READERS, *_TIDY_READERS, "readRDS")
def _read(r: REvaluator, call: RCall) -> Known:
    call = replace(call, arguments=call.arguments[not call.arguments[0][0] :])
    given = r.values(call, "header", "col_names", "check.names", "row.names", ignored=_READING_OPTIONS)
    require(all(given.get(name, Constant(True)) == Constant(True) for name in ("header", "col_names")))
    frame = r.read(mends_names=call.function in _BASE_READERS and given.get("check.names") != Constant(False))
    if "row.names" in given:
        (name,) = columns_in(frame, given["row.names"])
        frame = frame.without([name]).with_rows(replace(frame.rows, labels=frame.column(name).expression))
    return replace(frame, is_tibble=call.function in _TIDY_READERS)


def _split(r: REvaluator, call: RCall) -> tuple[Frame, RCall]:
    """Return a verb's table, and the call with its other arguments."""
    names = [name for name, _ in call.arguments]
    first = next((names.index(name) for name in (".data", "data") if name in names), 0)
    require(not any(name.startswith(".") and name != ".data" for name in names))
    rest = replace(call, arguments=call.arguments[:first] + call.arguments[first + 1 :])
    return r.frame(call.parts[first]), rest


def _renumbered(r: REvaluator, frame: Frame) -> Frame:
    return frame.with_rows(r.operations.renumbered(frame.rows, 1))


@follows("as.data.frame", "as_tibble", "ungroup", "droplevels")
def _converted(r: REvaluator, call: RCall) -> Known:
    frame = expect(r.only(call), Frame)
    if call.function == "as_tibble":
        return replace(_renumbered(r, frame), is_tibble=True)
    return replace(frame, is_tibble=frame.is_tibble and call.function != "as.data.frame")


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
    if isinstance(value, Vector):
        require(len(value.names) == len(value.items))
        return replace(vector_of(value.names), cases=value.cases)
    return vector_of(expect(value, Frame).names())


@follows("rownames", "row.names")
def _row_names(r: REvaluator, call: RCall) -> Known:
    return r.operations.labels(expect(r.only(call), Frame).rows)


@follows("row_number", "n")
def _row_number(r: REvaluator, call: RCall) -> Known:
    require(not call.arguments)
    rows = expect(r.table, Frame).rows
    return Constant(float(r.data.count(rows))) if call.function == "n" else r.data.row_numbers(rows)


@follows("rowid_to_column")
def _with_row_numbers(r: REvaluator, call: RCall) -> Known:
    frame, rest = _split(r, call)
    name = text_of(r.values(rest, "var").get("var", Constant("rowid")))
    return replace(frame, columns={name: r.data.row_numbers(frame.rows).expression, **frame.columns})


@follows("clean_names")
def _clean_names(r: REvaluator, call: RCall) -> Known:
    frame = expect(r.only(call), Frame)
    words = {name: re.findall(r"[A-Z]?[a-z\d]+|[A-Z\d]+(?![a-z])", name) for name in frame.names()}
    return frame.renamed({name: "_".join(parts).lower() for name, parts in words.items()})


@follows("with")
def _with(r: REvaluator, call: RCall) -> Known:
    given = r.nodes(call, "data", "expr")
    with r.inside(r.frame(given["data"])):
        return r.evaluate(given["expr"])


@follows("transform", "mutate", "transmute", "within")
def _mutate(r: REvaluator, call: RCall) -> Known:
    original, rest = _split(r, call)
    frame, made = original, []
    for name, node in _assignments(rest) if call.function == "within" else rest.arguments:
        # Only transform() does not see the columns that it has just made.
        with r.inside(original if call.function == "transform" else frame):
            for each, part in [(name, node)] if name else _across(r, frame, node) if node else []:
                frame = r.session.with_column(
                    r.operations, frame, each, r.session.attempt(partial(_new_column, r, call, part))
                )
                made.append(each)
    return frame.select(made) if call.function == "transmute" else frame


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


def _across(r: REvaluator, frame: Frame, node: RNode) -> list[tuple[str, RNode | None]]:
    """Write out the columns that across() makes."""
    require(is_call(node, "across"))
    given = r.nodes(expect(node, RCall), ".cols", ".fns", ".names")
    pattern, function = text_of(r.evaluate(given.get(".names", Constant("{.col}")))), given[".fns"]
    made: list[tuple[str, RNode | None]] = []
    for name in _selected(r, frame, [given[".cols"]]):
        if isinstance(function, RName):
            body: RNode = call_of(function.text, RName(name))
        else:
            require(is_call(function, "~", "function"))
            *parameters, (_, last) = expect(function, RCall).arguments
            body = last or function
            for placeholder in [parameter for parameter, _ in parameters] or [".x", "."]:
                body = substituted(body, placeholder, RName(name))
        made.append((name.join(re.split(r"\{\.?col\}", pattern)), body))
    return made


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
    frame = frame.select(_selected(r, frame, [given["select"]])) if "select" in given else frame
    frame = frame.with_rows(rows)
    return _renumbered(r, frame) if call.function == "filter" or frame.is_tibble else frame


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
    frame = r.operations.complete(frame, _selected(r, frame, rest.parts) if rest.parts else None)
    return _renumbered(r, frame) if call.function == "drop_na" or frame.is_tibble else frame


@follows("complete.cases")
def _complete_cases(r: REvaluator, call: RCall) -> Known:
    return r.operations.is_complete(r.operations.table([("", r.evaluate(part)) for part in call.parts]))


@follows("select", "rename", "pull")
def _select(r: REvaluator, call: RCall) -> Known:
    frame, rest = _split(r, call)
    if call.function == "pull":
        (name,) = _selected(r, frame, rest.parts)
        return frame.column(name)
    new_names = {old: new for new, node in rest.named.items() for old in _selected(r, frame, [node])}
    require(len(new_names) == len(rest.named))
    if call.function == "select" and frame.is_open and all(is_call(part, "-", "!") for part in rest.parts):
        return frame
    return (frame.select(_selected(r, frame, rest.parts)) if call.function == "select" else frame).renamed(
        new_names
    )


def _selected(r: REvaluator, frame: Frame, nodes: list[RNode]) -> list[str]:
    """Return the columns that a selection names, as in select(d, a, b:d, -c)."""
    names: list[str] = []
    for i, node in enumerate(nodes):
        if isinstance(node, RCall) and node.function in ("-", "!") and len(node.parts) == 1:
            removed = _selected(r, frame, node.parts)
            names = [name for name in (names if i else frame.names()) if name not in removed]
        else:
            names += _selected_by(r, frame, node)
    return list(dict.fromkeys(names))


def _selected_by(r: REvaluator, frame: Frame, node: RNode) -> list[str]:
    if isinstance(node, RName) and (node.text in frame.columns or r.session.peek(node.text) is None):
        return [node.text if node.text in frame.columns else frame.column(node.text).name]
    if not isinstance(node, RCall):
        return columns_in(frame, r.evaluate(node))
    if node.function in ("c", "("):
        return _selected(r, frame, node.parts)
    if node.function == ":":
        first, last = (frame.names().index(_selected_by(r, frame, part)[0]) for part in node.parts)
        require(first <= last)
        return frame.names()[first : last + 1]
    if node.function == "everything":
        return frame.names()
    require(node.function == "all_of")
    with r.inside(None):
        return texts_of(r.only(node))
