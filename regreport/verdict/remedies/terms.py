"""Remedies that change the terms of the model: curves, products, and columns added or dropped."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Variable
from regreport.spec.keys import SuggestOptions
from regreport.verdict.predictors import (
    DesignVariables,
    indicators,
    natural_spline,
    plain_columns,
    power_of,
    untransformed,
)
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies, Remedy, RemedyDescription
from regreport.verdict.remedies.edit import SpecEdit
from regreport.verdict.remedies.spelling import argument, bare, name_of, polynomial_source, power_source


@dataclass(frozen=True)
class NewColumns(Remedy):
    """A remedy that brings columns. What it scores and what it writes must span the same space."""

    @abstractmethod
    def columns(self, variables: DesignVariables, remedies: Remedies) -> Floats: ...

    @abstractmethod
    def sources(self, variables: DesignVariables, remedies: Remedies) -> list[str]:
        """Return its terms as a formula spells them."""

    @property
    def slot(self) -> tuple[str, ...]:
        return (self.fault, *self.variables)

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.add(self.sources(edit.variables, remedies))

    def describe(self, variables: DesignVariables) -> RemedyDescription:
        new = tuple(map(name_of, self.sources(variables, NO_REMEDIES)))
        return replace(super().describe(variables), new=new)


@dataclass(frozen=True)
class Curve(NewColumns):
    """A predictor in another form."""

    fault = "nonlinearity"
    replaces_predictor = True
    predictor: str

    @abstractmethod
    def basis(self, variable: Variable, centred: bool) -> Floats: ...

    @property
    def variables(self) -> tuple[str, ...]:
        return (self.predictor,)

    def columns(self, variables: DesignVariables, remedies: Remedies) -> Floats:
        centred = variables.design.has_intercept
        basis = self.basis(variables.variables[self.predictor], centred)
        return basis - basis.mean(axis=0) if centred else basis

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        terms = edit.variables.predictors[self.predictor].terms
        for term in terms if self.replaces_predictor else ():
            edit.drop(term.name)
        edit.add(self.sources(edit.variables, remedies), after=terms[-1])


@dataclass(frozen=True)
class PowerCurve(Curve):
    power: float  # of the predictor plus `shift`; the power 0 is the log
    shift: float = 0.0
    form = "power"

    def basis(self, variable: Variable, centred: bool) -> Floats:
        return power_of(untransformed(variable)[0] + self.shift, self.power)[:, None]

    def sources(self, variables: DesignVariables, remedies: Remedies) -> list[str]:
        return [power_source(variables.variables[self.predictor], self.power, self.shift)]

    def describe(self, variables: DesignVariables) -> RemedyDescription:
        return replace(super().describe(variables), power=self.power)


@dataclass(frozen=True)
class Polynomial(Curve):
    degree: int
    form = "polynomial"
    replaces_predictor = False

    def basis(self, variable: Variable, centred: bool) -> Floats:
        standard = (variable.values - centred * variable.values.mean()) / variable.values.std()
        return np.vander(standard, self.degree + 1, increasing=True)[:, 1:]

    def sources(self, variables: DesignVariables, remedies: Remedies) -> list[str]:
        """Return the powers that the predictor's present columns do not already span."""
        design, predictor = variables.design, variables.predictors[self.predictor]
        powers = self.columns(variables, remedies)
        present = np.linalg.qr(design.matrix[:, [0] * design.has_intercept + predictor.columns])[0]
        left = np.linalg.norm(powers - present @ (present.T @ powers), axis=0) / np.linalg.norm(
            powers, axis=0
        )
        degrees = [degree for degree, share in enumerate(left, 1) if degree > 1 and share > 1e-6]
        return [polynomial_source(predictor.variable, degree, design.has_intercept) for degree in degrees]


@dataclass(frozen=True)
class Spline(Curve):
    df: int
    form = "spline"

    def basis(self, variable: Variable, centred: bool) -> Floats:
        return natural_spline(variable.values, self.df)

    def sources(self, variables: DesignVariables, remedies: Remedies) -> list[str]:
        return [f"ns({bare(variables.variables[self.predictor])}, {self.df})"]


@dataclass(frozen=True)
class AsFactor(Curve):
    form = "levels"

    def basis(self, variable: Variable, centred: bool) -> Floats:
        return indicators(variable.values)

    def sources(self, variables: DesignVariables, remedies: Remedies) -> list[str]:
        return [f"factor({bare(variables.variables[self.predictor])})"]


@dataclass(frozen=True)
class CurvedIndex(NewColumns):
    """A curve in a weighted sum of the model's columns. Its fit has no slopes, so the user is asked."""

    fault = "nonlinearity"
    form = "index"
    weights: tuple[float, ...]
    is_spline: bool  # else a polynomial
    df: int

    @staticmethod
    def basis(index: Floats, is_spline: bool, df: int) -> Floats:
        standard = (index - index.mean()) / index.std()
        with np.errstate(all="ignore"):
            return natural_spline(standard, df) if is_spline else np.vander(standard, df + 1, True)[:, 1:]

    def columns(self, variables: DesignVariables, remedies: Remedies) -> Floats:
        return self.basis(variables.design.matrix @ np.array(self.weights), self.is_spline, self.df)[:, 1:]

    def sources(self, variables: DesignVariables, remedies: Remedies) -> list[str]:
        return []

    def is_live(self, allowed: SuggestOptions) -> bool:
        return False

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.set("model.method", "ppr")


