"""The tree of a formula or an expression, and its one spelling, which is R's."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

NAME = r"(?:[^\W\d]|\.(?![0-9]))[\w.\u0300-\u036f\u0900-\u0dff\u0e31-\u0e4e]*"
CONSTANTS = {"TRUE": 1.0, "FALSE": 0.0, "NA": float("nan"), "Inf": float("inf")}
_TIGHT = ("^", ":", "/", "%%", "%/%")


@dataclass(frozen=True)
class Node:
    """A run of operators of equal rank is one `chain`, so that a long sum is not a deep tree."""

    kind: Literal["number", "constant", "text", "name", "dot", "call", "keyword", "group", "unary", "chain"]
    text: str = ""  # the literal, the name, the function, the keyword or the unary operator
    parts: tuple["Node", ...] = ()
    operators: tuple[str, ...] = ()  # between a chain's parts

    @cached_property
    def depth(self) -> int:
        return 1 + max((part.depth for part in self.parts), default=0)

    @cached_property
    def source(self) -> str:
        """Spell the node as a formula must, with backticks where they are needed."""
        return self._spell(quoted=True)

    @property
    def name(self) -> str:
        """Spell the node as results do, without backticks."""
        return self._spell(quoted=False)

    def walk(self) -> Iterator["Node"]:
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.parts))

    def columns(self) -> list[str]:
        """List the names in the node, each once, from the left."""
        return list(dict.fromkeys(node.text for node in self.walk() if node.kind == "name"))

    def is_call(self, *functions: str) -> bool:
        return self.kind == "call" and self.text in functions

    def bare(self) -> "Node":
        """Strip the brackets and the I() around the node."""
        node = self
        while node.kind == "group" or (node.is_call("I") and len(node.parts) == 1):
            node = node.parts[0]
        return node

    def _spell(self, quoted: bool) -> str:
        parts = [part.source if quoted else part.name for part in self.parts]
        match self.kind:
            case "name":
                return quote_name(self.text) if quoted else self.text
            case "text":
                return quote_text(self.text)
            case "call" | "group":
                return f"{self.text}({', '.join(parts)})"
            case "keyword":
                return f"{self.text} = {parts[0]}"
            case "chain":
                joints = [sign if sign in _TIGHT else f" {sign} " for sign in self.operators]
                return "".join(joint + part for joint, part in zip(["", *joints], parts, strict=True))
            case _:
                return self.text + "".join(parts)


def quote_name(name: str) -> str:
    """Spell a column's name as a formula must."""
    is_plain = re.fullmatch(NAME, name) and name != "." and name not in CONSTANTS
    return name if is_plain else _quoted(name, "`")


def quote_text(text: str) -> str:
    return _quoted(text, '"')


def number_text(number: float) -> str:
    """Return the shortest text that reads back as the number: 5, and not 5.0."""
    number = float(number)
    return str(int(number)) if number.is_integer() and abs(number) < 1e16 else repr(number)


def _quoted(text: str, mark: str) -> str:
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark) + mark
