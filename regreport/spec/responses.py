"""Several measured responses in one formula, `cbind(y1, y2) ~ x`, which make one report each."""

from dataclasses import replace

from regreport.spec.loader import LoadedSpec
from regreport.spec.parser import parse
from regreport.spec.syntax import Node, quote_name
from regreport.spec.validation import Invalid


def several_responses(loaded: LoadedSpec) -> list[Node]:
    """Return the responses inside cbind(), or nothing if the spec has just one or is binomial."""
    model = loaded.spec.model
    if model is None or model.family in ("binomial", "quasibinomial"):
        return []
    try:
        tree = parse(model.formula)
    except Invalid:  # building the design reports it, with its place
        return []
    if tree.operators != ("~",) or not tree.parts[0].is_call("cbind"):
        return []
    parts = [part.parts[0] if part.kind == "keyword" else part for part in tree.parts[0].parts]
    # cbind(y, n - y) counts successes and failures, and only lacks its family.
    if len(parts) == 2 and parts[1].operators == ("-",) and parts[1].parts[1] == parts[0]:
        return []
    responses = list(dict.fromkeys(parts))
    return responses if len(responses) > 1 else []


def formula_for(loaded: LoadedSpec, response: Node) -> str:
    """Write the formula of one response. A `.` in it does not take in the other responses."""
    right = parse(loaded.spec.model.formula if loaded.spec.model else "").parts[1]
    others = [name for each in several_responses(loaded) for name in each.columns()]
    removed = [quote_name(name) for name in others if name not in response.columns()]
    if removed:
        right = _with_dot_as(right, parse(f"({' - '.join(['.', *removed])})"))
    return f"{response.source} ~ {right.source}"


def _with_dot_as(node: Node, columns: Node) -> Node:
    if node.kind == "dot":
        return columns
    return replace(node, parts=tuple(_with_dot_as(part, columns) for part in node.parts))
