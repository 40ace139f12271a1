"""From one operand of a formula to its values for the cases, and the Variable that describes them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints
from regreport.data.bases import Basis, NaturalSpline, OrthogonalPolynomial, RawPolynomial
from regreport.data.coding import Operand
from regreport.data.derivation import derive
from regreport.data.design import Variable
from regreport.data.interpreter import Interpreter
from regreport.data.prepare import Dataset
from regreport.data.values import Value
from regreport.spec.arguments import arguments, flag, whole_number
from regreport.spec.syntax import Node
from regreport.spec.validation import Invalid, shorten

_HIGHEST_DEGREE = {"poly": 25, "ns": 100}


@dataclass(frozen=True)
class Evaluated:
    """An operand over all of the table's rows."""

    node: Node
    argument: Node  # the node itself, or what stands inside poly(), ns(), s() or offset()
    value: Value
    degree: int = 0
    is_raw: bool = False


def evaluate(dataset: Dataset, interpreter: Interpreter, node: Node) -> Evaluated:
    """As a predictor: text, truth values and declared columns are factors."""
    if not node.is_call("offset") and not derive(node, dataset.columns.derivations).columns:
        raise Invalid(f"{shorten(node.name)} does not depend on the data.", "Remove it from the model.")
    if node.is_call("s", "offset"):
        argument = arguments(node, "x")["x"]
        return Evaluated(node, argument, interpreter.numbers(argument))
    if node.is_call("poly", "ns"):
        size = "degree" if node.text == "poly" else "df"
        given = arguments(node, "x", size, optional=["raw"] if node.text == "poly" else [])
        degree = whole_number(given[size], node)
        if degree > _HIGHEST_DEGREE[node.text]:
            raise Invalid(
                f"'{shorten(node.name)}' has too many columns.", f"Use at most {_HIGHEST_DEGREE[node.text]}."
            )
        is_raw = "raw" in given and flag(given["raw"], node)
        return Evaluated(node, given["x"], interpreter.numbers(given["x"]), degree, is_raw)
    value = dataset.columns.as_declared(node, interpreter.evaluate(node))
    return Evaluated(node, node, value.as_text() if value.kind == "truth" else value)


@dataclass(frozen=True)
class Sample:
    """The cases that the model uses."""

    dataset: Dataset
    positions: Ints | None
    rows: pd.DataFrame

    def values(self, item: Evaluated) -> Floats:
        name = item.argument.text
        if item.argument.kind == "name" and item.value.kind == "number" and self.rows[name].dtype == float:
            return np.asarray(self.rows[name].to_numpy())  # shares the rows' memory
        return item.value.take(self.positions).data

    def variable(self, item: Evaluated, name: str | None = None) -> Variable:
        derived = derive(item.argument, self.dataset.columns.derivations)
        variable = Variable(
            name=name or item.node.name,
            source=item.node.source,
            kind="basis" if item.degree else "smooth" if item.node.is_call("s") else "numeric",
            values=self.values(item),
            columns=derived.columns,
            scale=derived.scale,
            is_date=item.value.kind == "date",
            is_lagged=derived.is_lagged,
        )
        if item.value.kind != "text":
            return variable
        factor = Value(variable.values, "text", item.value.levels).used_levels()
        return replace(variable, kind="factor", values=factor.data, levels=factor.levels, scale=None)

    def operand(self, item: Evaluated, variable: Variable) -> Operand:
        basis = self._basis(item, variable) if item.degree else None
        return Operand(variable.name, item.argument, variable.levels, basis, item.degree)

    def _basis(self, item: Evaluated, variable: Variable) -> Basis:
        if item.is_raw:
            return RawPolynomial(item.degree)
        distinct = len(np.unique(variable.values))
        if distinct <= item.degree:
            cause = f"{shorten(variable.name)} needs {item.degree + 1} distinct values, and has {distinct}."
            raise Invalid(cause, "Ask for fewer columns.")
        # As in R, the basis also rests on the rows that lack some other value.
        x = item.value.take(self.dataset.counted).data
        x = x[np.isfinite(x)]
        if self.dataset.columns.counted is not None and len(np.unique(x)) <= item.degree:
            x = variable.values  # a fold can lack the few distinct values that the basis needs
        return (OrthogonalPolynomial if item.node.text == "poly" else NaturalSpline).of(x, item.degree)
