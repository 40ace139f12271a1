"""Remedies that change the model of the errors, or the standard errors."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Variable
from regreport.verdict.predictors import DesignVariables, level_counts, plain_columns, untransformed
from regreport.verdict.remedies.base import Remedies, Remedy, RemedyDescription, all_of, faults_of
from regreport.verdict.remedies.edit import SpecEdit
from regreport.verdict.remedies.groups import ClusterJackknife, GroupRemedy, RandomEffects
from regreport.verdict.remedies.spelling import argument, bare, name_of, power_source, shifted
from regreport.verdict.settings import setting


@dataclass(frozen=True)
class VarianceFunction(Remedy):
    """The log of the errors' spread is linear in the fitted values, or in a function of one predictor."""

    fault = "unequal_variance"
    predictor: str | None = None
    # "power" is the log of the predictor plus `shift`, and "distance" is its distance from `shift`.
    function: Literal["plain", "power", "distance"] = "plain"
    shift: float = 0.0

    @property
    def form(self) -> str:
        return self.function if self.predictor else "fitted"

    @property
    def variables(self) -> tuple[str, ...]:
        return (self.predictor,) if self.predictor else ()

    def columns(self, variable: Variable) -> Floats:
        if self.function == "plain":
            return plain_columns(variable)
        if self.function == "power":
            return np.log(untransformed(variable)[0] + self.shift)[:, None]
        return np.abs(variable.values - self.shift)[:, None]

    def source(self, variables: DesignVariables) -> str:
        if self.predictor is None:
            return "fitted"
        variable = variables.variables[self.predictor]
        if self.function == "plain":
            return argument(variable)
        if self.function == "power":
            return power_source(variable, 0.0, self.shift)
        return f"abs({shifted(bare(variable), -self.shift)})"

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        if edit.takes("variance") and "dependence" not in faults_of(remedies):
            edit.set("model.variance", self.source(edit.variables))
        else:
            _use_robust_errors(edit, remedies)

    def describe(self, variables: DesignVariables) -> RemedyDescription:
        new = (name_of(self.source(variables)),) if self.predictor else ()
        return replace(super().describe(variables), new=new, power=0 if self.function == "power" else None)


@dataclass(frozen=True)
class SerialCorrelation(Remedy):
    fault = "autocorrelation"
    order: str = ""  # the unused column that orders the cases, where the spec names none

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        options = edit.study.model_options
        if "dependence" in faults_of(remedies):
            return
        if self.order:
            edit.set("data.order", self.order)
        if edit.takes("errors"):
            edit.set("model.errors", "ar1")
        elif edit.takes("se", "hac"):
            edit.set("model.se", "hac")
        elif options.order is not None:
            edit.set("model.order", None)


@dataclass(frozen=True)
class LongTails(Remedy):
    """Skewed or heavy-tailed errors. The fit stands, and the intervals for new cases follow the residuals."""

    fault = "non_normal"

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        if edit.takes("intervals") and not all_of(remedies, RandomEffects):
            edit.set("model.intervals", "empirical")


@dataclass(frozen=True)
class ExtraDispersion(Remedy):
    fault = "overdispersion"

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        if (family := edit.study.model_options.family) in ("poisson", "zero_inflated_poisson"):
            edit.set("model.family", family.replace("poisson", "negative_binomial"))
        else:
            _use_robust_errors(edit, remedies)


@dataclass(frozen=True)
class RobustErrors(Remedy):
    """For a response that piles up at an end of its range, and so cannot have one spread."""

    fault = "bounded_response"

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        _use_robust_errors(edit, remedies)


def _use_robust_errors(edit: SpecEdit, remedies: Remedies) -> None:
    """Any robust standard errors allow for an unequal variance. A mixed model takes only clustered ones."""
    design, groups = edit.study.design, [each for each in remedies if isinstance(each, GroupRemedy)]
    is_hac = "autocorrelation" in faults_of(remedies) and not (edit.takes("errors") or groups)
    if is_hac or any(isinstance(each, ClusterJackknife) for each in groups):
        return
    if design.random or groups:
        counts = {block.grouping.name: len(block.grouping.levels) for block in design.random}
        for each in (each for each in groups if each.grouping not in counts):
            counts[each.grouping] = level_counts(edit.variables.grouping(each.grouping)).size
        if counts[coarsest := min(counts, key=counts.__getitem__)] >= setting("fewest_groups"):
            ClusterJackknife(coarsest).apply(edit, remedies)
    elif edit.takes("se", "hc3") and edit.study.model_options.se == "classical":
        edit.set("model.se", "hc3")
