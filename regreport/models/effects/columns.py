"""Where a column of the data enters the model, and the values at which it is held or compared."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regreport.arrays import Floats
from regreport.data.design import Design, Term, Variable


def terms_using(design: Design, columns: Sequence[str]) -> list[Term]:
    """Return the terms that draw on any of these columns of the data."""
    users = {name for name, variable in design.variables.items() if set(variable.columns) & set(columns)}
    return [term for term in design.terms if users.intersection(term.variables)]


def variables_of(design: Design, terms: Sequence[Term]) -> list[Variable]:
    names = dict.fromkeys(name for term in terms for name in term.variables)
    return [design.variables[name] for name in names]


def can_vary(design: Design, variable: Variable) -> bool:
    """Say whether the variable follows from one column of the same row, which can be set to other values."""
    if len(variable.columns) != 1 or variable.is_lagged:
        return False
    return variable.kind == "factor" or bool(pd.api.types.is_float_dtype(design.rows[variable.columns[0]]))


def low_and_high(values: Floats) -> list[float]:
    """Return the quartiles. Where most cases share one value, the other is the middle one of the rest."""
    low, high = np.quantile(values, (0.25, 0.75), method="nearest")
    rest = values[values != low]
    return sorted([low, high if low < high or not len(rest) else np.quantile(rest, 0.5, method="nearest")])
