"""Remedies that change the scale, the family or the link of the response."""

import json
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from regreport.spec.keys import SuggestOptions
from regreport.spec.syntax import number_text, quote_name
from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.base import Fault, Remedies, Remedy, RemedyDescription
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
    fault: ClassVar[Fault] = "family"
    family: str

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.set("model.family", self.family)

    def describe(self, variables: DesignVariables) -> RemedyDescription:
        return RemedyDescription(self.fault, self.form, (self.family,))


@dataclass(frozen=True)
class OrdinalFamily(ChangeFamily):
    fault = "bounded_response"
    family: str = "ordinal"


@dataclass(frozen=True)
class TimeToEvent(Remedy):
    """A Cox model of a duration, with an unused column as its event flag. Only the user can confirm that."""

    fault = "censoring"
    flag: str
    event: float  # the flag's value, or the position of its level, that stands for the event

    def is_live(self, allowed: SuggestOptions) -> bool:
        return False

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        flag, options = edit.variables.variables[self.flag], edit.study.model_options
        ends = (float(np.nanmin(flag.values)), float(np.nanmax(flag.values)), self.event)
        value = (
            json.dumps(flag.levels[int(self.event)], ensure_ascii=False)
            if flag.levels
            else number_text(self.event)
        )
        is_usual = not flag.levels and ends in ((0, 1, 1), (1, 2, 2))
        time = quote_name(edit.variables.design.response.columns[0])
        edit.response = f"Surv({time}, {flag.source if is_usual else f'{flag.source} == {value}'})"
        for key in ("family", "link", "variance", "errors", "intervals"):
            if key in options.model_fields_set:
                edit.set(f"model.{key}", None)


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
