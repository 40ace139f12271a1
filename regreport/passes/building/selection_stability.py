"""How far the choice of terms depends on these particular cases."""

from dataclasses import dataclass

import numpy as np

from regreport.passes.building.selection import Selection, selection, term_names
from regreport.passes.cases.outliers import outliers
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.published import published
from regreport.resources import limit

_SAMPLES = 100


@published("samples", "shares", "same_choice")
@dataclass(frozen=True)
class Resampled:
    samples: int
    shares: dict[str, float]  # of the samples that choose each term, the most often chosen first
    same_choice: float  # the share that choose just the recommended terms

    def unsettled(self, firm: float, recommended: tuple[str, ...]) -> list[str]:
        """Return the terms on which less than the share `firm` of the samples agree with the choice."""
        agreeing = {term: share if term in recommended else 1 - share for term, share in self.shares.items()}
        return [term for term, share in agreeing.items() if round(share, 9) < firm]

    def least_settled(self, count: int) -> dict[str, float]:
        """Return the terms whose shares are nearest to a half, the most often chosen first."""
        shown = sorted(self.shares, key=lambda term: abs(self.shares[term] - 0.5))[:count]
        return {term: share for term, share in self.shares.items() if term in shown}


@published("outliers", "terms")
@dataclass(frozen=True)
class WithoutOutliers:
    outliers: int
    terms: tuple[str, ...]  # recommended


@dataclass(frozen=True)
class SelectionStability(Record):
    bootstrap: Resampled | None
    is_too_wide: bool  # for the bootstrap
    without_outliers: WithoutOutliers | None

    def results(self) -> Results:
        return {"selection": {"bootstrap": self.bootstrap, "without_outliers": self.without_outliers}}


def _resampled(study: Study, found: Selection) -> Resampled | None:
    selector, terms = found.selector, study.design.terms
    stability = selector.stability(study.model.rng("selection"), _SAMPLES)
    if stability is None:
        return None
    shares = {terms[term].name: float(stability.shares[term]) for term in sorted(selector.hierarchy.terms)}
    recommended = frozenset(i for i, term in enumerate(terms) if term.name in found.recommended.terms)
    return Resampled(
        samples=len(stability.chosen),
        shares=dict(sorted(shares.items(), key=lambda item: -item[1])),
        same_choice=stability.share_of(recommended),
    )


def _without_outliers(study: Study, found: Selection) -> WithoutOutliers | None:
    outlying = study.get(outliers)
    if not (outlying and outlying.cases.any()):
        return None
    cases = np.flatnonzero(outlying.cases)
    subset = found.selector.recommended_without(cases)
    return None if subset is None else WithoutOutliers(len(cases), term_names(found.selector, subset))


@define_pass("selection_stability", needs=(selection,))
def selection_stability(study: Study) -> SelectionStability:
    found = study.need(selection)
    if not found.score_without:
        raise Skip("not_asked")
    is_too_wide = len(study.design.terms) * study.model.p**3 > limit("bootstrap_work")
    resampled = None if is_too_wide else _resampled(study, found)
    return SelectionStability(resampled, is_too_wide, _without_outliers(study, found))
