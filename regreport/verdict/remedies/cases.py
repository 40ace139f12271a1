"""Remedies that leave cases out."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Ints
from regreport.spec.keys import SuggestOptions
from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.base import Remedies, Remedy, RemedyDescription, one_of
from regreport.verdict.remedies.edit import SpecEdit


@dataclass(frozen=True)
class SetAside(Remedy):
    fault = "outliers"
    cases: tuple[int, ...]  # positions in the design, in order

    @classmethod
    def of(cls, cases: Ints | Iterable[int]) -> "SetAside":
        return cls(tuple(sorted(map(int, cases))))

    def is_live(self, allowed: SuggestOptions) -> bool:
        return allowed.exclude

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.exclude(self.cases)

    def describe(self, variables: DesignVariables) -> RemedyDescription:
        labels = variables.design.case_labels(np.array(self.cases, dtype=np.intp))
        return RemedyDescription(self.fault, self.form, cases=tuple(labels))


@dataclass(frozen=True)
class DropCopies(Remedy):
    fault = "duplicate_rows"
    cases: tuple[int, ...]

    def is_live(self, allowed: SuggestOptions) -> bool:
        return allowed.exclude

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.exclude(self.cases)


def outlying_cases(remedies: Remedies) -> list[int]:
    remedy = one_of(remedies, SetAside)
    return list(remedy.cases) if remedy else []
