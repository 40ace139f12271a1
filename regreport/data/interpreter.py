"""Evaluates an expression's tree. What is not listed here cannot be called."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data import operations
from regreport.data.constants import one_number
from regreport.data.factors import FACTOR_FUNCTIONS, is_among
from regreport.data.operations import as_number, compute
from regreport.data.transformation import INVERSES
from regreport.data.values import NO_EARLIER_ROW, TRUTH, Value
from regreport.spec.arguments import arguments, flag, whole_number
from regreport.spec.parser import COMPARISONS
from regreport.spec.syntax import CONSTANTS, Node
from regreport.spec.validation import Invalid, shorten, suggest

LAGS = ("lag", "diff")
_ROWWISE: dict[str, Callable[[Floats], Floats]] = {
    **{name: getattr(np, name) for name in ("log2", "log10", "log1p", "expm1", "sqrt", "abs", "sign")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "cosh", "floor", "trunc")},
    **{name: function for name, (function, _) in INVERSES.items() if name != "log"},
    "ceiling": np.ceil,
    "sinpi": lambda x: np.sin(np.pi * x),
    "cospi": lambda x: np.cos(np.pi * x),
}
_SUMMARIES: dict[str, Callable[[Floats], Any]] = {
    "min": np.min,
    "max": np.max,
    "mean": np.mean,
    "median": np.median,
    "sd": lambda values: values.std(ddof=1) if values.size > 1 else np.nan,
}
STANDARDIZING = ("center", "scale", "standardize")
_WHOLE_TERMS = ("poly", "ns", "bs", "s", "offset", "strata", "cbind", "Surv")
_FUNCTIONS = (
    "log",
    *_ROWWISE,
    "atan2",
    "round",
    "pmin",
    "pmax",
    *_SUMMARIES,
    *STANDARDIZING,
    *LAGS,
    "ifelse",
    "is.na",
    "I",
    *FACTOR_FUNCTIONS,
    *_WHOLE_TERMS,
)
_LISTS = ("c", "seq", "quantile")
# Advice on functions that R or Python has, and that formulas here do not.
_INSTEAD = {
    "ln": "Write log() for the natural logarithm.",
    "std": "Write sd(x), which divides by n - 1.",
    "logit": "Write qlogis() for the log odds.",
    "cr": "Write ns(x, 4) for a natural spline.",
    "cluster": "Write 'se: cluster' and 'cluster: COLUMN' under 'model'.",
    "frailty": "There are no frailties. Write 'se: cluster' and 'cluster: COLUMN' under 'model'.",
    "pspline": "Write ns(x, 4) for a natural spline.",
    "tt": "For an effect that changes with time, split each case into rows of Surv(start, stop, event).",
}

# What the data fixed, such as the mean in center(x), by the source of the call. New rows reuse it.
Memory = dict[str, Any]


class Interpreter:
    """Evaluates expressions over `n` rows in their order.

    Means, minima and the like are those of the `counted` rows. The `remaining` rows are those that the spec
    has not left out. For both, None stands for all rows.
    """

    def __init__(
        self,
        n: int,
        column: Callable[[str], Value],
        memory: Memory,
        counted: Ints | None = None,
        remaining: Ints | None = None,
    ) -> None:
        self.n = n
        self.column = column
        self.memory = memory
        self.counted = counted
        self.remaining = remaining

    def evaluate(self, node: Node) -> Value:
        return self.unbroadcast(node).broadcast(self.n)

    def numbers(self, node: Node) -> Value:
        return as_number(self.evaluate(node), node)

    def earlier(self, node: Node, series: Node, steps: int) -> Value:
        """Return the series as it was so many rows before."""
        value = self.evaluate(series)
        self.memory[node.source] = value
        return shifted(value, steps)

    def check_level(self, column: Value, literal: str) -> None:
        """Refuse a level in the wrong case, which would quietly match no row."""
        alike = [level for level in column.levels if level.casefold() == literal.strip().casefold()]
        if alike and literal not in alike:
            raise Invalid(
                f"No row has the level '{shorten(literal)}'.", f"Did you mean '{shorten(alike[0])}'?"
            )

    def unbroadcast(self, node: Node) -> Value:
        """Evaluate the node, leaving a constant as one number and not one for each row."""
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
                return self.unbroadcast(node.parts[0])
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
        return as_number(self.unbroadcast(node), node)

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
        result = self.unbroadcast(node.parts[0]) if first == "%in%" else self._number(node.parts[0])
        for sign, part in zip(node.operators, node.parts[1:], strict=True):
            if sign == "%in%":
                result = is_among(self, result, part)
            elif sign in ("&", "|"):
                result = operations.logical(sign, result, self._number(part))
            else:
                result = compute(operations.ARITHMETIC[sign], [result, self._number(part)], node)
        return result

    def _comparison(self, node: Node) -> Value:
        left, second = self.unbroadcast(node.parts[0]), node.parts[1]
        try:
            right = self.unbroadcast(second)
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
        if function == "atan2":
            return compute(np.arctan2, [*map(self._number, arguments(node, "y", "x").values())], node)
        if function == "I":
            return self.unbroadcast(arguments(node, "x")["x"])
        if function in FACTOR_FUNCTIONS:
            return FACTOR_FUNCTIONS[function](self, node)
        if function == "is.na":
            return Value(
                np.asarray(np.isnan(self.unbroadcast(arguments(node, "x")["x"]).data), float), "truth"
            )
        if function == "round":
            given = arguments(node, "x", optional=["digits"])
            digits = int(np.clip(one_number(self, given["digits"]), -99, 99)) if "digits" in given else 0
            return compute(lambda x: operations.rounded(x, digits), [self._number(given["x"])], node)
        if function == "ifelse":
            test, yes, no = arguments(node, "test", "yes", "no").values()
            return operations.choose(self._number(test), self.unbroadcast(yes), self.unbroadcast(no), node)
        if function in ("pmin", "pmax", *_SUMMARIES):
            return self._summary(node)
        if function in STANDARDIZING:
            return self._standardized(node)
        if function in LAGS:
            return self._lagged(node)
        raise _not_callable(function)

    def _summary(self, node: Node) -> Value:
        """Summarize one column over its rows, or take the extreme of several values row by row."""
        parts = tuple(part for part in node.parts if (part.kind, part.text) != ("keyword", "na.rm"))
        if node.text in ("pmin", "pmax") or (node.text in ("min", "max") and len(parts) > 1):
            skips_missing = any(flag(part.parts[0], node) for part in node.parts if part not in parts)
            least, greatest = (np.fmin, np.fmax) if skips_missing else (np.minimum, np.maximum)
            function = least if node.text.endswith("min") else greatest
            operands = [self._number(part) for part in parts or arguments(node, "x", "y").values()]
            return compute(lambda *columns: reduce(function, columns), operands, node)
        if node.source not in self.memory:
            value = self.numbers(arguments(replace(node, parts=parts), "x")["x"])
            known = self.known(value)
            with np.errstate(all="ignore"):
                number = np.array(_SUMMARIES[node.text](known) if known.size else np.nan)
            self.memory[node.source] = Value(
                number, "date" if value.kind == "date" and node.text != "sd" else "number"
            )
        summary: Value = self.memory[node.source]
        return summary

    def _standardized(self, node: Node) -> Value:
        """Centre or standardize. R's scale() divides the squares by n - 1, and patsy's standardize() by n."""
        given = arguments(node, "x", optional=["center", "scale"] if node.text == "scale" else [])
        value = self.numbers(given["x"])
        if node.source not in self.memory:
            centers, scales = (key not in given or flag(given[key], node) for key in ("center", "scale"))
            known = self.known(value)
            with np.errstate(all="ignore"):
                mean = known.mean() if known.size and centers else 0.0
                varies = known.size > 1 and (np.ptp(known) or not centers)
                count = known.size - int(node.text == "scale")
                spread = np.sqrt(np.sum((known - mean) ** 2) / count) if varies else 0.0
            self.memory[node.source] = mean, spread if scales and node.text != "center" else 1.0
        mean, spread = self.memory[node.source]
        return compute(lambda x: (x - mean) / spread, [value], node)

    def _lagged(self, node: Node) -> Value:
        given = arguments(node, "x", optional=["k"])
        steps = whole_number(given["k"], node, least=int(node.text == "diff")) if "k" in given else 1
        before = self.earlier(node, given["x"], steps)
        if node.text == "lag":
            return before
        return compute(np.subtract, [self.numbers(given["x"]), as_number(before, given["x"])], node)

    def known(self, value: Value) -> Floats:
        """Return the finite values of the counted rows."""
        data = value.take(self.counted).data
        return data[np.isfinite(data)]


def _not_callable(function: str) -> Invalid:
    if function in _LISTS:
        fix = "A list belongs after %in%, or in the breaks, knots or levels of a function."
        return Invalid(f"{function}() cannot be used here.", fix)
    if function in _WHOLE_TERMS:
        where = (
            "the whole response" if function in ("cbind", "Surv") else "a predictor of its own in a formula"
        )
        return Invalid(f"{function}() cannot be used here.", f"It must be {where}.")
    advice = _INSTEAD.get(function) or suggest(function, _FUNCTIONS, "functions")
    return Invalid(f"Unknown function '{shorten(function)}'.", advice)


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
