"""The groups of a random term or of strata(), for the data's rows and for new ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints
from regreport.data.coding import CodedOperand
from regreport.data.design import Grouping
from regreport.data.interpreter import Interpreter
from regreport.data.prepare import Dataset
from regreport.data.variables import Evaluated, Sample
from regreport.spec.syntax import Node
from regreport.spec.validation import Invalid, shorten


@dataclass(frozen=True)
class GroupCoding:
    """A grouping, with what it takes to find the group of a new row."""

    grouping: Grouping
    factors: tuple[CodedOperand, ...]
    combinations: tuple[Ints, ...]  # for each factor, its level in each group

    def of_rows(self, factor_codes: Sequence[Floats]) -> Grouping:
        """Group other rows by their factors' codes, in which NaN stands for an unknown level."""
        wanted = pd.MultiIndex.from_arrays([np.nan_to_num(each, nan=-1).astype(int) for each in factor_codes])
        return replace(self.grouping, codes=pd.MultiIndex.from_arrays(self.combinations).get_indexer(wanted))


def evaluate_grouping(dataset: Dataset, interpreter: Interpreter, node: Node) -> Evaluated:
    """Evaluate a variable that groups the cases. It is a factor, whatever its column holds."""
    return Evaluated(node, node, dataset.columns.as_declared(node, interpreter.evaluate(node)).as_text())


def code_groups(sample: Sample, items: Sequence[Evaluated]) -> GroupCoding:
    """Make one group of each combination of the factors' levels that some case has."""
    factors = [sample.variable(item) for item in items]
    codes = first_rows = np.zeros(len(sample.rows), dtype=np.intp)
    for factor in factors:
        combined = codes * len(factor.levels) + factor.values.astype(np.intp)
        _, first_rows, codes = np.unique(combined, return_index=True, return_inverse=True)
    combinations = tuple(factor.values[first_rows].astype(np.intp) for factor in factors)
    names = ([factor.levels[k] for k in own] for factor, own in zip(factors, combinations, strict=True))
    grouping = Grouping(
        name=":".join(factor.name for factor in factors),
        columns=tuple(dict.fromkeys(name for factor in factors for name in factor.columns)),
        levels=tuple(map(":".join, zip(*names, strict=True))),
        codes=codes,
    )
    return GroupCoding(grouping, tuple(map(sample.operand, items, factors)), combinations)


def check_random_grouping(grouping: Grouping, has_residual_variance: bool) -> None:
    name = shorten(grouping.name)
    if len(grouping.levels) < 2:
        cause = f"Every case is in the same group of '{name}', so there is no variation between groups."
        raise Invalid(cause, "Remove that random term, or check the column.")
    if has_residual_variance and len(grouping.levels) == len(grouping.codes):
        cause = f"Each group of '{name}' has one case, so its variance cannot be told from the residuals'."
        raise Invalid(cause, "Remove that random term, or group by a column whose values repeat.")