@dataclass(frozen=True)
class Operand:
    """A predictor as it enters a product. As in a formula, a factor multiplies the whole of a basis."""

    variables: DesignVariables
    name: str
    remedies: Remedies
    by_factor: bool = False

    @property
    def _curve(self) -> Curve | None:
        for each in self.remedies:
            if isinstance(each, Curve) and each.predictor == self.name:
                return (
                    each
                    if isinstance(each, PowerCurve) or (self.by_factor and each.replaces_predictor)
                    else None
                )
        return None

    @property
    def columns(self) -> Floats:
        design, predictor = self.variables.design, self.variables.predictors[self.name]
        if curve := self._curve:
            return curve.columns(self.variables, self.remedies)
        if self.by_factor and predictor.variable.kind == "basis":
            return design.matrix[:, predictor.columns]
        return plain_columns(predictor.variable, design.has_intercept)

    @property
    def source(self) -> str:
        if curve := self._curve:
            return curve.sources(self.variables, self.remedies)[0]
        variable = self.variables.predictors[self.name].variable
        is_bare = variable.kind == "smooth" or (variable.kind == "basis" and not self.by_factor)
        return argument(variable) if is_bare else variable.source


@dataclass(frozen=True)
class Product(NewColumns):
    fault = "missing_interaction"
    first: str
    second: str

    @property
    def variables(self) -> tuple[str, ...]:
        return self.first, self.second

    def columns(self, variables: DesignVariables, remedies: Remedies) -> Floats:
        return _product(*(operand.columns for operand in self._operands(variables, remedies)))

    def sources(self, variables: DesignVariables, remedies: Remedies) -> list[str]:
        return [":".join(operand.source for operand in self._operands(variables, remedies))]

    def _operands(self, variables: DesignVariables, remedies: Remedies) -> list[Operand]:
        return [
            Operand(variables, name, remedies, by_factor=variables.predictors[other].is_factor)
            for name, other in (self.variables, self.variables[::-1])
        ]


@dataclass(frozen=True)
class AddColumn(NewColumns):
    """An unused column. A grouping may bring its own slopes for one predictor."""

    fault = "omitted_variable"
    column: str
    slopes_of: str | None = None
    as_factor: bool = False  # its numbers are codes for groups

    @property
    def form(self) -> str:
        return "crossed" if self.slopes_of else "plain"

    @property
    def variables(self) -> tuple[str, ...]:
        return (self.column, self.slopes_of) if self.slopes_of else (self.column,)

    @property
    def slot(self) -> tuple[str, ...]:
        return self.fault, self.column

    def is_live(self, allowed: SuggestOptions) -> bool:
        return allowed.add if isinstance(allowed.add, bool) else self.column in allowed.add

    def columns(self, variables: DesignVariables, remedies: Remedies) -> Floats:
        variable = self._variable(variables)
        if self.slopes_of is None:
            return plain_columns(variable, variables.design.has_intercept)
        groups = plain_columns(variable)
        return np.hstack([groups, _product(groups, Operand(variables, self.slopes_of, remedies).columns)])

    def sources(self, variables: DesignVariables, remedies: Remedies) -> list[str]:
        source = self._variable(variables).source
        if self.slopes_of is None:
            return [source]
        return [source, f"{Operand(variables, self.slopes_of, remedies).source}:{source}"]

    def _variable(self, variables: DesignVariables) -> Variable:
        variable = variables.variables[self.column]
        return (
            replace(variable, kind="factor", source=f"factor({variable.source})")
            if self.as_factor
            else variable
        )


@dataclass(frozen=True)
class AddIntercept(NewColumns):
    fault = "omitted_variable"
    form = "constant"
    variables = ("Intercept",)

    def columns(self, variables: DesignVariables, remedies: Remedies) -> Floats:
        return np.ones((variables.design.n, 1))

    def sources(self, variables: DesignVariables, remedies: Remedies) -> list[str]:
        return []

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.has_intercept = True


@dataclass(frozen=True)
class DropTerm(Remedy):
    fault = "collinearity"
    term: str
    is_aliased: bool = False

    def is_live(self, allowed: SuggestOptions) -> bool:
        return self.is_aliased or allowed.drop

    @property
    def slot(self) -> tuple[str, ...]:
        return self.fault, self.term

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.drop(self.term)


def new_columns(remedies: Iterable[Remedy]) -> list[NewColumns]:
    return [each for each in remedies if isinstance(each, NewColumns)]


def curves(remedies: Iterable[Remedy]) -> list[Curve]:
    return [each for each in remedies if isinstance(each, Curve)]


def _product(left: Floats, right: Floats) -> Floats:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
