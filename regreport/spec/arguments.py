"""Matches a call's arguments to its parameters."""

from collections.abc import Sequence

from regreport.spec.syntax import Node
from regreport.spec.validation import Invalid, shorten


def arguments(call: Node, *required: str, optional: Sequence[str] = ()) -> dict[str, Node]:
    """Match by keyword and then by position, as R does. The result is in the parameters' order."""
    names = [*required, *optional]
    keywords = [part for part in call.parts if part.kind == "keyword"]
    given = {part.text: part.parts[0] for part in keywords}
    free = [name for name in names if name not in given]
    given |= zip(free, (part for part in call.parts if part.kind != "keyword"), strict=False)
    if len(given) != len(call.parts) or not set(required) <= set(given) <= set(names):
        forms = dict.fromkeys(f"{call.text}({', '.join(form)})" for form in (required, names))
        fix = f"Write {' or '.join(forms)}."
        raise Invalid(f"'{shorten(call.name)}' has the wrong arguments.", fix)
    return {name: given[name] for name in names if name in given}


def whole_number(argument: Node, call: Node, least: int = 1) -> int:
    if argument.kind != "number" or not argument.text.isdigit() or int(argument.text) < least:
        cause = f"In '{shorten(call.name)}', '{shorten(argument.name)}' is not allowed."
        raise Invalid(cause, f"Give a whole number, {least} or more.")
    return int(argument.text)


def flag(argument: Node, call: Node) -> bool:
    if argument.source not in ("TRUE", "True", "true", "T", "FALSE", "False", "false", "F"):
        cause = f"In '{shorten(call.name)}', '{shorten(argument.name)}' is not allowed."
        raise Invalid(cause, "Give TRUE or FALSE.")
    return argument.source[0] in "Tt"
