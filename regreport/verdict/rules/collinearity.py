"""Findings about terms that stand in for one another: exactly, or nearly."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design
from regreport.data.focal import goal_terms
from regreport.models.protocols import HasWorkingFit
from regreport.passes.building.collinearity import collinearity, term_inflations
from regreport.passes.building.selection import selection
from regreport.passes.estimation.fit import fit
from regreport.passes.study import Study
from regreport.published import published
from regreport.stats.collinearity import variance_inflation
from regreport.stats.distributions import f_p
from regreport.stats.least_squares import least_squares
from regreport.stats.resistant.distances import robust_distances
from regreport.verdict.finding import Evidence, Finding
from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.base import Remedies, all_of, changes_for
from regreport.verdict.remedies.cases import SetAside, outlying_cases
from regreport.verdict.remedies.terms import DropTerm
from regreport.verdict.scorers.gaussian.robust_starts import far_cluster
from regreport.verdict.settings import setting
from regreport.verdict.trial import Trials

_HANDFUL = 0.001  # of the cases


@published("dependences", "drop")
@dataclass(frozen=True)
class AliasEvidence(Evidence):
    dependences: dict[str, dict[str, float]]  # each column left out, as a weighted sum of the others
    drop: tuple[str, ...]


@published("vif", "from_products", "from_far_cases", "without_outliers", "drop", "vif_after")
@dataclass(frozen=True)
class CollinearityEvidence(Evidence):
    vif: dict[str, float]
    from_products: bool
    from_far_cases: tuple[str, ...]
    without_outliers: bool
    drop: tuple[str, ...]
    vif_after: float | None  # the largest, once those are dropped
    stays_collinear: bool


def aliased(study: Study, applied: Remedies, trials: Trials) -> Iterator[Finding]:
    if study.get(fit) and (dependences := study.model.aliased):
        empty = [term for term, positions in study.model.term_positions.items() if not positions]
        drop = [term for term in empty if term not in _needed(study.design, applied, gone=empty)]
        remedies: Remedies = frozenset(DropTerm(term, is_aliased=True) for term in drop)
        evidence, remedy = AliasEvidence(dependences, tuple(drop)), changes_for(study, remedies) or None
        yield Finding(
            "aliased", "caution", tuple(dependences), evidence=evidence, remedy=remedy, remedies=remedies
        )


def collinear_terms(study: Study, applied: Remedies, trials: Trials) -> Iterator[Finding]:
    """Judge collinearity without any outliers, which can make it or hide it."""
    found, limit = study.get(collinearity), study.threshold("vif")
    # A refit of a large table is dear, and a handful of its cases can hardly hide a dependence.
    is_handful = len(outlying_cases(applied)) < _HANDFUL * study.design.n if found else False
    if not found or (is_handful and found.inflations[0].per_column <= limit / 2):
        return
    without = trials.of(frozenset(all_of(applied, SetAside)))
    model = without.after if without else study.model
    assert isinstance(model, HasWorkingFit)
    vif = {each.term: each.per_column for each in term_inflations(model) if each.per_column > limit}
    if not vif:
        return
    reduced = _Reduced.of(model)
    basic = _basic_terms(model)
    real = [term for term, size in reduced.inflations(basic).items() if size > limit]
    far = _far_cases_behind(model, basic, limit) if real else []
    drop, left = _redundant(study, reduced, basic, applied) if real and not far else ([], None)
    vif = {term: size for term, size in vif.items() if term in real} or vif
    evidence = CollinearityEvidence(
        vif=vif,
        from_products=not real,
        from_far_cases=tuple(far),
        without_outliers=without is not None,
        drop=tuple(drop),
        vif_after=left,
        stays_collinear=left is not None and left > limit,
    )
    remedies: Remedies = frozenset(map(DropTerm, drop))
    yield Finding(
        "collinearity",
        "caution" if real and not far else "note",
        tuple(vif),
        evidence=evidence,
        remedy=changes_for(study, remedies) or None,
        borderline=max(vif.values()) < (1 + setting("near_threshold")) * limit,
        remedies=remedies,
        refit=None if trials.are_costly else trials.of(remedies),
    )


def _far_cases_behind(model: HasWorkingFit, basic: list[str], limit: float) -> list[str]:
    """A far cluster lines the predictors up, yet takes nothing from what the other cases say of them."""
    far = far_cluster(robust_distances(DesignVariables(model.design).measured_columns))
    if far is None or (~far).sum() < 2 * model.p:
        return []
    bulk = _Reduced.of(model.refit(model.design.subset(~far)))
    return (
        model.design.case_labels(far) if max(bulk.inflations(basic).values(), default=1) < limit / 2 else []
    )


@dataclass(frozen=True)
class _Reduced:
    """The fit in a few rows, on which any submodel gives the same sums of squares."""

    model: HasWorkingFit
    columns: Floats
    constant: Floats
    y: Floats

    @classmethod
    def of(cls, model: HasWorkingFit) -> "_Reduced":
        solved, ones = model.least_squares, model.whiten(np.ones(model.n))
        constant = np.append(solved.q.T @ ones, np.linalg.norm(solved.unexplained(ones)))
        return cls(model, np.vstack([solved.r, np.zeros(solved.p)]), constant, np.append(solved.effects, 0))

    def inflations(self, terms: list[str]) -> dict[str, float]:
        """Return the VIFs per column, in a model of these terms alone."""
        owners = [term for term in terms for _ in self.model.term_columns[term]]
        centred = least_squares(np.column_stack([self.constant, self._block(terms)]), self.y)
        kept = [owners[column - 1] for column in centred.kept[1:]]
        groups = {term: [i for i, owner in enumerate(kept, 1) if owner == term] for term in kept}
        sizes = variance_inflation(centred.r, list(groups.values())) if groups else np.zeros(0)
        return {
            term: float(size ** (1 / len(groups[term]))) for term, size in zip(groups, sizes, strict=True)
        }

    def sse(self, terms: list[str]) -> float:
        block = np.column_stack([self.constant * self.model.design.has_intercept, self._block(terms)])
        return self.model.least_squares.sse + least_squares(block, self.y).sse

    def _block(self, terms: list[str]) -> Floats:
        return self.columns[:, [position for term in terms for position in self.model.term_columns[term]]]


def _basic_terms(model: HasWorkingFit) -> list[str]:
    """Return the terms without products, powers and second forms of one column."""
    design, first = model.design, dict[object, str]()
    for term in design.terms:
        variable = design.variables[term.variables[0]]
        if not term.requires and model.term_columns[term.name]:
            is_a_form = len(term.variables) == len(variable.columns) == 1 and not variable.is_lagged
            first.setdefault(variable.columns if is_a_form else term.name, term.name)
    return list(first.values())


def _redundant(
    study: Study, reduced: _Reduced, basic: list[str], applied: Remedies
) -> tuple[list[str], float]:
    """Drop the inflated term that says least while little is lost, and return the largest VIF left too.

    A term of the recommended submodel goes last, and only if it is severely inflated.
    """
    model, drop = reduced.model, list[str]()
    needed = _needed(model.design, applied) | {
        *study.spec.selection.keep,
        *goal_terms(study.dataset, model.design),
    }
    limit, recommended = study.threshold("vif"), _recommended(study)
    while True:
        terms = [term for term in model.term_columns if term not in drop]
        sizes = reduced.inflations([term for term in basic if term not in drop])
        spare = {term for term, size in sizes.items() if size > limit} - recommended - needed
        severe = {term for term, size in sizes.items() if size > setting("severe_vif") * limit} - needed
        sse = reduced.sse(terms)
        rises = {
            term: reduced.sse([other for other in terms if other != term]) - sse
            for term in sorted(spare or severe)
        }
        if not rises or model.is_exact:
            return drop, max(sizes.values(), default=1.0)
        term = min(rises, key=lambda name: rises[name] / len(model.term_columns[name]))
        width, df = len(model.term_columns[term]), model.df_residual + len(drop)
        is_significant = f_p(rises[term] / width / (sse / df), width, df) < model.alpha
        # A term that alone is inflated, as beside fixed effects, has no twin that could stand in for it.
        is_alone = sum(size > limit for size in sizes.values()) == 1
        is_costly = np.log1p(rises[term] / sse) / 2 >= study.threshold("large_gain_per_case")
        if is_significant and (is_alone or is_costly):
            return drop, max(sizes.values())
        drop.append(term)


def _recommended(study: Study) -> set[str]:
    found = study.get(selection)
    return set(found.recommended.terms) if found else set()


def _needed(design: Design, applied: Remedies, gone: Collection[str] = ()) -> set[str]:
    """Return the terms that a product, a power or a remedy rests on."""
    margins = {name for term in design.terms if term.name not in gone for name in term.requires}
    return margins | {name for remedy in applied for name in remedy.variables}
