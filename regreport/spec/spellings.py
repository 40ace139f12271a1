"""Turns the spellings of patsy and NumPy, and R's own variants, into the one spelling that results use."""

import re

from regreport.spec.syntax import Node
from regreport.spec.validation import Invalid, shorten

_PACKAGE = re.compile(r"^(np\.|numpy\.|math\.|\w+::)")
_FUNCTIONS = {"absolute": "abs", "fabs": "abs", "ceil": "ceiling", "around": "round", "where": "ifelse"}
_FUNCTIONS |= {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "isnan": "is.na"}
_FUNCTIONS |= {"arcsinh": "asinh", "arctanh": "atanh", "arctan2": "atan2"}
_FUNCTIONS |= {"minimum": "pmin", "maximum": "pmax", "as.double": "as.numeric"}
_TREATMENT = ("Treatment", "treatment", "contr.treatment")
_OTHER_CONTRASTS = ("sum", "helmert", "poly", "diff", "sas")
_SWITCHES = ("right", "include.lowest", "ordered", "drop", "na.rm", "center", "scale")
_TRUTH = {"T": "TRUE", "True": "TRUE", "F": "FALSE", "False": "FALSE"}


def standard_call(function: str, parts: tuple[Node, ...]) -> Node:
    function = _PACKAGE.sub("", function)
    function = _FUNCTIONS.get(function, function)
    parts = tuple(map(_standard_switch, parts))
    is_positional = all(part.kind != "keyword" for part in parts)
    if function == "Q" and len(parts) == 1 and parts[0].kind == "text":
        return Node("name", parts[0].text)
    if function == "as.Date" and len(parts) == 1 and parts[0].kind == "text":
        return parts[0]  # text that is compared with dates is read as one
    if function == "clip" and len(parts) == 3 and is_positional:
        return Node("call", "pmin", (Node("call", "pmax", parts[:2]), parts[2]))
    if function == "square" and len(parts) == 1:
        function, parts = "power", (*parts, Node("number", "2"))
    if function in ("power", "pow") and len(parts) == 2 and is_positional:
        operands = tuple(
            Node("group", "", (each,)) if each.kind in ("chain", "unary") else each for each in parts
        )
        return Node("call", "I", (Node("chain", "", operands, ("^",)),))
    if function == "C" and len(parts) > 1:
        parts = _without_default_contrasts(parts)
    return Node("call", function, parts)


def _standard_switch(part: Node) -> Node:
    """As the value of a switch, T is TRUE and never a column."""
    if part.kind == "keyword" and part.text in _SWITCHES and part.parts[0].source in _TRUTH:
        return Node("keyword", part.text, (Node("constant", _TRUTH[part.parts[0].source]),))
    return part


def _without_default_contrasts(parts: tuple[Node, ...]) -> tuple[Node, ...]:
    contrasts = parts[1].parts[0] if parts[1].kind == "keyword" and parts[1].text == "contr" else parts[1]
    if contrasts.text in _TREATMENT and not contrasts.parts:
        return (parts[0], *parts[2:])
    if contrasts.kind != "keyword" and contrasts.text.removeprefix("contr.").lower() in _OTHER_CONTRASTS:
        cause = f"A factor always gets treatment contrasts, and not {shorten(contrasts.name)}."
        raise Invalid(cause, f"Write C({shorten(parts[0].source)}). The fitted values are the same.")
    return parts
