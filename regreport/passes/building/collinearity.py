"""How far the terms stand in for one another."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.models.protocols import HasWorkingFit
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.published import published
from regreport.stats.collinearity import condition_indices, variance_inflation


@dataclass(frozen=True)
class Inflation:
    term: str
    df: int
    vif: float  # generalized, for a term of several columns

    @property
    def per_column(self) -> float:
        """The generalized VIF to the power 1/df, which is what the cut-off applies to."""
        return float(self.vif ** (1 / self.df))


@published("index", "proportions")
@dataclass(frozen=True)
class Dependence:
    index: float
    proportions: dict[str, float]  # of the coefficients that take part in it


@dataclass(frozen=True)
class Collinearity(Record):
    inflations: tuple[Inflation, ...]  # the worst first
    condition_indices: Floats
    dependences: tuple[Dependence, ...]  # the strongest first

    @property
    def mean_vif(self) -> float:
        return float(np.mean([inflation.per_column for inflation in self.inflations]))

    def results(self) -> Results:
        return {
            "collinearity": {
                "vif": {inflation.term: inflation.vif for inflation in self.inflations},
                "mean_vif": self.mean_vif,
                "condition_indices": self.condition_indices,
                "dependences": self.dependences,
            }
        }


@define_pass("collinearity")
def collinearity(study: Study) -> Collinearity:
    model = study.model
    if not isinstance(model, HasWorkingFit):
        raise Skip("not_offered")
    inflations = term_inflations(model)
    if not inflations:
        raise Skip("no_predictors")
    indices, proportions = condition_indices(model.least_squares.r)
    dependences, names = [], [model.design.column_names[column] for column in model.least_squares.kept]
    for index, shares in zip(indices[::-1], proportions[::-1], strict=True):
        involved = np.flatnonzero(shares > study.threshold("variance_proportion"))
        if index > study.threshold("condition_index") and len(involved) > 1:
            dependences.append(Dependence(float(index), {names[i]: float(shares[i]) for i in involved}))
    return Collinearity(inflations, indices, tuple(dependences))


def term_inflations(model: HasWorkingFit) -> tuple[Inflation, ...]:
    """Return the variance inflation of each term that has a coefficient, the largest first."""
    centred = model.with_constant
    if centred.p < 2:
        return ()
    # Where the constant had to be added, it may have displaced a factor's last level.
    kept = range(model.least_squares.p) if model.design.has_intercept else (centred.kept - 1).tolist()
    place = {position: i for i, position in enumerate(kept)}
    groups = {
        term: own
        for term, positions in model.term_columns.items()
        if (own := [place[position] for position in positions if position in place])
    }
    factors = variance_inflation(centred.r, list(groups.values()))
    inflations = [
        Inflation(term, len(groups[term]), float(vif)) for term, vif in zip(groups, factors, strict=True)
    ]
    return tuple(sorted(inflations, key=lambda inflation: -round(inflation.per_column, 6)))
