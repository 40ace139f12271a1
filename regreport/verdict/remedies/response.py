"""Remedies that change the scale, the family or the link of the response."""

from dataclasses import dataclass

from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.base import Remedies, Remedy, RemedyDescription
from regreport.verdict.remedies.edit import SpecEdit
from regreport.verdict.remedies.spelling import name_of, power_base, power_source


@dataclass(frozen=True)
class ResponsePower(Remedy):
    fault = "response_scale"
    form = "power"
    power: float  # of the response plus `shift`; the power 0 is the log
    shift: float = 0.0

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.response = power_source(edit.variables.design.response, self.power, self.shift)

    def describe(self, variables: DesignVariables) -> RemedyDescription:
        base, new = (
            name_of(spell(variables.design.response, self.power, self.shift))
            for spell in (power_base, power_source)
        )
        return RemedyDescription(self.fault, self.form, (base,), self.power, (new,))


@dataclass(frozen=True)
class ChangeFamily(Remedy):
    fault = "family"
    family: str

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.set("model.family", self.family)

    def describe(self, variables: DesignVariables) -> RemedyDescription:
        return RemedyDescription(self.fault, self.form, (self.family,))


@dataclass(frozen=True)
class ChangeLink(Remedy):
    fault = "link"
    link: str

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.set("model.link", self.link)

    def describe(self, variables: DesignVariables) -> RemedyDescription:
        return RemedyDescription(self.fault, self.form, (self.link,))


@dataclass(frozen=True)
class FewerRidgeTerms(Remedy):
    """One ridge function less, for a projection pursuit that did not converge."""

    fault = "no_convergence"

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.set("model.ridge_terms", (edit.study.model_options.ridge_terms or 1) - 1)
