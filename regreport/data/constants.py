"""Reads the arguments that list constants, such as c("a", "b"), 1:3 or seq(0, 10, 5)."""

from typing import TYPE_CHECKING

import numpy as np

from regreport.arrays import Floats
from regreport.spec.arguments import arguments
from regreport.spec.syntax import Node, number_text
from regreport.spec.validation import Invalid, shorten

if TYPE_CHECKING:
    from regreport.data.interpreter import Interpreter

_LONGEST = 10_000


def number_list(interpreter: "Interpreter", node: Node) -> Floats:
    """Return the numbers that the node lists. One number is a list of one."""
    node = node.bare()
    if node.is_call("c"):
        return _bounded(np.concatenate([[], *(number_list(interpreter, part) for part in node.parts)]), node)
    if node.operators == (":",):
        first, last = (one_number(interpreter, part) for part in node.parts)
        return _sequence(first, last, 1 if last >= first else -1, node)
    if node.is_call("seq"):
        given = arguments(node, "from", "to", optional=["by"])
        first, last, *step = (one_number(interpreter, part) for part in given.values())
        return _sequence(first, last, step[0] if step else 1, node)
    if node.is_call("quantile"):
        return _quantiles(interpreter, node)
    return np.array([one_number(interpreter, node)])


def level_list(interpreter: "Interpreter", node: Node) -> list[str]:
    """Return the levels that the node lists, whether they are written as text or as numbers."""
    node = node.bare()
    if node.is_call("c"):
        return [level for part in node.parts for level in level_list(interpreter, part)]
    if node.kind == "text" or node.source in ("TRUE", "FALSE"):
        return [node.text]
    return [number_text(number) for number in number_list(interpreter, node)]


def one_number(interpreter: "Interpreter", node: Node) -> float:
    value = interpreter.unbroadcast(node)
    if value.data.ndim or value.kind == "text" or np.isnan(value.data):
        raise Invalid(f"'{shorten(node.name)}' is not a constant number.", "Write the number itself.")
    return float(value.data)


def _quantiles(interpreter: "Interpreter", node: Node) -> Floats:
    if node.source not in interpreter.memory:
        given = arguments(node, "x", optional=["probs", "na.rm"])
        shares = number_list(interpreter, given["probs"]) if "probs" in given else np.linspace(0, 1, 5)
        known = interpreter.known(interpreter.numbers(given["x"]))
        if not known.size or (np.abs(shares - 0.5) > 0.5).any():
            raise Invalid(f"'{shorten(node.name)}' has no value.", "Give data, and shares between 0 and 1.")
        interpreter.memory[node.source] = np.quantile(known, shares)
    return np.asarray(interpreter.memory[node.source])


def _sequence(first: float, last: float, step: float, node: Node) -> Floats:
    steps = (last - first) / step if step else np.inf
    if not 0 <= steps < _LONGEST:
        raise Invalid(f"'{shorten(node.name)}' must list between 1 and {_LONGEST:,} numbers.", "Check it.")
    return np.asarray(first + step * np.arange(int(steps + 1e-10) + 1), dtype=float)


def _bounded(numbers: Floats, node: Node) -> Floats:
    if len(numbers) > _LONGEST:
        raise Invalid(f"'{shorten(node.name)}' lists more than {_LONGEST:,} numbers.", "Use fewer.")
    return numbers
