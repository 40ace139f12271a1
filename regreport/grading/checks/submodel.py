"""Marks for a submodel that fits as well as the student's full model, by Mallows' Cp."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from regreport.data.design import Design, Term
from regreport.errors import RegreportError
from regreport.grading.attempt import Attempt
from regreport.grading.checks.judgement import Judgement
from regreport.grading.intake.tidy import right_side
from regreport.grading.keys import Item
from regreport.grading.spans import columns_of, has_submodels, on_common_cases, sources_of, within
from regreport.models.protocols import HasGlm, HasSubmodels, HasWorkingFit, Model
from regreport.models.selection import Selectable, SelectionRules
from regreport.resources import defaults
from regreport.spec.formula import Formula, parse_formula
from regreport.spec.validation import Invalid
from regreport.stats.glm.submodels import refit
from regreport.stats.selection.hierarchy import Subset
from regreport.stats.selection.problem import CpProblem, hierarchy_of
from regreport.stats.selection.search import CP_TOLERANCE, search
from regreport.stats.selection.submodel import reduced_fit

_EXACT_TERMS = 20
_EVERY_TERM = re.compile(r"(keep )?(the )?(all|full|same)( terms| model)?", re.IGNORECASE)


@dataclass(frozen=True)
class ScoredSubmodel:
    terms: list[str]
    k: int
    p: int
    cp: float

    @property
    def keeps_every_term(self) -> bool:
        return self.k == self.p

    @property
    def is_candidate(self) -> bool:
        return self.cp <= min(2 * self.k, self.p) + CP_TOLERANCE


@dataclass(frozen=True, kw_only=True)
class SubmodelJudgement(Judgement):
    kind: Literal["missing", "no_criterion", "unreadable", "not_nested", "good", "fair", "whole", "poor"]
    error: str = ""
    own: ScoredSubmodel | None = None
    smaller: ScoredSubmodel | None = None  # the best of those that drop a term


def submodel(attempt: Attempt, item: Item) -> SubmodelJudgement:
    model, judged = attempt.study.model, partial(SubmodelJudgement, item=item, share=0)
    if attempt.submission.submodel is None:
        return judged(kind="missing")
    if not ((has_submodels(model) or isinstance(model, HasSubmodels)) and model.converged):
        return judged(kind="no_criterion", review="undefined")
    try:
        if _changes_other_parts(attempt):
            return judged(kind="no_criterion", review="undefined")
        columns = kept_columns(attempt)
    except RegreportError as error:
        return judged(kind="unreadable", error=f"{error.cause} {error.fix}")
    if columns is None:
        return judged(kind="not_nested")
    scored = (
        (_scored(model, columns), _smaller_candidate(model))
        if has_submodels(model)
        else _by_aic(model, columns)
    )
    if scored is None:
        return judged(kind="no_criterion", review="undefined")
    own, smaller = scored
    if own.is_candidate and (own.k < own.p or not smaller):
        return judged(kind="good", share=1.0, own=own, smaller=smaller)
    if own.cp <= 2 * own.k + CP_TOLERANCE:
        share = defaults()["grading"]["submodel_partial"]
        return judged(kind="whole" if own.keeps_every_term else "fair", share=share, own=own, smaller=smaller)
    return judged(kind="poor", own=own, smaller=smaller)


def kept_columns(attempt: Attempt) -> list[int] | None:
    """Return the full model's columns that make up the submodel, or None if it is not made of them."""
    full = attempt.study.design
    given = _design(attempt)
    full, given = on_common_cases(full, given)
    if full.n < attempt.study.design.n:
        return None
    theirs, constant = columns_of(given, list(given.terms)), full.has_intercept
    sources = {column for term in given.terms for column in sources_of(given, term)}
    inside = within(full.matrix, theirs, constant)
    kept = [c for term in full.terms if sources_of(full, term) <= sources for c in term.columns if inside[c]]
    # A blend of the full model's columns would have its fit in one coefficient.
    if theirs.size and not within(theirs, full.matrix[:, kept], constant).all():
        return None
    return [0] * constant + kept


def kept_terms(design: Design, columns: list[int]) -> list[Term]:
    return [term for term in design.terms if set(term.columns) <= set(columns)]


def _changes_other_parts(attempt: Attempt) -> bool:
    """Whether the submodel has random terms, strata or a model of zeros that are not the full model's."""
    full, own = parse_formula(attempt.study.design.formula), _formula(attempt)
    if own.zeros and (not full.zeros or own.zeros.terms != full.zeros.terms):
        return True
    random, full_random = ({term.source for term in each.random} for each in (own, full))
    strata, full_strata = ({node.source for node in each.strata} for each in (own, full))
    return random not in (set(), full_random) or strata not in (set(), full_strata)


