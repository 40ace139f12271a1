"""The tidyverse's ways to name several columns, as in select() and across()."""

import re

from regreport.grading.scripts.r.evaluator import REvaluator
from regreport.grading.scripts.r.subscripts import columns_in
from regreport.grading.scripts.r.syntax import RCall, RName, RNode, call_of, is_call, substituted
from regreport.grading.scripts.values import Constant, TableValue, expect, require, text_of, texts_of

_BY_PART = {"starts_with": str.startswith, "ends_with": str.endswith, "contains": str.__contains__}


def selected(r: REvaluator, frame: TableValue, nodes: list[RNode]) -> list[str]:
    """Return the columns that a selection names, as in select(d, a, b:d, -c)."""
    names: list[str] = []
    for i, node in enumerate(nodes):
        if isinstance(node, RCall) and node.function in ("-", "!") and len(node.parts) == 1:
            removed = selected(r, frame, node.parts)
            names = [name for name in (names if i else frame.names()) if name not in removed]
        else:
            names += _selected_by(r, frame, node)
    return list(dict.fromkeys(names))


def _selected_by(r: REvaluator, frame: TableValue, node: RNode) -> list[str]:
    if isinstance(node, RName) and (node.text in frame.columns or r.session.peek(node.text) is None):
        return [node.text if node.text in frame.columns else frame.column(node.text).name]
    if not isinstance(node, RCall):
        return columns_in(frame, r.evaluate(node))
    if node.function in ("c", "(", "vars"):
        return selected(r, frame, node.parts)
    if node.function == ":":
        first, last = (frame.names().index(_selected_by(r, frame, part)[0]) for part in node.parts)
        require(first <= last)
        return frame.names()[first : last + 1]
    if node.function == "everything":
        return frame.names()
    if node.function == "where":
        kind = {"is.numeric": "number", "is.character": "text"}[expect(node.parts[0], RName).text]
        return [name for name in frame.names() if r.data.kind(frame.column(name)) == kind]
    with r.inside(None):
        texts = texts_of(r.only(node))
    if node.function in _BY_PART:
        has = _BY_PART[node.function]
        return [name for text in texts for name in frame.names() if has(name.lower(), text.lower())]
    require(node.function in ("all_of", "any_of"))
    return [name for name in texts if node.function == "all_of" or name in frame.names()]


def across(r: REvaluator, frame: TableValue, node: RNode) -> list[tuple[str, RNode | None]]:
    """Write out the columns that across() makes."""
    require(is_call(node, "across", "if_all", "if_any"))
    given = r.nodes(expect(node, RCall), ".cols", ".fns", ".names")
    functions, pattern = {"1": given[".fns"]}, "{.col}"
    if isinstance(listed := given[".fns"], RCall) and listed.function == "list":
        require(not listed.positional)
        functions, pattern = listed.named, "{.col}_{.fn}"
    pattern = text_of(r.evaluate(given.get(".names", Constant(pattern))))
    return [
        (name.join(re.split(r"\{\.?col\}", pattern.replace("{.fn}", label))), _applied_to(function, name))
        for name in selected(r, frame, [given[".cols"]])
        for label, function in functions.items()
    ]


def _applied_to(function: RNode, column: str) -> RNode:
    if isinstance(function, RName):
        return call_of(function.text, RName(column))
    require(is_call(function, "~", "function"))
    *parameters, (_, last) = expect(function, RCall).arguments
    body = last or function
    for placeholder in [parameter for parameter, _ in parameters] or [".x", "."]:
        body = substituted(body, placeholder, RName(column))
    return body
