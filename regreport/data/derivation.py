"""What can be told about an expression from its tree: where it comes from, and its shape."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from regreport.data.design import Scale
from regreport.data.interpreter import LAGS, STANDARDIZING
from regreport.data.operations import ARITHMETIC
from regreport.spec.syntax import Node

_LOG_BASES = {"log": math.e, "log1p": math.e, "log2": 2.0, "log10": 10.0}
_HIGHEST_POWER = 50
# The functions whose value for one row depends on the other rows.
SAMPLE_BASED = (*STANDARDIZING, "ns", "bs", "s", "poly", "mean", "median", "sd", "quantile")


@dataclass(frozen=True)
class Derivation:
    columns: tuple[str, ...]  # the data's own columns
    is_lagged: bool
    scale: Scale | None
    powers: Counter[str]  # as a product of whole powers: I(x^2 * z) is {x: 2, z: 1}


def derive(node: Node, transforms: Mapping[str, Derivation]) -> Derivation:
    """Describe a node. `transforms` holds the derivation of each named transform that the node may use."""
    columns: dict[str, None] = {}
    is_lagged = any(part.is_call(*LAGS) for part in node.walk())
    for name in node.columns():
        columns |= dict.fromkeys(transforms[name].columns if name in transforms else [name])
        is_lagged |= name in transforms and transforms[name].is_lagged
    return Derivation(tuple(columns), is_lagged, _scale(node, transforms), _powers(node, transforms))


def _constant(node: Node) -> float | None:
    """Return the value of arithmetic on numbers alone, such as -1/3."""
    node = node.bare()
    if node.kind == "number":
        return float(node.text)
    if node.kind not in ("unary", "chain") or not set(node.operators or [node.text]) <= set(ARITHMETIC):
        return None
    parts = [_constant(part) for part in node.parts]
    numbers = [part for part in parts if part is not None]
    if len(numbers) < len(parts):
        return None
    result = -numbers[0] if node.text == "-" else numbers[0]
    with np.errstate(all="ignore"):
        for sign, number in zip(node.operators, numbers[1:], strict=True):
            result = float(ARITHMETIC[sign](result, number))
    return result if math.isfinite(result) else None


def _scale(node: Node, transforms: Mapping[str, Derivation]) -> Scale | None:
    node = node.bare()
    if node.kind == "name":
        return transforms[node.text].scale if node.text in transforms else Scale(node.text)
    if node.is_call("sqrt", *_LOG_BASES) and node.parts:
        unit, inner = (
            (1.0, node.parts[0]) if node.is_call("sqrt", "log1p") else _change_of_unit(node.parts[0])
        )
        scale = _of_call(node, _scale(inner, transforms))
        return scale and replace(scale, unit=unit)
    if len(node.operators) != 1:
        return None
    sign, (left, right) = node.operators[0], node.parts
    number, inner = _constant(right), left
    if number is None:
        number, inner = _constant(left), right
    scale = None if number is None else _scale(inner, transforms)
    if scale is None or number is None or scale.kind != "power":
        return None
    if sign == "/" and inner is right and number == 1:
        return replace(scale, number=-scale.number)
    if scale.number != 1:
        return None
    if sign == "+" or (sign == "-" and inner is left):
        return replace(scale, shift=scale.shift + (number if sign == "+" else -number))
    return replace(scale, number=number) if sign == "^" and inner is left and number else None


def _change_of_unit(node: Node) -> tuple[float, Node]:
    """Split y/1000 or 100 * y into the positive constant and what it multiplies."""
    if (bare := node.bare()).operators in (("*",), ("/",)):
        left, right = map(_constant, bare.parts)
        if right is not None and right > 0:
            return right if bare.operators == ("*",) else 1 / right, bare.parts[0]
        if left is not None and left > 0 and bare.operators == ("*",):
            return left, bare.parts[1]
    return 1.0, node


def _of_call(call: Node, inner: Scale | None) -> Scale | None:
    if inner is None or inner.kind != "power" or inner.number != 1:
        return None
    if call.text == "sqrt":
        return replace(inner, number=0.5)
    base: float | None = _LOG_BASES[call.text]
    if len(call.parts) > 1:
        given = call.parts[1]
        base = _constant(given.parts[0] if given.kind == "keyword" else given)
    if base is None or base <= 1:
        return None
    return Scale(inner.column, "log", base, inner.shift + (call.text == "log1p"))


def _powers(node: Node, transforms: Mapping[str, Derivation]) -> Counter[str]:
    """Write the node as a product of powers, ignoring origins and units: center(x)^2 is a square of x."""
    node = node.bare()
    if node.kind == "name" and node.text in transforms:
        return transforms[node.text].powers
    if node.is_call(*STANDARDIZING) and node.parts:
        return _powers(node.parts[0], transforms)
    if node.operators == ("^",):
        power = _constant(node.parts[1])
        if power is not None and power.is_integer() and power >= 1:
            base = _powers(node.parts[0], transforms)
            return Counter({name: min(count * int(power), _HIGHEST_POWER) for name, count in base.items()})
    elif node.operators and set(node.operators) <= set("+-*/"):
        varying = [
            (sign, part)
            for sign, part in zip(("*", *node.operators), node.parts, strict=True)
            if part.columns()
        ]
        signs = {sign for sign, _ in varying}
        if "/" not in signs and (len(varying) == 1 or signs == {"*"}):
            product = sum((_powers(part, transforms) for _, part in varying), Counter[str]())
            return Counter({name: min(count, _HIGHEST_POWER) for name, count in product.items()})
    return Counter([node.source])
