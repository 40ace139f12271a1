"""Evaluates an expression's tree. What is not listed here cannot be called."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data import operations
from regreport.data.operations import as_number, compute
from regreport.data.values import NO_EARLIER_ROW, TRUTH, Value
from regreport.spec.arguments import arguments, whole_number
from regreport.spec.parser import COMPARISONS
from regreport.spec.syntax import CONSTANTS, Node
from regreport.spec.validation import Invalid, shorten, suggest

FACTORS = ("factor", "as.factor", "C")
LAGS = ("lag", "diff")
_ROWWISE = {
    "log2": np.log2,
    "log10": np.log10,
    "log1p": np.log1p,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
}
_FUNCTIONS = ("log", *_ROWWISE, "min", "max", "center", "scale", *LAGS, "ifelse", "I", "factor")
_WHOLE_TERMS = ("poly", "ns", "s", "offset", "strata", "cbind", "Surv")
# Functions that R and Python have.
_INSTEAD = {
    **dict.fromkeys(("ln", "np.log"), "Write log() for the natural logarithm."),
    **dict.fromkeys(("mean", "sd"), "Write center(x) for x less its mean, and scale(x) to standardize it."),
    **dict.fromkeys(
        ("relevel", "ordered"), "List the levels under 'categorical' in 'data', the baseline first."
    ),
    "cluster": "Write 'se: cluster' and 'cluster: COLUMN' under 'model'.",
    "bs": "Write ns(x, 4) for a spline.",
    "is.na": "Rows that lack a value that the model uses are left out anyway.",
}

# What the data fixed, such as the mean in center(x), by the source of the call. New rows reuse it.
Memory = dict[str, Any]


class Interpreter:
    """Over `n` rows in their order. Means, minima and the like are those of the `counted` rows."""

    def __init__(
        self, n: int, column: Callable[[str], Value], memory: Memory, counted: Ints | None = None
    ) -> None:
        self.n = n
        self.column = column
        self.memory = memory
        self.counted = counted

    def evaluate(self, node: Node) -> Value:
        return self._value(node).spread_over(self.n)

    def numbers(self, node: Node) -> Value:
        return as_number(self.evaluate(node), node)

    def earlier(self, node: Node, series: Node, steps: int) -> Value:
        """The series as it was so many rows before."""
        value = self.evaluate(series)
        self.memory[node.source] = value
        return shifted(value, steps)

    def check_level(self, column: Value, literal: str) -> None:
        """A level in the wrong case would quietly match no row."""
        alike = [level for level in column.levels if level.casefold() == literal.strip().casefold()]
        if alike and literal not in alike:
            raise Invalid(
                f"No row has the level '{shorten(literal)}'.", f"Did you mean '{shorten(alike[0])}'?"
            )

    def _value(self, node: Node) -> Value:
        match node.kind:
            case "number":
                return Value(np.array(float(node.text)))
            case "constant":
                return Value(np.array(CONSTANTS[node.text]), "truth" if node.text in TRUTH else "number")
            case "text":
                return Value(np.array(0.0), "text", (node.text,))
            case "name":
                return self.column(node.text)
            case "group":
                return self._value(node.parts[0])
            case "unary":
                return self._unary(node)
            case "chain":
                return self._chain(node)
            case "call":
                return self._call(node)
        raise Invalid(
            f"'{shorten(node.name)}' has no meaning inside an expression.",
            "Name a column, and compare with ==.",
        )

    def _number(self, node: Node) -> Value:
        return as_number(self._value(node), node)

    def _unary(self, node: Node) -> Value:
        value = self._number(node.parts[0])
        if node.text == "!":
            return Value(np.asarray(1 - operations.truth_of(value)), "truth", faults=value.faults)
        return compute(np.negative if node.text == "-" else np.positive, [value], node)

    def _chain(self, node: Node) -> Value:
        first = node.operators[0]
        if first in ("~", ":"):
            raise Invalid(f"'{first}' has no meaning inside an expression.", "For a product, write *.")
        if first in COMPARISONS:
            return self._comparison(node)
        if first in ("&", "|") and any(part.kind in ("number", "text") for part in node.parts):
            fix = "Write each comparison in full, as in x == 5 | x == 6."
            raise Invalid(f"In '{shorten(node.name)}', {first} joins a value, and not a condition.", fix)
        result = self._number(node.parts[0])
        for sign, part in zip(node.operators, node.parts[1:], strict=True):
            if sign in ("&", "|"):
                result = operations.logical(sign, result, self._number(part))
            else:
                result = compute(operations.ARITHMETIC[sign], [result, self._number(part)], node)
        return result

    def _comparison(self, node: Node) -> Value:
        left, second = self._value(node.parts[0]), node.parts[1]
        try:
            right = self._value(second)
        except Invalid as error:
            if second.kind == "name" and second.text in left.levels:
                raise Invalid(error.cause, f'Put quotes around a level: "{shorten(second.text)}".') from None
            raise
        for column, literal in ((left, second), (right, node.parts[0])):
            if literal.kind == "text":
                self.check_level(column, literal.text)
            # Without quotes, 2024-03-01 is a subtraction, and 2020 is a day in 1975.
            if column.kind == "date" and all(part.kind in ("number", "chain") for part in literal.walk()):
                fix = 'Put the date in quotes, as year-month-day: "2024-03-31".'
                raise Invalid(f"'{shorten(node.name)}' compares dates with a number.", fix)
        return operations.compare(node.operators[0], left, right, node)

    def _call(self, node: Node) -> Value:
        function = node.text
        if function in _ROWWISE:
            return compute(_ROWWISE[function], [self._number(arguments(node, "x")["x"])], node)
        if function == "log":
            operands = [self._number(part) for part in arguments(node, "x", optional=["base"]).values()]
            return compute(
                np.log if len(operands) == 1 else lambda x, base: np.log(x) / np.log(base), operands, node
            )
        if function in ("I", *FACTORS):
            value = self._value(arguments(node, "x")["x"])
            return value if function == "I" else value.spread_over(self.n).as_text()
        if function == "ifelse":
            test, yes, no = arguments(node, "test", "yes", "no").values()
            return operations.choose(self._number(test), self._value(yes), self._value(no), node)
        if function in ("min", "max"):
            return self._extreme(node)
        if function in ("center", "scale"):
            return self._standardized(node)
        if function in LAGS:
            return self._lagged(node)
        if function in _WHOLE_TERMS:
            where = (
                "the whole response"
                if function in ("cbind", "Surv")
                else "a predictor of its own in a formula"
            )
            raise Invalid(f"{function}() cannot be used here.", f"It must be {where}.")
        raise Invalid(
            f"Unknown function '{shorten(function)}'.",
            _INSTEAD.get(function) or suggest(function, _FUNCTIONS + _WHOLE_TERMS, "functions"),
        )

    def _extreme(self, node: Node) -> Value:
        """Of one column over its rows; of several values, row by row."""
        function = np.minimum if node.text == "min" else np.maximum
        if len(node.parts) > 1:
            operands = [self._number(part) for part in node.parts]
            return compute(lambda *columns: reduce(function, columns), operands, node)
        series = arguments(node, "x")["x"]
        if node.source not in self.memory:
            value = self.numbers(series)
            known = self._known(value)
            self.memory[node.source] = Value(
                np.array(function.reduce(known) if known.size else np.nan), value.kind
            )
        extreme: Value = self.memory[node.source]
        return extreme

    def _standardized(self, node: Node) -> Value:
        value = self.numbers(arguments(node, "x")["x"])
        if node.source not in self.memory:
            known = self._known(value)
            with np.errstate(all="ignore"):
                spread = known.std(ddof=1) if known.size > 1 and np.ptp(known) else 0.0
                self.memory[node.source] = known.mean() if known.size else 0.0, spread
        mean, spread = self.memory[node.source]
        return compute(lambda x: (x - mean) / spread if node.text == "scale" else x - mean, [value], node)

    def _lagged(self, node: Node) -> Value:
        given = arguments(node, "x", optional=["k"])
        steps = whole_number(given["k"], node, least=int(node.text == "diff")) if "k" in given else 1
        before = self.earlier(node, given["x"], steps)
        if node.text == "lag":
            return before
        return compute(np.subtract, [self.numbers(given["x"]), as_number(before, given["x"])], node)

    def _known(self, value: Value) -> Floats:
        data = value.take(self.counted).data
        return data[np.isfinite(data)]


def shifted(value: Value, steps: int) -> Value:
    n = len(value.data)
    steps = min(steps, n)
    data = np.concatenate([np.full(steps, np.nan), value.data[: n - steps]])
    faults = {
        fault: np.concatenate([np.zeros(steps, dtype=bool), rows[: n - steps]])
        for fault, rows in value.faults.items()
    }
    faults[NO_EARLIER_ROW] = faults.get(NO_EARLIER_ROW, False) | (np.arange(n) < steps)
    return replace(value, data=data, faults=faults)
