"""Finds the chain of invertible steps that leads from one column to a response, such as log(y/1000)."""

import math
from dataclasses import replace

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data.columns import Columns
from regreport.data.interpreter import STANDARDIZING, Interpreter, Memory
from regreport.data.operations import as_number
from regreport.data.transformation import INVERSES, InvertibleStep, Transformation
from regreport.spec.arguments import arguments
from regreport.spec.syntax import Node

_FUNCTIONS: dict[str, list[InvertibleStep]] = {
    **{name: [InvertibleStep(name)] for name in INVERSES},
    "log1p": [InvertibleStep("add", 1), InvertibleStep("log")],
    "log2": [InvertibleStep("log"), InvertibleStep("multiply", 1 / math.log(2))],
    "log10": [InvertibleStep("log"), InvertibleStep("multiply", 1 / math.log(10))],
    "expm1": [InvertibleStep("exp"), InvertibleStep("add", -1)],
    "sqrt": [InvertibleStep("power", 0.5)],
    "as.numeric": [],
}
# The steps of one expression, in order, and the operand that they start from.
_OuterSteps = tuple[list[InvertibleStep], Node] | None


def transformation_of(
    columns: Columns, node: Node, memory: Memory, cases: Ints | None
) -> Transformation | None:
    """Return the steps from a column to the node's value, if they can be undone for all the cases."""
    steps: list[InvertibleStep] = []
    while (node := node.bare()).kind != "name" or node.text in columns.transforms:
        if node.kind == "name":
            node, memory = columns.transforms[node.text].node, columns.transforms[node.text].memory
            continue
        outer = _outer_steps(Interpreter(len(columns.frame), columns.operand, memory), node)
        if outer is None:
            return None
        steps, node = outer[0] + steps, outer[1]
    column = columns.operand(node.text)
    if not column.data.ndim or (column.kind != "number" and not column.codes):
        return None
    return _invertible(node.text, steps, as_number(column, node).take(cases).data)


def outer_transformation(
    columns: Columns, node: Node, memory: Memory, cases: Ints | None
) -> Transformation | None:
    """Return the steps from the named transform or the expression, such as a/b, inside a curve."""
    interpreter = Interpreter(len(columns.frame), columns.operand, memory)
    steps = list[InvertibleStep]()
    measured = node
    while (measured := measured.bare()).kind != "name" and (outer := _outer_steps(interpreter, measured)):
        steps, measured = outer[0] + steps, outer[1]
    if Transformation(measured.name, tuple(steps)).is_linear:
        return None
    return _invertible(measured.name, steps, interpreter.numbers(measured).take(cases).data)


def _invertible(name: str, steps: list[InvertibleStep], values: Floats) -> Transformation | None:
    for position, step in enumerate(steps):
        if step.function == "power" and (values < 0).any():
            has_both_signs = (values > 0).any()
            if has_both_signs and (step.number < 0 or step.number % 2 != 1):
                return None  # a square folds them together, and a reciprocal jumps between them
            steps[position] = replace(step, sign=0 if has_both_signs else -1)
        values = step.apply(values)
    return Transformation(name, tuple(steps))


def _outer_steps(interpreter: Interpreter, node: Node) -> _OuterSteps:
    if node.kind == "unary" and node.text != "!":
        return [InvertibleStep("multiply", -1)] * (node.text == "-"), node.parts[0]
    if node.kind == "chain":
        return _odds(interpreter, node) or _arithmetic(interpreter, node)
    if node.is_call(*STANDARDIZING):
        mean, spread = interpreter.memory[node.source]
        given = arguments(node, "x", optional=["center", "scale"])
        return [InvertibleStep("add", -mean), InvertibleStep("multiply", 1 / spread)], given["x"]
    if node.is_call("log") and len(node.parts) == 2:
        given = arguments(node, "x", "base")
        base = _constant(interpreter, given["base"])
        return (
            ([InvertibleStep("log"), InvertibleStep("multiply", 1 / math.log(base))], given["x"])
            if base
            else None
        )
    if node.is_call(*_FUNCTIONS):
        return _FUNCTIONS[node.text], arguments(node, "x")["x"]
    return None


def _constant(interpreter: Interpreter, node: Node) -> float | None:
    value = interpreter.unbroadcast(node)
    return None if value.data.ndim or not np.isfinite(value.data) else float(value.data)


def _arithmetic(interpreter: Interpreter, node: Node) -> _OuterSteps:
    """Return the steps of a sum, a product or a power in which just one operand varies."""
    numbers = [_constant(interpreter, part) for part in node.parts if node.operators[0] in "+-*/^"]
    if numbers.count(None) != 1:
        return None
    varying, signs = numbers.index(None), ("", *node.operators)
    others = [(sign, number) for sign, number in zip(signs, numbers, strict=True) if number is not None]
    if node.operators[0] in "+-":
        total = sum(-number if sign == "-" else number for sign, number in others)
        return [
            *[InvertibleStep("multiply", -1)] * (signs[varying] == "-"),
            InvertibleStep("add", total),
        ], node.parts[varying]
    if not all(number for _, number in others):
        return None
    if node.operators[0] in "*/":
        product = math.prod(1 / number if sign == "/" else number for sign, number in others)
        reciprocal = [InvertibleStep("power", -1)] if signs[varying] == "/" else []
        return [*reciprocal, InvertibleStep("multiply", product)], node.parts[varying]
    number = others[0][1]
    if varying == 0:
        return [InvertibleStep("power", number)], node.parts[0]
    if number < 0 or number == 1:
        return None
    return [InvertibleStep("multiply", math.log(number)), InvertibleStep("exp")], node.parts[1]


def _odds(interpreter: Interpreter, node: Node) -> _OuterSteps:
    """Return the steps of p/(1 - p) or p/(100 - p), the one common form in which a column appears twice."""
    if node.operators != ("/",):
        return None
    share, rest = (part.bare() for part in node.parts)
    if rest.operators != ("-",) or rest.parts[1].bare() != share:
        return None
    whole = _constant(interpreter, rest.parts[0])
    return (
        ([InvertibleStep("multiply", 1 / whole), InvertibleStep("qlogis"), InvertibleStep("exp")], share)
        if whole
        else None
    )
