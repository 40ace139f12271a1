"""Which of the model's terms are needed."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache

from regreport.models.selection import Selectable, SelectionRules, Selector, SubmodelFit
from regreport.models.shifts import Shifts, shifts_between
from regreport.passes.building.selection_request import request_of
from regreport.passes.requirements import residual_variation
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.resources import limit
from regreport.stats.selection.hierarchy import Subset


@dataclass(frozen=True)
class CandidateSubset:
    terms: tuple[str, ...]  # in the model's order
    score: float  # the criterion; lower is better
    statistics: dict[str, float]

    @property
    def k(self) -> int:
        return int(self.statistics["k"])

    def as_row(self) -> Results:
        return {"terms": self.terms, **self.statistics}


@dataclass(frozen=True)
class Pick(CandidateSubset):
    """A candidate that a rule or the spec singles out."""

    dropped: tuple[str, ...]
    fit: SubmodelFit
    shifts: Shifts  # from the full model's coefficients

    def as_row(self) -> Results:
        return super().as_row() | {"coefficients": self.fit.coefficients}


@dataclass(frozen=True)
class Selection(Record):
    selector: Selector
    forward: tuple[CandidateSubset, ...]
    backward: tuple[CandidateSubset, ...]
    best: tuple[CandidateSubset, ...]  # of each number of terms, rising
    is_exact: bool
    picks: dict[str, Pick]  # the selector's, and "submodel" if the spec has one
    full: Pick  # without any term that is wholly aliased
    kept: tuple[str, ...]
    # Each term that the full model could lose on its own, with the score of what is left; the lowest first.
    score_without: dict[str, float]

    @property
    def criterion(self) -> str:
        return self.selector.criterion

    @property
    def recommended(self) -> Pick:
        return self.picks["recommended"]

    @property
    def weak_terms(self) -> list[str]:
        """The terms whose removal improves the score. For Cp and one column, that is |t| < √2."""
        return [term for term, score in self.score_without.items() if score < self.full.score]

    @property
    def distinct_picks(self) -> list[tuple[Pick, list[str]]]:
        """The picks and the full model, the smallest first, each with the rules that lead to it."""
        by_terms: dict[tuple[str, ...], tuple[Pick, list[str]]] = {}
        for rule, pick in (self.picks | {"full": self.full}).items():
            by_terms.setdefault(pick.terms, (pick, []))[1].append(rule)
        return sorted(by_terms.values(), key=lambda pair: pair[0].k)

    @property
    def contenders(self) -> list[CandidateSubset]:
        """The best subsets that a plot can show without squeezing the good ones into its bottom line."""
        return [row for row in self.best if row.score <= self._ceiling]

    @property
    def detours(self) -> list[CandidateSubset]:
        """The good subsets that stepwise selection met, other than the best of each size."""
        steps = (*self.forward, *self.backward)
        best = {row.terms for row in self.best}
        return [row for row in steps if row.terms not in best and row.score <= self._ceiling]

    @property
    def _ceiling(self) -> float:
        ceiling = max(self.recommended.score, self.full.score) + 2 * self.full.k + 30
        if self.criterion == "cp":
            return ceiling
        # With no reference line, it takes a few subsets to make a scale.
        return max(ceiling, *sorted(row.score for row in self.best)[:3])

    def around_recommended(self, count: int) -> tuple[CandidateSubset, ...]:
        """Return this many of the best subsets, nearest in size to the recommended one."""
        place = [row.terms for row in self.best].index(self.recommended.terms)
        start = max(min(place - count // 2, len(self.best) - count), 0)
        return self.best[start : start + count]

    def judge(self, terms: Collection[str]) -> CandidateSubset:
        """Score any subset of the model's terms, whether or not a search would allow it."""
        all_terms = self.selector.model.design.terms
        return _candidate(self.selector, frozenset(i for i, t in enumerate(all_terms) if t.name in terms))

    def results(self) -> Results:
        paths = {"forward": self.forward, "backward": self.backward, "exhaustive": self.best}
        return {
            "selection": {
                "criterion": self.criterion,
                "exact": self.is_exact,
                **{name: [row.as_row() for row in path] for name, path in paths.items()},
                **{name: pick.as_row() for name, pick in self.picks.items()},
                "weak_terms": self.weak_terms,
            }
        }


def term_names(selector: Selector, subset: Subset) -> tuple[str, ...]:
    return tuple(selector.model.design.terms[term].name for term in sorted(subset))


def _candidate(selector: Selector, subset: Subset) -> CandidateSubset:
    statistics = selector.statistics(subset)
    return CandidateSubset(term_names(selector, subset), statistics[selector.criterion], statistics)


def _pick(selector: Selector, subset: Subset, candidate: CandidateSubset) -> Pick:
    model, fit = selector.model, selector.fit(subset)
    before = {name: one for name, one in model.coefficients.items() if name in fit.coefficients}
    return Pick(
        candidate.terms,
        candidate.score,
        candidate.statistics | selector.agreement(subset),
        dropped=term_names(selector, selector.hierarchy.terms - subset),
        fit=fit,
        shifts=shifts_between(before, fit.coefficients, model.alpha, model.constants),
    )


def _searchable(study: Study) -> Selectable:
    model = study.model
    if not isinstance(model, Selectable):
        raise Skip("no_criterion")
    if model.unbounded:
        raise Skip("separated")
    if not any(model.term_positions.values()):
        raise Skip("no_predictors")
    if len(model.design.terms) * model.p**3 > limit("selection_work"):
        raise Skip("too_wide")
    return model


@define_pass("selection", applies=(_searchable, residual_variation), check=request_of)
def selection(study: Study) -> Selection:
    request = request_of(study)
    rules = SelectionRules(
        keep=request.keep,
        max_terms=study.spec.selection.max_terms,
        exact_terms=limit("exact_terms"),
        margin=study.threshold("selection_margin"),
    )
    selector = _searchable(study).selector(rules)
    candidate: Callable[[Subset], CandidateSubset] = cache(lambda subset: _candidate(selector, subset))
    pick = cache(lambda subset: _pick(selector, subset, candidate(subset)))

    found, terms = selector.search(), selector.hierarchy.terms
    picks = found.picks | ({} if request.submodel is None else {"submodel": request.submodel})
    droppable = selector.hierarchy.droppable(terms) if len(terms) > 1 else []
    without = {study.design.terms[term].name: candidate(terms - {term}).score for term in droppable}
    return Selection(
        selector,
        forward=tuple(map(candidate, found.forward)),
        backward=tuple(map(candidate, found.backward)),
        best=tuple(map(candidate, found.best)),
        is_exact=found.is_exact,
        picks={name: pick(subset) for name, subset in picks.items()},
        full=pick(terms),
        kept=term_names(selector, selector.hierarchy.keep),
        score_without=dict(sorted(without.items(), key=lambda item: item[1])),
    )
