"""The arithmetic, summaries and choices of rows that R and Python have in common."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from regreport.arrays import Floats
from regreport.grading.scripts.data import ScriptData
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Expression,
    Known,
    NotFollowed,
    Rows,
    TableValue,
    Unknown,
    Vector,
    expect,
    expression_of,
    items_of,
    number_of,
    require,
    vector_of,
)
from regreport.spec.syntax import quote_name

# Each operator's rank in a spec, and what it does to two constants.
OPERATORS: dict[str, tuple[int, Callable[..., float | bool]]] = {
    "|": (2, operator.or_),
    "&": (3, operator.and_),
    "==": (5, operator.eq),
    "!=": (5, operator.ne),
    "<": (5, operator.lt),
    "<=": (5, operator.le),
    ">": (5, operator.gt),
    ">=": (5, operator.ge),
    "+": (6, operator.add),
    "-": (6, operator.sub),
    "*": (7, operator.mul),
    "/": (7, operator.truediv),
    "%%": (8, operator.mod),
    "%/%": (8, operator.floordiv),
    "^": (10, math.pow),
}
ROWWISE: dict[str, Callable[[float], float]] = {
    "abs": abs,
    **{
        name: getattr(math, name)
        for name in ("log", "log2", "log10", "log1p", "exp", "sqrt", "sin", "cos", "asin")
    },
    "floor": math.floor,
    "ceiling": math.ceil,
}
SUMMARIES: dict[str, Callable[[Floats], np.floating]] = {
    "mean": np.mean,
    "median": np.median,
    "min": np.min,
    "max": np.max,
    "sum": np.sum,
    "sd": lambda values: np.std(values, ddof=1),
    "var": lambda values: np.var(values, ddof=1),
    "IQR": lambda values: np.ptp(np.quantile(values, [0.25, 0.75])),
}
_NOT, _MINUS = 4, 9


def _bracketed(value: Known, rank: int) -> str:
    expression = expression_of(value)
    return expression.text if expression.rank >= rank else f"({expression.text})"


def argument_text(value: Known) -> str:
    if isinstance(value, Vector):
        return f"c({', '.join(expression_of(expect(item, Constant)).text for item in value.items)})"
    return expression_of(value).text


def sorted_numbers(value: Known) -> Vector:
    """Sort a list of numbers, which still points to the same cases."""
    numbers = [number_of(item) for item in items_of(value)]
    cases = value.cases if isinstance(value, Vector) else None
    # The cases are in the file's order, so they stay beside their numbers only if none moves.
    result = sorted(numbers)
    return replace(vector_of(result), cases=cases if result == numbers else None)


def _unwrapped(value: Known) -> Known:
    """In R, a vector of one number is that number."""
    return items_of(value)[0] if isinstance(value, Vector) and len(value.items) == 1 else value


class Operations:
    def __init__(self, data: ScriptData, *, aligns_by_label: bool) -> None:
        self.data = data
        # R pairs the rows of two columns by position, and pandas by their index.
        self._aligns_by_label = aligns_by_label

    def read(self, first_label: int, rename: Callable[[str], str] = str) -> TableValue:
        """Return the assignment's table, which stands for whatever file the student reads."""
        columns: dict[str, Expression | Unknown] = {
            rename(name): Expression(quote_name(name)) for name in self.data.columns
        }
        return TableValue(columns, self.renumbered(Rows(), first_label), is_open=not self.data.is_at_hand)

    def renumbered(self, rows: Rows, first_label: int) -> Rows:
        if rows.sorted_at:
            return replace(rows, labels=None)
        numbers = self.data.row_numbers(rows)
        return replace(
            rows, labels=expression_of(numbers if first_label else self.binary("-", numbers, Constant(1.0)))
        )

    def labels(self, rows: Rows) -> Column:
        return Column(expect(rows.labels, Expression), rows)

    def common_rows(self, values: Iterable[Known]) -> Rows:
        """Return the rows of these columns, which must all have the same."""
        first, *others = (value.rows for value in values if isinstance(value, Column | TableValue))
        for other in others:
            is_same = first.conditions == other.conditions or np.array_equal(
                self.data.mask(first), self.data.mask(other)
            )
            if not is_same or first.sorted_at != other.sorted_at or not self._have_same_labels(first, other):
                raise NotFollowed("This step puts together columns that do not have the same rows.")
        return next((rows for rows in (first, *others) if rows.labels), first)

    def _have_same_labels(self, one: Rows, other: Rows) -> bool:
        if not (self._aligns_by_label and one.labels and other.labels) or one.labels == other.labels:
            return True
        values = (
            self.data.evaluate(labels.text).data[self.data.mask(one)] for labels in (one.labels, other.labels)
        )
        return np.array_equal(next(values), next(values))

    def in_rows(self, rows: Rows, value: Known) -> Expression:
        """Return a value as a column of a table with these rows."""
        if isinstance(value, TableValue):
            (name,) = value.names()
            value = value.column(name)
        if isinstance(value, Vector) and len(value.items) > 1:
            # The only list that a column may be is a numbering of its rows, such as 1:nrow(d).
            first, count = int(number_of(value.items[0])), self.data.count(rows)
            require(value.items == vector_of(range(first, first + count)).items)
            value = self.binary("+", self.data.row_numbers(rows), Constant(first - 1.0))
        if isinstance(value, Column):
            own = value.rows
            is_wider = own.labels == rows.labels and set(own.conditions) <= set(rows.conditions)
            if not (self._aligns_by_label and own.labels and is_wider):
                self.common_rows([Column(value.expression, rows), value])
        return expression_of(value)

    def _each(self, value: Known, function: Callable[[Known], Known]) -> Known:
        if isinstance(value, TableValue):
            return value.with_columns(
                {name: expression_of(function(value.column(name))) for name in value.names()}
            )
        return Vector(tuple(map(function, items_of(value))))

    def binary(self, sign: str, left: Known, right: Known) -> Known:
        left, right = _unwrapped(left), _unwrapped(right)
        if isinstance(left, TableValue) and isinstance(right, Vector) and self._aligns_by_label:
            figures = right.entries()
            return left.with_columns(
                {
                    n: expression_of(self.binary(sign, left.column(n), expect(figures[n], Constant)))
                    for n in left.names()
                }
            )
        if isinstance(left, Vector | TableValue) and isinstance(right, Constant):
            return self._each(left, lambda item: self.binary(sign, item, right))
        if isinstance(left, Constant) and isinstance(right, Vector | TableValue):
            return self._each(right, lambda item: self.binary(sign, left, item))
        rank, function = OPERATORS[sign]
        if isinstance(left, Constant) and isinstance(right, Constant):
            require(left.value is not None and type(left.value) is type(right.value))
            require(
                isinstance(left.value, bool)
                if rank < _NOT
                else isinstance(left.value, float) or sign[1:] == "="
            )
            return Constant(function(left.value, right.value))
        joint = sign if sign in ("/", "^") else f" {sign} "
        is_left_tight = rank in (OPERATORS["^"][0], OPERATORS["=="][0])
        text = f"{_bracketed(left, rank + is_left_tight)}{joint}{_bracketed(right, rank + 1)}"
        return Column(Expression(text, rank), self.common_rows([left, right]))

    def unary(self, sign: str, value: Known) -> Known:
        if isinstance(value, Vector | TableValue):
            return self._each(value, lambda item: self.unary(sign, item))
        if isinstance(value, Column):
            rank = _NOT if sign == "!" else _MINUS
            return Column(Expression(sign + _bracketed(value, _MINUS + 1), rank), value.rows)
        constant = expect(value, Constant)
        if sign == "!":
            return Constant(not expect(constant.value, bool))
        return Constant(
            -number_of(constant), f"-{constant.typed}" if constant.typed[:1] not in ("", "-") else ""
        )

    def rowwise(self, name: str, value: Known) -> Known:
        if isinstance(value, Vector | TableValue):
            return self._each(value, lambda item: self.rowwise(name, item))
        if isinstance(value, Constant):
            return Constant(float(ROWWISE[name](number_of(value))))
        return replace(self.call(name, value), name=expect(value, Column).name)

    def call(self, function: str, /, *arguments: Known, **named: Known) -> Column:
        """Apply one of a spec's functions."""
        texts = [
            *map(argument_text, arguments),
            *(f"{name} = {argument_text(v)}" for name, v in named.items()),
        ]
        return Column(Expression(f"{function}({', '.join(texts)})"), self.common_rows(arguments))

    def as_factor(self, value: Known) -> Known:
        column = expect(value, Column)
        return column if self.data.kind(column) == "text" else self.call("factor", column)

    def summary(self, name: str, value: Known) -> Constant:
        if isinstance(value, Column):
            values = self.data.numbers(value)
        else:
            values = np.array([number_of(item) for item in items_of(value)])
        require(len(values := values[~np.isnan(values)]) > (name in ("sd", "var")))
        return Constant(float(SUMMARIES[name](values)))

    def quantiles(self, column: Known, shares: Known) -> Known:
        values = self.data.numbers(expect(column, Column))
        found = vector_of(np.nanquantile(values, [number_of(item) for item in items_of(shares)]).tolist())
        return found if isinstance(shares, Vector) else items_of(found)[0]

    def standardized(self, value: Known, *, scales: bool = True, ddof: int = 1) -> Known:
        """The mean and the spread are those of the rows at this step, whichever are dropped later."""
        if isinstance(value, TableValue):
            return self._each(value, lambda column: self.standardized(column, scales=scales, ddof=ddof))
        if not self.data.is_at_hand:
            return self.call("scale" if scales else "center", value)
        centred = self.binary("-", value, self.summary("mean", value))
        spread = float(np.nanstd(self.data.numbers(expect(value, Column)), ddof=ddof))
        return self.binary("/", centred, Constant(spread)) if scales else centred

    def as_number(self, value: Known, *, is_whole: bool = False) -> Known:
        if isinstance(value, Vector):
            return replace(expect(self._each(value, self.as_number), Vector), cases=value.cases)
        if isinstance(value, Constant):
            number = float(expect(value.value, str) if isinstance(value.value, str) else number_of(value))
            return Constant(float(int(number))) if is_whole else Constant(number, value.typed)
        if isinstance(value, TableValue):
            return self._each(value, lambda column: self.as_number(column, is_whole=is_whole))
        column = expect(value, Column)
        if self.data.kind(column) == "truth":
            return self.call("ifelse", column, Constant(1.0), Constant(0.0))
        require(self.data.kind(column) == "number")
        require(not is_whole or not self.data.is_at_hand or not (self.data.numbers(column) % 1 > 0).any())
        return column

    def lagged(self, function: str, column: Known, steps: Known) -> Column:
        """A spec's lag reaches the rows that are left out, so a lag is followed only on the whole table."""
        rows = expect(column, Column).rows
        require(not rows.conditions and not rows.sorted_at and self.data.is_in_order and number_of(steps) > 0)
        return self.call(function, column, steps)

    def any_of(self, sign: str, conditions: Sequence[Known]) -> Known:
        return reduce(lambda left, right: self.binary(sign, left, right), conditions)

    def is_in(self, value: Known, choices: Known) -> Known:
        wanted = items_of(choices)
        if not isinstance(value, Column):
            found = vector_of([item in wanted for item in items_of(value)])
            return found if isinstance(value, Vector) else items_of(found)[0]
        if not wanted:
            return Column(Expression("FALSE"), value.rows)
        return self.never_missing(self.any_of("|", [self.binary("==", value, item) for item in wanted]))

    def never_missing(self, condition: Known, otherwise: bool = False) -> Known:
        """Give a condition a definite value where it would be missing, as %in% and pandas do."""
        if not isinstance(condition, Column) or not self.data.has_missing(condition):
            return condition
        is_missing = self.call("is.na", condition)
        if otherwise:
            return self.binary("|", condition, is_missing)
        return self.binary("&", condition, self.unary("!", is_missing))

    def keep(self, rows: Rows, condition: Known) -> Rows:
        require(not self.data.is_at_hand or self.data.kind(expect(condition, Column)) == "truth")
        return replace(
            rows, conditions=(*rows.conditions, self.in_rows(rows, expect(condition, Column)).text)
        )

    def keep_positions(self, rows: Rows, positions: Sequence[int], place: str) -> Rows:
        """Keep the rows at these positions, counted from 1. None may be taken twice."""
        require(positions and len(set(positions)) == len(positions))
        kept = self.keep(rows, self.at_positions(rows, positions))
        return kept if list(positions) == sorted(positions) else replace(kept, sorted_at=place)

    def drop_positions(self, rows: Rows, positions: Sequence[int]) -> Rows:
        return self.keep(rows, self.unary("!", self.at_positions(rows, positions))) if positions else rows

    def at_positions(self, rows: Rows, positions: Sequence[int]) -> Known:
        number, ordered = self.data.row_numbers(rows).expression.text, np.unique(positions)
        runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
        tests = [
            f"{number} == {r[0]}" if len(r) == 1 else f"{number} >= {r[0]} & {number} <= {r[-1]}"
            for r in runs
        ]
        return Column(Expression(" | ".join(tests), OPERATORS["|"][0]), rows)

    def is_complete(self, frame: TableValue, names: Sequence[str] | None = None) -> Known:
        columns = [frame.column(name) for name in (frame.columns if names is None else names)]
        gaps = [self.data.is_missing(column) for column in columns if self.data.has_missing(column)]
        return self.unary("!", self.any_of("|", gaps)) if gaps else Column(Expression("TRUE"), frame.rows)

    def complete(self, frame: TableValue, names: Sequence[str] | None = None) -> TableValue:
        condition = self.is_complete(frame, names)
        return frame.with_rows(
            frame.rows if expression_of(condition).text == "TRUE" else self.keep(frame.rows, condition)
        )

    def without_repeats(self, frame: TableValue) -> TableValue:
        return frame.with_rows(self.keep(frame.rows, self.unary("!", self.data.repeats(frame))))

    def filled(self, column: Known, value: Known) -> Column:
        return self.call("ifelse", self.call("is.na", column), value, column)

    def box_cox(self, column: Known, power: Known) -> Known:
        if number_of(power) == 0:
            return self.rowwise("log", column)
        return self.binary("/", self.binary("-", self.binary("^", column, power), Constant(1.0)), power)

    def where(self, condition: Known, numbers: Column) -> Vector:
        """Return the `numbers`, such as positions, and the cases of the rows that meet the condition."""
        kept = self.keep(replace(numbers.rows, labels=None), condition)
        found = vector_of(self.data.numbers(replace(numbers, rows=kept)).tolist())
        return replace(found, cases=tuple(self.data.cases(self.data.mask(kept))))

    def where_extreme(self, name: str, column: Column, numbers: Column) -> Vector:
        """Return the number of the first row in which the column has its `min` or its `max`."""
        found = self.where(self.binary("==", column, self.summary(name, column)), numbers)
        return Vector(found.items[:1], cases=found.cases and found.cases[:1])

    def table(self, parts: Sequence[tuple[str, Known]]) -> TableValue:
        """Put tables, columns and constants side by side."""
        columns: list[tuple[str, Expression | Unknown]] = []
        for name, part in parts:
            if isinstance(part, TableValue):
                columns += [(each, part.columns[each]) for each in part.names()]
            else:
                own = part.name if isinstance(part, Column) else ""
                columns.append((name or own or f"x{len(columns)}", expression_of(part)))
        require(len(dict(columns)) == len(columns))
        return TableValue(dict(columns), self.common_rows(part for _, part in parts))

    def rounded(self, value: Known, digits: int) -> Known:
        if isinstance(value, Column):
            return self.call("round", value, Constant(float(digits)))
        number = round(number_of(value), digits)
        return Constant(float(number), f"{number:.{min(max(digits, 0), 20)}f}")
