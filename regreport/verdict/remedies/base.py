"""What every remedy offers, and sets of remedies."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeVar

from regreport.passes.study import Study
from regreport.published import published
from regreport.spec.finding_codes import FindingCode
from regreport.spec.keys import SuggestOptions
from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.edit import SpecChanges, SpecEdit

Fault = FindingCode | Literal["link", "family"]


@published("code", "form", "of", "power", "new", "cases")
@dataclass(frozen=True)
class RemedyDescription:
    """What the words for a remedy need."""

    code: Fault
    form: str
    of: tuple[str, ...] = ()  # the variables that it concerns
    power: float | None = None
    new: tuple[str, ...] = ()  # the terms, the response or the spread that it brings
    cases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Remedy(ABC):
    """One change to the model."""

    fault: ClassVar[Fault]

    @abstractmethod
    def apply(self, edit: SpecEdit, remedies: "Remedies") -> None:
        """Make its change to the spec. `remedies` are all those that are applied together."""

    @property
    def form(self) -> str:
        """Its name among the remedies for its fault, as in results.json."""
        return "plain"

    @property
    def variables(self) -> tuple[str, ...]:
        return ()

    @property
    def slot(self) -> tuple[str, ...]:
        """Remedies with the same slot are alternatives: a model holds one of them at most."""
        return (self.fault,)

    def is_live(self, allowed: SuggestOptions) -> bool:
        """Return whether the suggested spec may make this change, and need not ask."""
        return True

    def describe(self, variables: DesignVariables) -> RemedyDescription:
        return RemedyDescription(self.fault, self.form, self.variables)

    def __lt__(self, other: "Remedy") -> bool:
        # A fixed order breaks ties, so that no result depends on how a set happens to be hashed.
        return self._order() < other._order()

    def _order(self) -> tuple[object, ...]:
        return self.fault, self.variables, self.form, *vars(self).values()


Remedies = frozenset[Remedy]
NO_REMEDIES: Remedies = frozenset()
R = TypeVar("R", bound=Remedy)


def with_remedy(remedies: Remedies, new: Remedy) -> Remedies:
    return frozenset({old for old in remedies if old.slot != new.slot} | {new})


def without_fault(remedies: Remedies, fault: Fault) -> Remedies:
    return frozenset(remedy for remedy in remedies if remedy.fault != fault)


def faults_of(remedies: Remedies) -> set[Fault]:
    return {remedy.fault for remedy in remedies}


def all_of(remedies: Remedies, kind: type[R]) -> list[R]:
    return sorted(remedy for remedy in remedies if isinstance(remedy, kind))


def one_of(remedies: Remedies, kind: type[R]) -> R | None:
    """Return the remedy of a kind of which a set holds one at most."""
    return next((remedy for remedy in remedies if isinstance(remedy, kind)), None)


def changes_for(study: Study, remedies: Remedies) -> SpecChanges:
    if not remedies:
        return {}
    edit = SpecEdit(study)
    for remedy in sorted(remedies):
        remedy.apply(edit, remedies)
    return edit.changes()
