"""Findings for a likelihood that the data can hardly pin down: it has no maximum, or a class is rare."""

from collections.abc import Iterator
from dataclasses import dataclass

from regreport.models.protocols import HasClasses, HasTails
from regreport.passes.estimation.fit import fit
from regreport.passes.study import Study
from regreport.published import published
from regreport.verdict.finding import Evidence, Finding, Severity


@published("topic", "unbounded")
@dataclass(frozen=True)
class NoMaximumEvidence(Evidence):
    topic = "no_maximum"
    comes_first = True
    unbounded: tuple[str, ...]
    is_of_zeros: bool  # only the coefficients of the extra zeros are unbounded
    lacks_extra_zeros: bool
    leaves_others: bool  # some coefficients are finite


@published("topic", "counts", "p")
@dataclass(frozen=True)
class RareClassEvidence(Evidence):
    topic = "rare_classes"
    counts: dict[str, float]
    p: int  # the coefficients that each class has of its own


def no_maximum(study: Study) -> Iterator[Finding]:
    if not (study.get(fit) and isinstance(model := study.model, HasTails) and model.unbounded):
        return
    parameters = [each for each in model.parameters if each.name in model.unbounded]
    share = study.need(fit).summary.get("extra_zero_share")
    is_of_zeros = share is not None and all(each.part == "zeros" for each in parameters)
    lacks_extra_zeros = is_of_zeros and isinstance(share, float) and share * model.n < 0.5
    # The counts' coefficients hold, wherever the probability of an extra zero goes.
    severity: Severity = "note" if lacks_extra_zeros else "caution" if is_of_zeros else "problem"
    terms = tuple(dict.fromkeys(each.term for each in parameters if each.term))
    evidence = NoMaximumEvidence(model.unbounded, is_of_zeros, lacks_extra_zeros, len(parameters) < model.p)
    yield Finding("separation", severity, terms, evidence=evidence)


def rare_classes(study: Study) -> Iterator[Finding]:
    """A class that has coefficients of its own needs cases of its own to estimate them."""
    if not (study.get(fit) and isinstance(model := study.model, HasClasses) and len(model.outcomes) > 1):
        return
    own = sum(each.part == model.outcomes[-1] and each.term is not None for each in model.parameters)
    needed = study.threshold("class_cases_per_coefficient") * own
    counts = dict(zip(model.outcomes, model.class_counts.tolist(), strict=True))
    if rare := {name: count for name, count in counts.items() if count < needed}:
        severity: Severity = "caution" if min(rare.values()) < 2 * own else "note"
        yield Finding("small_sample", severity, evidence=RareClassEvidence(rare, own))
