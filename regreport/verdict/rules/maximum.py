"""Findings for a likelihood that the data can hardly pin down: it has no maximum, or a class is rare."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from regreport.models.proportionality import AssumesProportionality
from regreport.models.protocols import HasClasses, HasTails, Likelihood, Model
from regreport.passes.estimation.fit import fit
from regreport.passes.study import Study
from regreport.published import published
from regreport.stats.distributions import chi2_limit
from regreport.verdict.finding import Evidence, Finding, Severity
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies, changes_for
from regreport.verdict.remedies.kinds import NoExtraZeros
from regreport.verdict.trial import Trial, Trials


@dataclass(frozen=True)
class EmptyCell:
    """A level of a predictor at which some classes of the response never occur."""

    variable: str
    level: str
    classes: tuple[str, ...]


@published("topic", "unbounded")
@dataclass(frozen=True)
class NoMaximumEvidence(Evidence):
    topic = "no_maximum"
    comes_first = True
    unbounded: tuple[str, ...]
    is_of_zeros: bool  # only the coefficients of the extra zeros are unbounded
    lacks_extra_zeros: bool
    leaves_others: bool  # some coefficients are finite
    empty: tuple[EmptyCell, ...]
    separated_classes: tuple[str, ...]


@published("topic", "counts", "p")
@dataclass(frozen=True)
class RareClassEvidence(Evidence):
    topic = "rare_classes"
    counts: dict[str, float]
    p: int  # the coefficients that each class has of its own


def no_maximum(study: Study, applied: Remedies, trials: Trials) -> Iterator[Finding]:
    if not (study.get(fit) and isinstance(model := study.model, HasTails) and model.unbounded):
        return
    parameters = [each for each in model.parameters if each.name in model.unbounded]
    terms = tuple(dict.fromkeys(each.term for each in parameters if each.term))
    is_of_zeros = model.design.zeros is not None and all(each.part == "zeros" for each in parameters)
    plain: Remedies = frozenset({NoExtraZeros()})
    trial = trials.of(plain, given=applied) if is_of_zeros else None
    lacks_extra_zeros = trial is not None and _fits_as_well(trial, study.threshold("zeros_alpha"))
    # The counts' coefficients hold, wherever the probability of an extra zero goes.
    severity: Severity = (
        "note" if lacks_extra_zeros and not terms else "caution" if is_of_zeros else "problem"
    )
    finding = Finding(
        "separation",
        severity,
        terms,
        evidence=NoMaximumEvidence(
            model.unbounded,
            is_of_zeros,
            lacks_extra_zeros,
            len(parameters) < model.p,
            tuple(_empty_cells(model, terms)),
            model.separated_classes if isinstance(model, HasClasses) else (),
        ),
    )
    if lacks_extra_zeros:
        remedies = plain if finding.is_serious or applied else NO_REMEDIES
        finding = replace(finding, remedy=changes_for(study, plain), remedies=remedies, refit=trial)
    yield finding


def _empty_cells(model: Model, terms: Sequence[str]) -> Iterator[EmptyCell]:
    if not isinstance(model, HasClasses):
        return
    design, count = model.design, len(model.outcomes)
    for variable in (design.variables[name] for name in terms if name in design.variables):
        values = np.unique(variable.values)
        for value in values if variable.levels or len(values) == 2 else ():
            absent = np.setdiff1d(np.arange(count), design.y[variable.values == value]).tolist()
            # An ordinal model is separated only by a level whose cases are all at one end of the scale.
            is_at_an_end = absent in (list(range(1, count)), list(range(count - 1)))
            if is_at_an_end or (absent and not isinstance(model, AssumesProportionality)):
                level = variable.levels[int(value)] if variable.levels else f"{value:g}"
                yield EmptyCell(variable.name, level, tuple(model.outcomes[k] for k in absent))


def _fits_as_well(trial: Trial, alpha: float) -> bool:
    """Say whether the smaller model, which is the later one, passes a likelihood-ratio test."""
    larger, smaller = trial.before, trial.after
    assert isinstance(larger, Likelihood) and isinstance(smaller, Likelihood)
    return 2 * (larger.log_likelihood - smaller.log_likelihood) < chi2_limit(alpha, larger.p - smaller.p)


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
