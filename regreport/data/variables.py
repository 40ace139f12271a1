"""From one operand of a formula to its values for the cases, and the Variable that describes them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints
from regreport.data.bases import Basis
from regreport.data.basis_calls import BASES, BasisCall, read_basis_call
from regreport.data.coding import CodedOperand
from regreport.data.derivation import derive
from regreport.data.design import Scale, Variable
from regreport.data.interpreter import Interpreter
from regreport.data.prepare import Dataset
from regreport.data.values import Value
from regreport.spec.arguments import arguments
from regreport.spec.syntax import Node
from regreport.spec.validation import Invalid, shorten


@dataclass(frozen=True)
class Evaluated:
    """An operand over all of the table's rows."""

    node: Node
    argument: Node  # the node itself, or what stands inside a basis, s() or offset()
    value: Value
    basis: BasisCall | None = None


def evaluate(dataset: Dataset, interpreter: Interpreter, node: Node) -> Evaluated:
    """Evaluate a predictor. Text, truth values and declared columns are factors."""
    if not node.is_call("offset") and not derive(node, dataset.columns.derivations).columns:
        raise Invalid(f"{shorten(node.name)} does not depend on the data.", "Remove it from the model.")
    if node.is_call("s", "offset"):
        argument = arguments(node, "x")["x"]
        return Evaluated(node, argument, interpreter.numbers(argument))
    if node.is_call(*BASES):
        call = read_basis_call(interpreter, node)
        return Evaluated(node, call.argument, interpreter.numbers(call.argument), call)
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
            kind="basis" if item.basis else "smooth" if item.node.is_call("s") else "numeric",
            values=self.values(item),
            columns=derived.columns,
            scale=None if self._transforms_labels(derived.scale) else derived.scale,
            is_date=item.value.kind == "date",
            is_lagged=derived.is_lagged,
        )
        if item.value.kind != "text":
            return variable
        factor = Value(variable.values, "text", item.value.levels).used_levels()
        return replace(variable, kind="factor", values=factor.data, levels=factor.levels, scale=None)

    def operand(self, item: Evaluated, variable: Variable) -> CodedOperand:
        if item.basis is None:
            return CodedOperand(variable.name, item.argument, variable.levels)
        return CodedOperand(
            variable.name, item.argument, (), self._basis(item, item.basis, variable), item.basis.width
        )

    def _transforms_labels(self, scale: Scale | None) -> bool:
        """Tell whether the scale would promise numbers in a column of `rows` that holds text."""
        return scale is not None and self.rows[scale.column].dtype == "category"

    def _basis(self, item: Evaluated, call: BasisCall, variable: Variable) -> Basis:
        if call.is_raw:
            return call.basis(variable.values)
        distinct = len(np.unique(variable.values))
        if distinct <= call.width:
            cause = f"{shorten(variable.name)} needs {call.width + 1} distinct values, and has {distinct}."
            raise Invalid(cause, "Ask for fewer columns.")
        # As in R, the basis also rests on the rows that lack some other value.
        x = item.value.take(self.dataset.counted).data
        x = x[np.isfinite(x)]
        is_fold = self.dataset.columns.counted is not None
        # A fold can lack the values that surround a given knot, or have too few distinct ones.
        if is_fold and (call.inner_knots or len(np.unique(x)) <= call.width):
            x = variable.values
        return call.basis(x)
