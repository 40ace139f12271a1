"""Findings for a fit that has no estimates, or not all of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from regreport.passes.assumptions.separation import separation
from regreport.passes.estimation.fit import fit
from regreport.passes.study import Study
from regreport.published import published
from regreport.stats.glm.links import LINKS
from regreport.verdict.finding import Evidence, Finding
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies, Remedy, changes_for
from regreport.verdict.remedies.response import ChangeLink, FewerRidgeTerms
from regreport.verdict.trial import Trials

# A longer list of separated cases says nothing that their number does not.
_MOST_CASES = 200


@published("complete", "n", "unbounded")
@dataclass(frozen=True)
class SeparationEvidence(Evidence):
    comes_first = True
    complete: bool
    n: int  # the cases that are predicted perfectly
    unbounded: tuple[str, ...]  # the coefficients with no finite estimate
    all_unbounded: bool


@dataclass(frozen=True)
class ConvergenceEvidence(Evidence):
    boundary: Literal["probability", "mean"] | None  # what this link lets reach the edge of its range


def separated_cases(study: Study) -> Iterator[Finding]:
    if record := study.get(separation):
        count = int(record.cases.sum())
        cases = tuple(study.design.case_labels(record.cases)) if count <= _MOST_CASES else ()
        unbounded = tuple(record.unbounded)
        evidence = SeparationEvidence(record.is_complete, count, unbounded, len(unbounded) == study.model.p)
        yield Finding("separation", "problem", record.terms, cases, evidence)


def no_convergence(study: Study, applied: Remedies, trials: Trials) -> Iterator[Finding]:
    if study.get(fit) and not study.model.converged and not study.get(separation):
        remedies = next(
            (each for one in _steadier(study) if trials.of(each := frozenset({one}))), NO_REMEDIES
        )
        evidence, remedy = ConvergenceEvidence(_boundary(study)), changes_for(study, remedies) or None
        yield Finding("no_convergence", "problem", evidence=evidence, remedy=remedy, remedies=remedies)


def _boundary(study: Study) -> Literal["probability", "mean"] | None:
    options = study.model_options
    if options.family == "binomial":
        return "probability" if options.link in ("identity", "log") else None
    return "mean" if options.link in ("identity", "sqrt") else None


def _steadier(study: Study) -> Iterator[Remedy]:
    """Yield the changes that usually let a fit converge."""
    options = study.model_options
    usual = "log" if options.family == "gamma" else LINKS[options.family][0]
    if (options.link or LINKS[options.family][0]) != usual:
        yield ChangeLink(usual)
    if (options.ridge_terms or 1) > 1:
        yield FewerRidgeTerms()
