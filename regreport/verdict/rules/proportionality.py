"""The finding for a term whose effect changes with time, or from one threshold to the next."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from regreport.models.proportionality import EffectProfile, TermDrift
from regreport.models.protocols import RATIO_UNITS
from regreport.passes.assumptions.proportionality import ProportionalityTests, proportionality
from regreport.passes.study import Study
from regreport.published import published
from regreport.verdict.finding import Evidence, Finding, Severity
from regreport.verdict.remedies.base import NO_REMEDIES, Remedies, changes_for
from regreport.verdict.remedies.kinds import SeparateOdds, Stratify
from regreport.verdict.settings import setting
from regreport.verdict.suggestion import live_remedies
from regreport.verdict.trial import Trials, columns_in

_WILDEST_LOG_RATIO = 7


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
    applied = live_remedies(study, applied)
    cured, typed = trials.of(applied), study.get(proportionality)
    record = (cured and cured.study.get(proportionality)) or typed
    if not record or not _departing(study, record):
        return
    model, alpha = cured.after if cured else study.model, _alpha(study, record)
    departing = _departing(study, record)
    # Where the remedies bring new forms of a predictor, the user's own terms are the ones to name.
    if typed and not departing.keys() <= typed.terms.keys():
        columns = {column for name in departing for column in columns_in(model.design, name)}
        own = {
            name: each
            for name, each in _departing(study, typed).items()
            if columns_in(study.design, name) <= columns
        }
        model, departing = (study.model, own) if own else (model, departing)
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


def _alpha(study: Study, record: ProportionalityTests) -> float:
    return study.threshold("proportional_alpha") / len(record.terms)


def _departing(study: Study, record: ProportionalityTests) -> dict[str, TermDrift]:
    return {name: each for name, each in record.terms.items() if each.test.p < _alpha(study, record)}


def _end_ratios(profile: EffectProfile, is_by_event: bool) -> list[float]:
    effects = profile.effects[np.argsort(profile.places, kind="stable")]
    count = max(len(effects) // 3, 1) if is_by_event else 1
    ends = np.array([effects[:count].mean(), effects[-count:].mean()])
    # The estimates are one step from the fit, and overshoot wildly where a class or a level is all but empty.
    return list(map(float, np.exp(ends if np.abs(ends).max() < _WILDEST_LOG_RATIO else ends * np.nan)))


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
