"""The finding for a term whose effect changes with time, or from one threshold to the next."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from regreport.models.proportionality import EffectProfile
from regreport.models.protocols import RATIO_UNITS
from regreport.passes.assumptions.proportionality import proportionality
from regreport.passes.study import Study
from regreport.published import published
from regreport.verdict.finding import Evidence, Finding, Severity
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies, changes_for
from regreport.verdict.remedies.kinds import SeparateOdds, Stratify
from regreport.verdict.settings import setting
from regreport.verdict.trial import Trials


@published("p", "size", "first", "last", "stratified")
@dataclass(frozen=True)
class ProportionalityEvidence(Evidence):
    """The figures are those of the term that departs most clearly."""

    p: float
    size: float  # the root mean square of its departure, in log odds or log hazards
    coefficient: str  # the one that changes most
    # Its ratio at the first and the last threshold, or in the first and the last third of the events.
    first: float
    last: float
    stratified: tuple[str, ...]
    is_of_typed_model: bool  # else of the ordinal model that another finding suggests

    @property
    def reverses(self) -> bool:
        return (self.first > 1) != (self.last > 1)


def non_proportional(study: Study, applied: Remedies, trials: Trials) -> Iterator[Finding]:
    """A missed curve can look like a changing effect, so this is judged after the search's remedies.

    Those may be what makes the model an ordinal one. The user's own then assumes nothing of the kind.
    """
    cured, typed = trials.of(applied), study.get(proportionality)
    record = (cured and cured.study.get(proportionality)) or typed
    if not record:
        return
    alpha = study.threshold("proportional_alpha") / len(record.terms)
    departing = {name: each for name, each in record.terms.items() if each.test.p < alpha}
    if not departing:
        return
    sizeable = {
        name: each for name, each in departing.items() if each.size >= study.threshold("proportional_size")
    }
    worst = next(iter((sizeable or departing).values()))
    severity: Severity = "caution" if sizeable else "note"
    if not (typed or sizeable):
        return
    if typed and any(each.size >= study.threshold("large_proportional_size") for each in sizeable.values()):
        severity = "problem"
    remedies = _remedies(study, list(sizeable), applied, trials)
    stratified = tuple(each.term for each in sorted(remedies) if isinstance(each, Stratify))
    profile = max(worst.profiles, key=lambda each: float(np.ptp(each.effects)))
    # A term of several columns in a Cox model has one profile, and no single ratio.
    model = cured.after if cured else study.model
    has_ratio = profile.name in model.coefficients and model.effect_unit in RATIO_UNITS
    first, last = _end_ratios(profile, bool(study.design.survival)) if has_ratio else (np.nan, np.nan)
    yield Finding(
        "non_proportional",
        severity,
        tuple(sizeable or departing),
        evidence=ProportionalityEvidence(
            worst.test.p, worst.size, profile.name, first, last, stratified, bool(typed)
        ),
        remedy=changes_for(study, remedies) or None,
        borderline=worst.test.p > alpha / 3,
        remedies=remedies,
        refit=trials.of(remedies),
    )


def _end_ratios(profile: EffectProfile, is_by_event: bool) -> list[float]:
    effects = profile.effects[np.argsort(profile.places, kind="stable")]
    count = max(len(effects) // 3, 1) if is_by_event else 1
    with np.errstate(over="ignore"):
        return [float(np.exp(part.mean())) for part in (effects[:count], effects[-count:])]


def _remedies(study: Study, terms: list[str], applied: Remedies, trials: Trials) -> Remedies:
    """Return the remedies, if the model with them keeps a term, and the data can estimate it."""
    design = study.design
    remedies: Remedies = frozenset({SeparateOdds()}) if terms else NO_REMEDIES
    if design.survival:
        needed = {*study.spec.selection.keep, *(name for each in applied for name in each.variables)}
        remedies = frozenset(
            Stratify(name) for name in terms if name not in needed and Stratify.suits(design, name)
        )
    trial = trials.of(remedies | applied) if remedies else None
    if trial is None or not trial.after.design.terms or trial.after.unbounded:
        return NO_REMEDIES
    has_room = trial.after.effective_n >= setting("cases_per_new_coefficient") * trial.after.p
    return remedies if has_room or design.survival else NO_REMEDIES
