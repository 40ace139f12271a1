"""The table's columns and the named transforms, each checked when the spec first uses it."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regreport.arrays import Ints, Mask
from regreport.data.derivation import Derivation, derive
from regreport.data.factors import FACTORS
from regreport.data.interpreter import Interpreter, Memory
from regreport.data.levels import with_declared_levels
from regreport.data.readers.problems import check_column, with_header_advice
from regreport.data.table import Table
from regreport.data.values import TRUTH, Fault, Value, from_series
from regreport.errors import did_you_mean
from regreport.spec.loader import LoadedSpec
from regreport.spec.syntax import NAME, Node, quote_name
from regreport.spec.validation import Invalid, shorten, suggest

_PI = ("pi", "np.pi", "numpy.pi", "math.pi")


@dataclass(frozen=True)
class Transform:
    node: Node
    memory: Memory


class Columns:
    """The columns over every row of the table, in the order of `data.order`."""

    def __init__(
        self, loaded: LoadedSpec, table: Table, frame: pd.DataFrame, counted: Ints | None = None
    ) -> None:
        """A transform takes its means and extremes from the `counted` rows, which by default are all."""
        self.counted = counted
        self.loaded = loaded
        self.table = table
        self.frame = frame
        self.transforms: dict[str, Transform] = {}
        # A column that is called pi, as inflation often is, hides the constant.
        self.constants = {
            name: math.pi for name in _PI if name not in frame and name not in loaded.spec.transforms
        }
        self.derivations = {name: Derivation((), False, None, Counter()) for name in self.constants}
        self._values: dict[str, Value] = {}

    @property
    def names(self) -> list[str]:
        return [*self.frame.columns, *self.transforms]

    def require(self, name: str) -> None:
        if name in self.frame.columns or name in self.transforms:
            return
        if name in self.loaded.spec.transforms:
            raise Invalid(f"'{shorten(name)}' is used before it is made.", "Move its transform further up.")
        # `Sales-tax` without its backticks reads as two names.
        odd = [other for other in self.names if quote_name(other) != other]
        longer = [other for other in odd if name in re.findall(NAME, other)]
        advice = f"Did you mean '{shorten(longer[0])}'?" if longer else suggest(name, self.names, "columns")
        if longer or did_you_mean(name[:200], odd) == advice:
            advice += " In a formula or an expression, put backticks around it."
        if len(self.frame.columns) == 1 and re.search(r"[,;|: ]", only := self.frame.columns[0]):
            advice = f"It was read as the one column '{shorten(only)}': check its quotes, and data.separator."
        advice = with_header_advice(self.table, advice)
        if name.upper() in TRUTH:
            advice = f"Write {name.upper()} in capitals."
        raise Invalid(f"There is no column '{shorten(name)}' in {self.table.source}.", advice)

    def value(self, name: str) -> Value:
        """Return a column for expressions, in which numbers are numbers even if declared categorical."""
        if name not in self._values:
            self.require(name)
            self._values[name] = self._read(name)
        return self._values[name]

    def operand(self, name: str) -> Value:
        """Return what a name stands for in an expression: a column, a transform or a constant."""
        return Value(np.array(self.constants[name])) if name in self.constants else self.value(name)

    def as_declared(self, node: Node, value: Value) -> Value:
        """Return the value for a model, in which a column that is declared categorical is a factor."""
        inner = node.parts[0] if node.is_call(*FACTORS) and len(node.parts) == 1 else node
        if inner.kind != "name" or inner.text not in self.loaded.spec.data.categorical:
            return value
        return self._with_declared_levels(inner.text, self.value(inner.text))

    def add_transform(self, name: str, node: Node) -> Value:
        if name in self.frame.columns:
            cause = f"{self.table.source} already has a column '{shorten(name)}'."
            raise Invalid(cause, "Give the transform a new name.")
        memory: Memory = {}
        self._values[name] = Interpreter(len(self.frame), self.operand, memory, self.counted).evaluate(node)
        self.derivations[name] = derive(node, self.derivations)
        self.transforms[name] = Transform(node, memory)
        return self._values[name]

    def describe_rows(self, rows: Mask) -> str:
        """Name rows by their numbers in the data, as in "3 rows (4, 17 and 20)"."""
        numbers = (np.sort(self.frame.index.to_numpy()[rows]) + 1).tolist()
        return f"row {numbers[0]}" if len(numbers) == 1 else f"{len(numbers):,} rows ({listing(numbers)})"

    def _read(self, name: str) -> Value:
        check_column(self.table, name)
        value = from_series(self.frame[name])
        if value.kind == "text":
            value = replace(value, codes=self.table.codes.get(name))
            return (
                self._with_declared_levels(name, value)
                if self.loaded.spec.data.categorical.get(name)
                else value
            )
        infinite = np.isinf(value.data)
        if not infinite.any():
            return value
        fix = "Correct the data, or leave those rows out with 'exclude' or 'where' under 'data'."
        return replace(value, faults={Fault(f"'{shorten(name)}' is infinite", fix): infinite})

    def _with_declared_levels(self, name: str, value: Value) -> Value:
        with self.loaded.at("data", "categorical", name):
            return with_declared_levels(value, self.loaded.spec.data.categorical[name], name)


def listing(items: Iterable[object], most: int = 10) -> str:
    """Join items as in "4, 17 and 20", or "4, 17 and 12 more"."""
    every = list(items)
    shown = [shorten(item) for item in every[:most]]
    if len(every) > most:
        shown.append(f"{len(every) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