def _design(attempt: Attempt) -> Design:
    full, own = parse_formula(attempt.study.design.formula), _formula(attempt)
    random = [term.source for term in full.random]
    options = attempt.options.model_copy(
        update={"formula": own.rewritten(random=random) if random else own.text}
    )
    return attempt.study_of(options, attempt.excluded, "submodel").design


def _formula(attempt: Attempt) -> Formula:
    design, given = attempt.study.design, attempt.submission.submodel or []
    # A term may be named as the results name it, which is without backticks.
    sources = {term.name: term.source for term in design.terms}
    try:
        text = right_side(
            sources.get(given, given) if isinstance(given, str) else [sources.get(t, t) for t in given]
        )
    except Invalid as fault:
        raise attempt.error(fault.cause, fault.fix, "submodel") from None
    text = attempt.task.spelt(text, attempt.submission.transforms)
    if _EVERY_TERM.fullmatch(text) and text not in sources:
        text = "."
    # As in R's update(), a leading dot is the full model.
    text = re.sub(r"^\.(?![\w.])", lambda _: " + ".join(sources.values()), text)
    formula = (
        f"{parse_formula(design.formula).response.source} ~ {text}{'' if design.has_intercept else ' - 1'}"
    )
    try:
        return parse_formula(formula)
    except Invalid as fault:
        raise attempt.error(fault.cause, fault.fix, "submodel") from None


def _scored(model: HasWorkingFit, columns: list[int]) -> ScoredSubmodel:
    """For a GLM, the rise in deviance stands in for the rise in SSE, which makes Cp a shift of AIC."""
    fit = model.least_squares
    terms = [term.name for term in model.design.terms if set(term.columns) & set(columns)]
    if not columns:
        return ScoredSubmodel(terms, 0, model.p, np.inf)
    if isinstance(model, HasGlm):
        smaller = refit(model.glm, columns, hold_theta=True)
        k, excess = len(smaller.coefficients), (smaller.deviance - model.glm.deviance) / model.glm.scale
    else:
        reduced = reduced_fit(fit, columns)
        k, excess = reduced.p, reduced.sse / fit.mse
    return ScoredSubmodel(terms, k, model.p, (excess if k < model.p else 0.0) + 2 * k - model.p)


def _smaller_candidate(model: HasWorkingFit) -> ScoredSubmodel | None:
    """Return the submodel of least Cp among those that drop a term and have Cp ≤ min(2k, p)."""
    design, fit = model.design, model.least_squares
    owned = [term.columns for term in design.terms]
    position = {term.name: i for i, term in enumerate(design.terms)}
    hierarchy = hierarchy_of(
        fit, owned, [[position[name] for name in term.requires] for term in design.terms]
    )
    subsets = [hierarchy.terms - {term} for term in hierarchy.droppable(hierarchy.terms)]
    with suppress(np.linalg.LinAlgError):
        subsets += search(CpProblem.of(fit, owned), hierarchy, exact_terms=_EXACT_TERMS, cp_margin=0).best
    constant = [0] * design.has_intercept
    scored = [
        _scored(model, constant + [column for term in sorted(subset) for column in owned[term]])
        for subset in dict.fromkeys(subsets)
        if subset
    ]
    return _least(scored)


def _by_aic(model: Model, columns: list[int]) -> tuple[ScoredSubmodel, ScoredSubmodel | None] | None:
    """Score the submodel and the best smaller candidate by AIC, shifted so that the full model has Cp = p.

    Return None unless the columns are those of whole terms.
    """
    terms = model.design.terms
    own = frozenset(i for i, term in enumerate(terms) if set(term.columns) & set(columns))
    if not isinstance(model, Selectable) or any(not set(terms[i].columns) <= set(columns) for i in own):
        return None
    selector = model.selector(SelectionRules(keep=(), max_terms=None, exact_terms=_EXACT_TERMS, margin=0))
    every = selector.hierarchy.terms
    whole = selector.statistics(every)

    def scored(subset: Subset) -> ScoredSubmodel:
        row, names = selector.statistics(subset), [terms[i].name for i in sorted(subset)]
        return ScoredSubmodel(names, int(row["k"]), int(whole["k"]), row["aic"] - whole["aic"] + whole["k"])

    subsets = [*(every - {term} for term in selector.hierarchy.droppable(every)), *selector.search().best]
    return scored(own), _least(scored(subset) for subset in subsets if subset)


def _least(scored: Iterable[ScoredSubmodel]) -> ScoredSubmodel | None:
    candidates = (each for each in scored if each.is_candidate and not each.keeps_every_term)
    return min(candidates, key=lambda each: each.cp, default=None)
