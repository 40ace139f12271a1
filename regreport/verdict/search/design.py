"""A design made ready for the search: its matrix under any set of remedies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data.design import Design
from regreport.stats.least_squares import LeastSquares, least_squares
from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.base import Remedies
from regreport.verdict.remedies.terms import Curve, new_columns


@dataclass(frozen=True)
class SearchDesign(DesignVariables):
    whole: Design  # of which `design` may be a part; a remedy must be defined for all of it
    positions: Ints  # of these cases in the whole

    @classmethod
    def of(cls, design: Design) -> "SearchDesign":
        return cls(design, design, np.arange(design.n))

    def part(self, cases: Ints) -> "SearchDesign":
        return SearchDesign(self.design.subset(cases), self.whole, self.positions[cases])

    @cached_property
    def factored(self) -> LeastSquares:
        """The user's columns, without weights."""
        return least_squares(self.design.matrix, np.zeros(self.n))

    @property
    def rank(self) -> int:
        return self.factored.p

    @property
    def n(self) -> int:
        return self.design.n

    def matrix(self, remedies: Remedies) -> tuple[Floats, list[str]]:
        """Return the model's columns, and for each the predictor whose main effect it is, or ""."""
        owners = [""] * self.design.matrix.shape[1]
        for name, predictor in self.predictors.items():
            for column in predictor.columns:
                owners[column] = name
        if not (changes := sorted(new_columns(remedies))):
            return self.design.matrix, owners
        replaced = {each.predictor for each in changes if isinstance(each, Curve) and each.replaces_predictor}
        staying = [column for column, owner in enumerate(owners) if owner not in replaced]
        blocks, owners = [self.design.matrix[:, staying]], [owners[column] for column in staying]
        for remedy in changes:
            blocks.append(remedy.columns(self, remedies))
            owners += [remedy.predictor if isinstance(remedy, Curve) else ""] * blocks[-1].shape[1]
        return np.hstack(blocks), owners
