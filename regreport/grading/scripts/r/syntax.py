"""Parses R with tree-sitter's grammar. As in R itself, every operator becomes a call, and so does a pipe."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING

from regreport.grading.scripts.values import Constant, NotFollowed

if TYPE_CHECKING:
    import tree_sitter

_CONSTANTS = {"true": True, "false": False, "na": None}
_BRACKETS = {"subset": "[", "subset2": "[["}
_BLOCKS = {
    "braced_expression": "{",
    "parenthesized_expression": "(",
    "if_statement": "if",
    "for_statement": "for",
}
_ESCAPES = {"n": "\n", "t": "\t"}


@dataclass(frozen=True)
class RName:
    text: str


@dataclass(frozen=True)
class RCall:
    function: str  # without its package
    # Each with its name, or "". An empty argument, as in d[1, ], is None.
    arguments: tuple[tuple[str, "RNode | None"], ...]
    line: int = field(default=1, compare=False)

    @property
    def parts(self) -> list["RNode"]:
        """The values of all the arguments that are not empty."""
        return [value for _, value in self.arguments if value is not None]

    @property
    def positional(self) -> list["RNode"]:
        return [value for name, value in self.arguments if not name and value is not None]

    @property
    def named(self) -> dict[str, "RNode"]:
        return {name: value for name, value in self.arguments if name and value is not None}


RNode = RName | RCall | Constant
_DOT = RName(".")


@dataclass(frozen=True)
class RStatement:
    line: int
    code: str
    node: RNode | None  # None if it has a syntax error


def call_of(function: str, *parts: RNode, line: int = 1) -> RCall:
    return RCall(function, tuple(("", part) for part in parts), line)


def is_call(node: object, *functions: str) -> bool:
    return isinstance(node, RCall) and node.function in functions


def walk(node: RNode, *, into_functions: bool = False) -> Iterator[RNode]:
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node, RCall) and (into_functions or node.function != "function"):
            waiting += node.parts


def substituted(node: RNode, name: str, value: RNode) -> RNode:
    if not isinstance(node, RCall):
        return value if node == RName(name) else node
    return replace(
        node, arguments=tuple((key, part and substituted(part, name, value)) for key, part in node.arguments)
    )


@cache
def _parser() -> "tree_sitter.Parser":
    from tree_sitter_language_pack import get_parser

    return get_parser("r")


def statements(code: str) -> Iterator[RStatement]:
    for child in _children(_parser().parse(code.replace("\xa0", " ").encode(errors="replace")).root_node):
        try:
            node = None if child.has_error else _convert(child)
        except (RecursionError, NotFollowed, ValueError):
            node = None
        yield RStatement(child.start_point[0] + 1, _text(child), node)


def parse_r(code: str) -> RNode:
    """Parse one expression, such as a formula that was given as text."""
    found = [statement.node for statement in statements(" ".join(code.split("\n")))]
    if len(found) != 1 or found[0] is None:
        raise NotFollowed
    return found[0]


def _text(node: "tree_sitter.Node") -> str:
    return (node.text or b"").decode(errors="replace")


def _children(node: "tree_sitter.Node") -> list["tree_sitter.Node"]:
    if node.is_error:
        return [node]
    return [child for child in node.named_children if child.type != "comment"]


def _convert(node: "tree_sitter.Node") -> RNode:
    kind, line, children = node.type, node.start_point[0] + 1, _children(node)
    if (leaf := _leaf(node)) is not None:
        return leaf
    if kind == "namespace_operator":
        return _convert(children[-1])
    if kind in ("call", *_BRACKETS):
        target, arguments = _convert(children[0]), _arguments(children[-1])
        if kind == "call" and isinstance(target, RName):
            return RCall(target.text, arguments, line)
        return RCall(_BRACKETS.get(kind, ""), (("", target), *arguments), line)
    if kind == "function_definition":
        parameters = [_children(each) for each in _children(children[0]) if each.type == "parameter"]
        defaults = ((_text(each[0]), _convert(each[1]) if each[1:] else None) for each in parameters)
        return RCall("function", (*defaults, ("", _convert(children[-1]))), line)
    parts = [_convert(child) for child in children]
    if sign := node.child_by_field_name("operator"):
        return _operation(_text(sign), parts, line)
    return call_of(_BLOCKS.get(kind, kind), *parts, line=line)


def _leaf(node: "tree_sitter.Node") -> RNode | None:
    if node.type in ("identifier", "return"):
        return RName(_text(node).strip("`"))
    if node.type in ("float", "integer"):
        typed = _text(node).removesuffix("L")
        return Constant(float.fromhex(typed)) if "x" in typed.lower() else Constant(float(typed), typed)
    if node.type == "string":
        if raw := re.fullmatch(r"""[rR]["']-*[(\[{](.*)[)\]}]-*["']""", _text(node), re.DOTALL):
            return Constant(raw[1])
        return Constant(re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), _text(node)[1:-1]))
    return Constant(_CONSTANTS[node.type]) if node.type in _CONSTANTS else None


def _arguments(node: "tree_sitter.Node") -> tuple[tuple[str, RNode | None], ...]:
    found: list[tuple[str, RNode | None]] = [("", None)]
    for child in _children(node):
        if child.type == "comma":
            found.append(("", None))
        else:
            name, value = child.child_by_field_name("name"), child.child_by_field_name("value")
            found[-1] = (_text(name).strip("`\"'") if name else "", _convert(value) if value else None)
    return () if found == [("", None)] else tuple(found)


def _operation(sign: str, parts: list[RNode], line: int) -> RNode:
    if sign in ("%>%", "|>"):
        return _piped(*parts, RName("_" if sign == "|>" else "."), line=line)
    if sign == "%<>%":
        return call_of("<-", parts[0], _piped(*parts, RName("."), line=line), line=line)
    if sign in ("->", "->>"):
        parts = parts[::-1]
    same = {"=": "<-", "->": "<-", "->>": "<<-", "**": "^", "%$%": "with", "&&": "&"}
    return call_of(same.get(sign, sign), *parts, line=line)


def _piped(*parts: RNode, line: int) -> RCall:
    """Put the left side where the placeholder is an argument of the right side, or else first."""
    left, right, placeholder = parts
    if isinstance(right, RCall) and right.function == "{" and len(right.parts) == 1:
        return call_of("(", _with_left_side(right.parts[0], left), line=line)
    if not isinstance(right, RCall) or right.function in ("{", "("):
        return (
            call_of(right.text, left, line=line)
            if isinstance(right, RName)
            else call_of("", left, right, line=line)
        )
    arguments = tuple(
        (name, part and _with_left_side(part, left, placeholder)) for name, part in right.arguments
    )
    return RCall(right.function, (*[("", left)] * (placeholder not in right.parts), *arguments), line)


def _with_left_side(node: RNode, left: RNode, placeholder: RNode = _DOT) -> RNode:
    """Put a pipe's left side for its placeholder, but not in a formula, where a dot has another meaning."""
    if not isinstance(node, RCall) or node.function in ("~", "funs"):
        return left if node == placeholder else node
    arguments = tuple(
        (name, part and _with_left_side(part, left, placeholder)) for name, part in node.arguments
    )
    return replace(node, arguments=arguments)
