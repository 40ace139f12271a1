"""Remedies for cases that come in groups."""

from dataclasses import dataclass

from regreport.verdict.remedies.base import Remedies, Remedy
from regreport.verdict.remedies.edit import SpecEdit


@dataclass(frozen=True)
class GroupRemedy(Remedy):
    fault = "dependence"
    grouping: str

    @property
    def variables(self) -> tuple[str, ...]:
        return (self.grouping,)

    @property
    def slot(self) -> tuple[str, ...]:
        return self.fault, self.grouping


@dataclass(frozen=True)
class RandomEffects(GroupRemedy):
    """A random intercept, with a random slope for one predictor where the groups' slopes differ."""

    slope: str = ""
    replaces: str = ""  # the spec's own term for this grouping, if it has one

    @property
    def form(self) -> str:
        return "random_slope" if self.slope else "random_intercept"

    @property
    def variables(self) -> tuple[str, ...]:
        return (self.grouping, self.slope) if self.slope else (self.grouping,)

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        known = edit.variables.variables
        grouping = (
            self.replaces[1:-1].rpartition("|")[2].strip()
            if self.replaces
            else edit.variables.grouping(self.grouping).source
        )
        term = f"(1{f' + {known[self.slope].source}' if self.slope else ''} | {grouping})"
        edit.random = [each for each in edit.random if each != self.replaces] + [term]
        # A mixed model takes neither of these.
        if edit.study.model_options.se == "hc3":
            edit.set("model.se", None)
        if edit.study.model_options.intervals != "normal":
            edit.set("model.intervals", None)


@dataclass(frozen=True)
class ClusterJackknife(GroupRemedy):
    form = "clustered"

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.set("model.se", "cr3" if edit.takes("se", "cr3") else "cluster")
        edit.set("model.cluster", self.grouping)
