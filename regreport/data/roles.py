"""Which columns `.` stands for, which look like identifiers, and which the model leaves unused."""

import re

import numpy as np

from regreport.data.derivation import derive
from regreport.data.prepare import Dataset
from regreport.data.values import Value
from regreport.spec.formula import Formula
from regreport.spec.syntax import Node, quote_name
from regreport.spec.validation import Invalid, shorten

_ID_NAME = re.compile(
    r"(?i:(.*[\W_])?id|id[\W_].*|row[\W_]?(names?|number)?|index|obs|case|#|unnamed.*)|.*[a-z](Id|ID)"
)


def free_columns(dataset: Dataset, taken: list[Node]) -> list[str]:
    """List the columns that are not the id, the order or `by`, and share no source with `taken`."""
    spec, derivations = dataset.loaded.spec, dataset.columns.derivations
    sources = {column for node in taken for column in derive(node, derivations).columns}
    reserved = {
        spec.data.id,
        spec.data.order,
        spec.by,
        *sources,
        *(name for node in taken for name in node.columns()),
    }

    def is_restatement(name: str) -> bool:
        derived = derivations.get(name)
        return derived is not None and not derived.is_lagged and not sources.isdisjoint(derived.columns)

    return [name for name in dataset.columns.names if name not in reserved and not is_restatement(name)]


def is_identifier(name: str, value: Value) -> bool:
    """Recognize text that hardly repeats, or distinct whole numbers under a name such as `id`."""
    if value.kind != "text" and not (value.kind == "number" and _ID_NAME.fullmatch(name)):
        return False
    known = value.data[np.isfinite(value.data)]
    distinct = len(np.unique(known))
    if value.kind == "text":
        return distinct > max(0.9 * len(known), 3)
    return distinct == len(known) > 3 and bool((known == np.round(known)).all())


def check_dot_columns(dataset: Dataset, formula: Formula) -> None:
    """Refuse an identifier or an empty column that is in the model only because of `.`."""
    written = {node.source for node in formula.mentioned}
    for node in formula.variables:
        if node.source in written:
            continue
        name, value = shorten(node.text), dataset.columns.value(node.text).take(dataset.positions)
        without = f"write '. - {shorten(quote_name(node.text))}'"
        if np.isnan(value.data).all():
            raise Invalid(f"'.' takes in '{name}', which is empty.", f"To leave it out, {without}.")
        if is_identifier(node.text, value):
            cause = f"'.' takes in '{name}', which looks like an identifier: its values hardly repeat."
            fix = (
                f"Add 'id: {name}' under 'data', or {without}. If it is a predictor, name it in the formula."
            )
            raise Invalid(cause, fix)
