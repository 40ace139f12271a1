"""Remedies that relax what an ordinal, a Cox or a count model assumes."""

from dataclasses import dataclass

import numpy as np

from regreport.data.design import Design
from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.base import Remedies, Remedy, RemedyDescription, faults_of
from regreport.verdict.remedies.edit import SpecEdit


@dataclass(frozen=True)
class SeparateOdds(Remedy):
    """The multinomial model, in which each class has effects of its own."""

    fault = "non_proportional"
    form = "multinomial"

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.set("model.family", "multinomial")
        if edit.study.model_options.link:
            edit.set("model.link", None)


@dataclass(frozen=True)
class Stratify(Remedy):
    """A baseline hazard for each level of a term, in place of its hazard ratio."""

    fault = "non_proportional"
    form = "strata"
    term: str

    @staticmethod
    def suits(design: Design, name: str) -> bool:
        """Say whether the term is a factor or an indicator that no other term contains."""
        variable = design.variables.get(name)
        if variable is None or [term.name for term in design.terms if name in term.variables] != [name]:
            return False
        return variable.kind == "factor" or len(np.unique(variable.values)) == 2

    @property
    def variables(self) -> tuple[str, ...]:
        return (self.term,)

    @property
    def slot(self) -> tuple[str, ...]:
        return (self.fault, self.term)

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.drop(self.term)
        edit.strata.append(edit.study.design.term(self.term).source)


@dataclass(frozen=True)
class ExtraZeros(Remedy):
    """A zero-inflated family. Its extra zeros have one probability, unless a `ZeroTerm` goes with it."""

    fault = "zero_inflation"
    family: str

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.set("model.family", self.family)
        edit.zeros = "1"

    def describe(self, variables: DesignVariables) -> RemedyDescription:
        return RemedyDescription(self.fault, self.form, (self.family,))


@dataclass(frozen=True)
class NoExtraZeros(Remedy):
    """The plain family in place of a zero-inflated one."""

    fault = "separation"

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        family = edit.study.model_options.family.removeprefix("zero_inflated_")
        edit.set("model.family", "negative_binomial" if "overdispersion" in faults_of(remedies) else family)
        edit.zeros = ""


@dataclass(frozen=True)
class ZeroTerm(Remedy):
    """A term of the counts, added to the part for the extra zeros."""

    fault = "zero_inflation"
    form = "term"
    term: str

    @property
    def variables(self) -> tuple[str, ...]:
        return (self.term,)

    @property
    def slot(self) -> tuple[str, ...]:
        return (self.fault, self.term)

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        source = edit.study.design.term(self.term).source
        edit.zeros = f"{edit.zeros or edit.typed_zeros} + {source}".removeprefix("1 + ")
