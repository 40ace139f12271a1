"""Row-by-row operations on values, with R's treatment of what is missing."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.data.values import TRUTH, Fault, Value, days, sorted_levels
from regreport.spec.syntax import Node
from regreport.spec.validation import Invalid, shorten

ARITHMETIC: dict[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "%%": np.mod,
    "%/%": np.floor_divide,
}
_COMPARE = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


def as_number(value: Value, node: Node) -> Value:
    """Return the value as numbers. Of text, only a labelled column and one of TRUE and FALSE can be."""
    if value.kind != "text":
        return value
    if value.codes:
        return Value(
            value.look_up(value.codes.get(level, np.nan) for level in value.levels), faults=value.faults
        )
    if all(level.upper() in TRUTH for level in value.levels):
        truth = value.look_up(level.upper() == "TRUE" for level in value.levels)
        return Value(truth, "truth", faults=value.faults)
    if node.kind == "text":
        raise Invalid(
            f"{shorten(node.source)} is text, where a number is needed.", "Put a column's name in backticks."
        )
    cause = (
        f"'{shorten(node.name)}' holds text, such as '{shorten(value.levels[0])}', where numbers are needed."
    )
    raise Invalid(cause, "Use a numeric column, or compare this one with == to a level in quotes.")


def compute(function: Callable[..., Any], operands: Sequence[Value], node: Node) -> Value:
    """Apply the function to each row. A row that it takes from finite to not finite gets a fault."""
    with np.errstate(all="ignore"):
        data = np.asarray(function(*(operand.data for operand in operands)), dtype=float)
    if function is np.power:
        # Unlike NumPy's power, NA^0 and 1^NA stay missing.
        data = np.where(np.isnan(operands[0].data) | np.isnan(operands[1].data), np.nan, data)
    lacking = ~np.isfinite(data)
    if not lacking.any():
        return Value(data)
    faults = inherited(operands, lacking)
    new = reduce(np.logical_and, (np.isfinite(operand.data) for operand in operands), lacking)
    if new.any():
        fault = _fault(function, node)
        faults[fault] = faults.get(fault, False) | new
    return Value(data, faults=faults)


def inherited(operands: Sequence[Value], rows: Mask) -> dict[Fault, Mask]:
    faults: dict[Fault, Mask] = {}
    for operand in operands:
        for fault, mask in operand.faults.items():
            faults[fault] = faults.get(fault, False) | (mask & rows)
    return faults


def compare(sign: str, left: Value, right: Value, node: Node) -> Value:
    if left.kind == right.kind == "text":
        ordered = [one for one, other in ((left, right), (right, left)) if _ranks(one, other)]
        if sign in ("==", "!="):
            left, right = _on_common_levels(left, right)
        elif ordered:
            left, right = left.with_levels(ordered[0].levels), right.with_levels(ordered[0].levels)
        else:
            raise Invalid(f"Text has no order, so '{shorten(node.name)}' has no answer.", "Use == or !=.")
    else:
        left, right = _like(left, right, node.parts[0]), _like(right, left, node.parts[1])
    unknown = np.isnan(left.data) | np.isnan(right.data)
    truth = np.where(unknown, np.nan, _COMPARE[sign](left.data, right.data))
    return Value(truth, "truth", faults=inherited([left, right], unknown))


def rounded(values: Floats, digits: int) -> Floats:
    """Round as R does: to the nearer candidate as it is stored, and to the even one in a tie."""
    if digits <= 0:
        return np.round(values, digits)
    unit = 10.0**digits
    below = np.floor(values * unit)
    under, over = values - below / unit, np.ceil(values * unit) / unit - values
    goes_down = (under < over) | ((under == over) & (below % 2 == 0))
    return np.asarray(np.where(goes_down, below, np.ceil(values * unit)) / unit)


def _ranks(factor: Value, other: Value) -> bool:
    """Tell whether the factor has a stated order in which the other's levels all have a place."""
    return factor.is_ordered and set(other.levels) <= set(factor.levels)


def logical(sign: str, left: Value, right: Value) -> Value:
    """Evaluate & or |. As in R, FALSE & NA is FALSE, and TRUE | NA is TRUE."""
    decisive = float(sign == "|")
    one, other = truth_of(left), truth_of(right)
    truth = np.where((one == decisive) | (other == decisive), decisive, (one + other) / 2)
    return Value(truth, "truth", faults=inherited([left, right], np.isnan(truth)))


def truth_of(value: Value) -> Floats:
    return np.asarray(np.abs(np.sign(value.data)))


def choose(test: Value, yes: Value, no: Value, node: Node) -> Value:
    """Evaluate ifelse(). A fault in the branch that a row does not take is no fault."""
    kinds = {branch.kind for branch in (yes, no) if branch.data.ndim or not np.isnan(branch.data)}
    if "text" in kinds:
        if len(kinds) > 1:
            raise Invalid(f"'{shorten(node.name)}' mixes text and numbers.", "Make both results of one kind.")
        yes, no = _on_common_levels(yes, no)
    truth = truth_of(test)
    data = np.where(truth == 1, yes.data, np.where(truth == 0, no.data, np.nan))
    everywhere = np.ones(data.shape, dtype=bool)
    taken = [
        replace(branch, faults=inherited([branch], rows))
        for branch, rows in ((yes, truth == 1), (no, truth == 0), (test, np.isnan(truth)))
    ]
    return Value(data, kinds.pop() if len(kinds) == 1 else "number", yes.levels, inherited(taken, everywhere))


def _on_common_levels(one: Value, other: Value) -> tuple[Value, Value]:
    levels = sorted_levels(one.levels + other.levels)
    return one.with_levels(levels), other.with_levels(levels)


def _like(value: Value, other: Value, node: Node) -> Value:
    """Read quoted text as a date or a number where it is compared with one."""
    if value.kind != "text" or value.data.ndim or len(value.levels) != 1:
        return as_number(value, node)
    text = value.levels[0]
    try:
        return Value(np.array(days(text) if other.kind == "date" else float(text)))
    except ValueError:
        if other.kind == "date":
            raise Invalid(
                f"'{shorten(text)}' is not a date.", 'Write it as year-month-day: "2024-03-31".'
            ) from None
        if text.upper() in TRUTH:
            return as_number(value, node)
        raise Invalid(
            f"The text '{shorten(text)}' is compared with numbers.", "Compare with a number."
        ) from None


def _fault(function: Callable[..., Any], node: Node) -> Fault:
    text = shorten(node.name)
    inner = shorten(node.parts[0].source) if node.parts else ""
    if node.is_call("log", "log2", "log10"):
        fix = f"Shift it, as in {node.text}({inner} + 1), or leave those rows out "
        fix += f"with 'where: {inner} > 0' under 'data'."
        return Fault(f"{text} is undefined, because {inner} is zero or negative,", fix)
    fix = "Change the expression, or leave those rows out with 'where' or 'exclude' under 'data'."
    if node.is_call("sqrt"):
        return Fault(f"{text} is undefined, because {inner} is negative,", fix)
    if node.is_call("scale", "standardize"):
        return Fault(f"{text} is undefined, because {inner} does not vary,", "Remove it from the model.")
    return Fault(f"{text} {'divides by zero' if function is np.divide else 'is infinite or undefined'}", fix)
