"""The finding for a mixed model with a variance at zero, or with effects that are perfectly correlated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from regreport.data.design import RandomBlock
from regreport.models.protocols import Likelihood
from regreport.passes.groups.groupings import mixed_model
from regreport.passes.study import Study
from regreport.published import published
from regreport.spec.formula import RandomTerm, parse_formula
from regreport.stats.least_squares import least_squares
from regreport.verdict.finding import Evidence, Finding, Severity
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies, Remedy, changes_for
from regreport.verdict.remedies.edit import SpecEdit
from regreport.verdict.trial import Trials

if TYPE_CHECKING:
    from regreport.models.mixed.base import MixedModel


@dataclass(frozen=True)
class SimplerRandomPart(Remedy):
    fault = "singular_fit"
    dropped: tuple[str, ...]  # random terms, as a formula spells them
    added: tuple[str, ...]

    def apply(self, edit: SpecEdit, remedies: Remedies) -> None:
        edit.random = [source for source in edit.random if source not in self.dropped] + list(self.added)


@published("grouping", "columns", "is_zero", "is_fixed")
@dataclass(frozen=True)
class SingularTerm:
    grouping: str
    columns: tuple[str, ...]
    is_zero: bool  # if not, these columns' effects follow from one another
    is_fixed: bool  # the fixed terms already give each group effects of its own


@published("singular", "random", "changes_a_conclusion")
@dataclass(frozen=True)
class SingularEvidence(Evidence):
    singular: tuple[SingularTerm, ...]
    random: tuple[str, ...] | None  # the simpler random part, if one was found
    changes_a_conclusion: bool


def singular_fit(study: Study, applied: Remedies, trials: Trials) -> Iterator[Finding]:
    """The estimates of a singular fit are valid, so it is a note unless the simpler model disagrees."""
    singular = tuple(_singular_terms(study)) if study.spec.model else ()
    if not singular:
        return
    remedy = _simplest_needed(study, applied, trials)
    remedies = frozenset({remedy}) if remedy else NO_REMEDIES
    refit = trials.of(remedies, applied)
    matters = refit is not None and refit.changes_a_conclusion
    random = tuple(block.source for block in refit.after.design.random) if refit else None
    severity: Severity = "caution" if matters else "note"
    yield Finding(
        "singular_fit",
        severity,
        terms=tuple(dict.fromkeys(term.grouping for term in singular)),
        evidence=SingularEvidence(singular, random, matters),
        remedy=changes_for(study, remedies) or None,
        remedies=remedies,
        refit=refit,
    )


def _if_singular(study: Study) -> "MixedModel | None":
    model = mixed_model(study) if study.design.random and study.model.converged else None
    return model if model and model.mixed.is_singular else None


def _singular_terms(study: Study) -> Iterator[SingularTerm]:
    if model := _if_singular(study):
        for block, term in zip(model.design.random, model.mixed.random, strict=True):
            if term.is_singular:
                is_fixed = _is_among_fixed_terms(model, block)
                yield SingularTerm(block.grouping.name, block.column_names, term.rank == 0, is_fixed)


def _is_among_fixed_terms(model: "MixedModel", block: RandomBlock) -> bool:
    """Tell whether the design's columns can fit an arbitrary set of the groups' effects exactly."""
    effects = model.rng("group effects").normal(size=(len(block.grouping.levels), len(block.column_names)))
    values = np.sum(block.matrix * effects[block.grouping.codes], axis=1)
    return least_squares(model.design.matrix, values).sse < 1e-16 * float(values @ values)


def _simplest_needed(study: Study, applied: Remedies, trials: Trials) -> SimplerRandomPart | None:
    """Simplify one singular term at a time, in the way with the least AIC, until none is left."""
    start = current = trials.revised(changes_for(study, applied))
    remedy = None
    while start and current and (model := _if_singular(current)):
        terms = parse_formula(model.design.formula).random
        position = next(i for i, term in enumerate(model.mixed.random) if term.is_singular)
        others = [term.source for term in (*terms[:position], *terms[position + 1 :])]
        width, is_zero = (
            len(model.design.random[position].column_names),
            not model.mixed.random[position].rank,
        )
        fits = []
        for simpler in ([] if is_zero else _simplifications(terms[position], width)) or [[]]:
            candidate = _remedy_for(start, [*others, *(term.source for term in simpler)])
            revised = trials.revised(changes_for(study, applied | {candidate}))
            if revised and isinstance(revised.model, Likelihood):
                fits.append((revised.model.aic, candidate, revised))
        if not fits:
            return None
        _, remedy, current = min(fits, key=lambda fit: fit[0])
    return remedy


def _simplifications(term: RandomTerm, width: int) -> list[list[RandomTerm]]:
    """Return the term without each of its slopes and, if each slope is one column, without correlations."""
    simpler = []
    for slope in term.terms:
        rest = tuple(other for other in term.terms if other is not slope)
        simpler.append([replace(term, terms=rest, has_intercept=term.has_intercept or not rest)])
    if width == term.has_intercept + len(term.terms):
        slopes = [replace(term, terms=(slope,), has_intercept=False) for slope in term.terms]
        simpler.append([replace(term, terms=())] * term.has_intercept + slopes)
    return simpler


def _remedy_for(start: Study, random: list[str]) -> SimplerRandomPart:
    before = [block.source for block in start.design.random]
    return SimplerRandomPart(
        dropped=tuple(source for source in before if source not in random),
        added=tuple(source for source in random if source not in before),
    )
