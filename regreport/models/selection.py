"""What a kind of model must offer for its terms to be selected. Subsets number `design.terms`."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data.design import Design
from regreport.models.protocols import Model
from regreport.stats.glm.submodels import AicSearch
from regreport.stats.inference import Estimate
from regreport.stats.selection.bootstrap import Stability
from regreport.stats.selection.hierarchy import Subset
from regreport.stats.selection.problem import hierarchy_of


@dataclass(frozen=True)
class SelectionRules:
    keep: Collection[int]
    max_terms: int | None
    exact_terms: int  # the exact search is promised up to this many
    margin: float  # the smallest subset this close to the least score is recommended


@dataclass(frozen=True)
class SelectionPaths:
    forward: tuple[Subset, ...]
    backward: tuple[Subset, ...]
    best: tuple[Subset, ...]  # of each number of terms, rising
    is_exact: bool
    picks: dict[str, Subset]  # "recommended", "min_" and the criterion, and any others

    @classmethod
    def of_aic(cls, found: AicSearch) -> "SelectionPaths":
        forward, backward, best = (
            tuple(one.terms for one in path) for path in (found.forward, found.backward, found.best)
        )
        picks = {"recommended": found.recommended.terms, "min_aic": found.min_aic.terms}
        return cls(forward, backward, best, found.is_exact, picks)


@dataclass(frozen=True)
class SubmodelFit:
    fitted: Floats  # on the scale on which the plots set it against the full model
    residual: Floats  # as `Model.scaled_residual`
    coefficients: dict[str, Estimate]


class Selector(ABC):
    # The statistic by which subsets are ranked, lowest first. It names templates/selection/CRITERION.html.j2.
    criterion: str

    def __init__(self, model: Model, rules: SelectionRules) -> None:
        self.model, self.rules = model, rules
        self.term_columns = [term.columns for term in model.design.terms]
        self.hierarchy = hierarchy_of(
            model.columns, self.term_columns, required_terms(model.design), rules.keep
        )

    def columns_of(self, subset: Subset) -> list[int]:
        """Return the columns of the design's matrix that the subset has, with any constant."""
        constant = [0] if self.model.design.has_intercept else []
        return constant + [column for term in sorted(subset) for column in self.term_columns[term]]

    @abstractmethod
    def search(self) -> SelectionPaths: ...

    @abstractmethod
    def statistics(self, subset: Subset) -> dict[str, float]:
        """Return a row of results.json: `k`, the criterion, and whatever else compares subsets."""

    @abstractmethod
    def agreement(self, subset: Subset) -> dict[str, float]:
        """Return the statistics that take a pass over the cases, which only the picks get."""

    @abstractmethod
    def fit(self, subset: Subset) -> SubmodelFit: ...

    def stability(self, rng: np.random.Generator, samples: int) -> Stability | None:
        """Return the choices in bootstrap samples, where they can be had."""
        return None

    def recommended_without(self, cases: Ints) -> Subset | None:
        """Return the recommendation from the other cases, where it can be had."""
        return None


class Selectable(Model):
    """A model whose terms can be selected."""

    @abstractmethod
    def selector(self, rules: SelectionRules) -> Selector: ...


def correlation(submodel: Floats, whole: Floats) -> float:
    """Return the correlation of two linear predictors, or NaN if either is constant."""
    is_flat = min(np.ptp(submodel), np.ptp(whole)) <= 1e-10 * np.abs(whole).max()
    return np.nan if is_flat else float(np.corrcoef(submodel, whole)[0, 1])


def required_terms(design: Design) -> list[set[int]]:
    """Return, for each term, the terms that must stay while it does."""
    position = {term.name: i for i, term in enumerate(design.terms)}
    required = [{position[name] for name in term.requires} for term in design.terms]
    if not design.has_intercept:
        # The first factor then stands in for the constant, without which the others' baselines are zero.
        factors = [
            i
            for i, term in enumerate(design.terms)
            if len(term.variables) == 1 and design.variables[term.variables[0]].kind == "factor"
        ]
        for later in factors[1:]:
            required[later].add(factors[0])
    return required
