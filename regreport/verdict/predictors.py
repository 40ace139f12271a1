"""A model's predictors as the verdict sees them, and the columns of each in another form."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Scale, Term, Variable
from regreport.stats.groups import is_nested


@dataclass(frozen=True)
class Predictor:
    """A variable, with any other main effects of the same column: `x + I(x^2)` is one predictor."""

    variable: Variable
    terms: tuple[Term, ...]
    in_interaction: bool

    @property
    def is_factor(self) -> bool:
        return self.variable.kind == "factor"

    @property
    def is_measured(self) -> bool:
        """Whether it varies finely enough for a case to be far out in it."""
        return not self.is_factor and (len(np.unique(self.variable.values[:100])) > 3 or self.distinct > 3)

    @cached_property
    def columns(self) -> list[int]:
        return [column for term in self.terms for column in term.columns]

    @cached_property
    def distinct(self) -> int:
        return len(np.unique(self.variable.values))


@dataclass(frozen=True)
class DesignVariables:
    """A design, with its predictors and its unused columns by name."""

    design: Design

    @cached_property
    def predictors(self) -> dict[str, Predictor]:
        design, groups = self.design, dict[tuple[str, ...], list[Term]]()
        for term in design.terms:
            variable = design.variables[term.variables[0]]
            if len(term.variables) == 1:
                shares = len(variable.columns) == 1 and not variable.is_lagged and variable.kind != "factor"
                groups.setdefault(variable.columns if shares else ("", variable.name), []).append(term)
        crossed = {name for term in design.terms if len(term.variables) > 1 for name in term.variables}
        predictors = {}
        for terms in groups.values():
            variables = [design.variables[term.variables[0]] for term in terms]
            lead = min(variables, key=lambda v: (not (v.scale and v.scale.is_identity), len(v.name), v.name))
            predictors[lead.name] = Predictor(lead, tuple(terms), any(v.name in crossed for v in variables))
        return predictors

    @cached_property
    def variables(self) -> dict[str, Variable]:
        return {variable.name: variable for variable in self.design.unused} | self.design.variables

    @cached_property
    def cells(self) -> dict[str, Variable]:
        """The groups of each lone random intercept, divided by each of the factors, as in `(1 | g:f)`."""
        blocks, cells = self.design.random, {}
        factors = [each for each in self.design.variables.values() if each.kind == "factor"]
        for block, factor in product(blocks, factors):
            groups = block.grouping
            if sum(len(each.column_names) for each in blocks if each.grouping.name == groups.name) > 1:
                continue
            codes = np.unique(groups.codes * len(factor.levels) + factor.values, return_inverse=True)[1]
            if not any(is_nested(each.grouping.codes, codes) for each in blocks):
                name = f"{groups.name}:{factor.name}"
                source = f"{block.source[1:-1].rpartition('|')[2].strip()}:{factor.source}"
                cells[name] = Variable(
                    name, source, "factor", codes.astype(float), groups.columns + factor.columns
                )
        return cells

    def grouping(self, name: str) -> Variable:
        return self.variables.get(name) or self.cells[name]

    @property
    def measured_columns(self) -> Floats:
        return self.design.side_by_side(
            [each.variable for each in self.predictors.values() if each.is_measured]
        )


def level_counts(variable: Variable) -> Floats:
    return np.unique(variable.values[~np.isnan(variable.values)], return_counts=True)[1].astype(float)


def untransformed(variable: Variable) -> tuple[Floats, float]:
    """Return the values that a power would be taken of, and the power that they are at now.

    A new power of log(x) is a power of x, not of its log.
    """
    scale = undoable_scale(variable)
    if scale is None:
        return variable.values, 1.0
    return scale.undo(variable.values) + scale.shift, 0.0 if scale.kind == "log" else scale.number


def undoable_scale(variable: Variable) -> Scale | None:
    scale = variable.scale
    # A square or a reciprocal of negative numbers cannot be undone.
    if scale is None or scale.is_identity or variable.kind != "numeric":
        return None
    return scale if scale.kind == "log" or (scale.number < 1 and variable.values.min() >= 0) else None


def power_of(values: Floats, power: float) -> Floats:
    return np.log(values) if power == 0 else values**power


def plain_columns(variable: Variable, centred: bool = True) -> Floats:
    """Return a number as one column, or a factor as indicators. A missing value counts as an average one."""
    values = variable.values
    columns = indicators(values) if variable.kind == "factor" else values[:, None]
    if (missing := np.isnan(values)[:, None]).any():
        columns = np.where(missing, np.nan, columns)
        return np.where(missing, 0, columns - np.nanmean(columns, axis=0))
    return columns - columns.mean(axis=0) if centred else columns


def indicators(values: Floats) -> Floats:
    return np.asarray(values[:, None] == np.unique(values[~np.isnan(values)])[1:], dtype=float)


def spline_knots(values: Floats, df: int) -> Floats:
    return np.quantile(values, np.linspace(0, 1, df + 1))


def natural_spline(values: Floats, df: int) -> Floats:
    """Return a truncated power basis that spans what `ns(x, df)` does."""
    knots = spline_knots(values, df)
    x, knots = (values - knots[0]) / (knots[-1] - knots[0]), (knots - knots[0]) / (knots[-1] - knots[0])
    past = np.maximum(x[:, None] - knots[:-1], 0)
    cubes = past * past * past / (1 - knots[:-1])
    return np.column_stack([x, cubes[:, :-1] - cubes[:, -1:]])
