"""Makes findings of the search's causes. Their severity follows from a refit."""

import numpy as np

from regreport.data.design import Design
from regreport.passes.cases.influence import influence
from regreport.passes.study import Study
from regreport.spec.finding_codes import FindingCode
from regreport.verdict.cause_evidence import evidence_for
from regreport.verdict.evidence import (
    CauseEvidence,
    Consequence,
    OmissionEvidence,
    RefitContext,
)
from regreport.verdict.finding import Finding, Severity
from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.base import NO_REMEDIES, Fault, Remedies, all_of, changes_for, faults_of
from regreport.verdict.remedies.cases import outlying_cases
from regreport.verdict.remedies.edit import SpecChanges
from regreport.verdict.remedies.response import ChangeFamily, ResponsePower
from regreport.verdict.remedies.terms import AddColumn
from regreport.verdict.search.records import Cause, Diagnosis
from regreport.verdict.search.unused import is_measurement
from regreport.verdict.settings import setting
from regreport.verdict.suggestion import live_remedies
from regreport.verdict.trial import Trial, Trials, is_decisive

# These leave the model's own coefficients true, as far as they go.
_AT_MOST_A_CAUTION = ("omitted_variable", "non_normal", "family", "bounded_response")


def findings_of(study: Study, diagnosis: Diagnosis, trials: Trials) -> list[Finding]:
    return [_finding(study, diagnosis, cause, trials) for cause in diagnosis.causes]


def _finding(study: Study, diagnosis: Diagnosis, cause: Cause, trials: Trials) -> Finding:
    mattering = [each for each in diagnosis.causes if each.matters]
    everything = frozenset(remedy for each in mattering for remedy in each.cure)
    own, shown = cause.cure, cause.cure or frozenset(cause.remedies)
    trial, context = _refit(shown, everything | shown, trials) if cause.matters else (None, "alone")
    groups = frozenset(each for each in everything - own if each.fault == "dependence")
    remedy = _changes_beside(study, own, groups)
    # The spec's other keys may not go with a remedy. Without outliers, a model may merely be too small.
    if cause.matters and (not remedy or (trial is None and cause.fault != "outliers")):
        own, remedy = NO_REMEDIES, {}
    company = [other for other in mattering if other is not cause and not _is_marginal(other)]
    severity = _severity(study, cause, trial, company)
    # A borderline remedy goes along with the others, or the suggested spec's own run would ask for it.
    joins_a_repair = any(live_remedies(study, other.cure) for other in company)
    is_applied = severity != "note" or (cause.matters and joins_a_repair and cause.fault != "outliers")
    variables = DesignVariables(study.design)
    common = CauseEvidence(
        consequence=Consequence.of(trial, context) if trial else None,
        gain=cause.log_likelihood_gain,
        gain_per_case=cause.gain_per_case,
        is_small=not cause.matters,
        remedies=tuple(remedy.describe(variables) for remedy in cause.readable or cause.remedies),
        rivals=tuple(remedy.describe(variables) for remedy in cause.rivals),
        is_applied=is_applied and bool(own),
        is_too_simple=cause.readable is not None,
        is_after_others=any(
            each is not cause and _changes_residuals(each, variables) for each in diagnosis.causes
        ),
    )
    evidence = evidence_for(trials, cause, common, diagnosis.errors, trial)
    reverses_a_sign = isinstance(evidence, OmissionEvidence) and evidence.reversed and severity != "note"
    return Finding(
        code=_code(cause.fault),
        severity="problem" if reverses_a_sign else severity,
        terms=_terms(study.design, cause),
        cases=tuple(study.design.case_labels(np.array(outlying_cases(own), dtype=np.intp))),
        evidence=evidence,
        remedy=remedy or None,
        borderline=cause.is_close,
        remedies=own if is_applied else NO_REMEDIES,
        refit=trial,
    )


def _changes_residuals(cause: Cause, variables: DesignVariables) -> bool:
    """Return whether the other faults were judged in a fit with this cause's remedies."""
    added = all_of(frozenset(cause.remedies), AddColumn)
    are_offered_last = bool(added) and all(is_measurement(variables.variables[each.column]) for each in added)
    return cause.fault != "bounded_response" and not are_offered_last


def _changes_beside(study: Study, own: Remedies, given: Remedies) -> SpecChanges:
    made = changes_for(study, given)
    return {
        key: value
        for key, value in changes_for(study, own | given).items()
        if (key, value) not in made.items()
    }


def _code(fault: Fault) -> FindingCode:
    """A wrong link or family is reported under another fault's code, in words of its own."""
    return "nonlinearity" if fault == "link" else "response_scale" if fault == "family" else fault


def _refit(own: Remedies, everything: Remedies, trials: Trials) -> tuple[Trial | None, RefitContext]:
    """Return the refit that shows what one finding's remedies do, and what else it involves."""
    if own != everything and trials.are_costly:
        return trials.of(everything), "with_all_remedies"
    if "dependence" in faults_of(everything - own):
        groups = frozenset(remedy for remedy in everything if remedy.fault == "dependence")
        return trials.of(own, given=groups), "given_groups"
    is_of_the_data = bool(faults_of(own) & {"outliers", "dependence", "bounded_response"})
    set_aside = frozenset(
        remedy for remedy in everything if remedy.fault == "outliers" and not is_of_the_data
    )
    # What a term or a weight does on a scale that is itself wrong would mislead.
    scales = frozenset(remedy for remedy in everything if isinstance(remedy, ResponsePower | ChangeFamily))
    scale = NO_REMEDIES if is_of_the_data or own & scales else scales
    if (set_aside or scale) and (trial := trials.of(own, given=set_aside | scale)):
        if scale:
            return trial, "on_new_scale_without_outliers" if set_aside else "on_new_scale"
        return trial, "without_outliers"
    return trials.of(own), "alone"


def _is_marginal(cause: Cause) -> bool:
    """Return whether doing without it explains the data about as well."""
    return cause.is_close and not cause.rivals


def _severity(study: Study, cause: Cause, trial: Trial | None, company: list[Cause]) -> Severity:
    if not cause.matters:
        return "note"
    before, after = (trial and trial.sigmas) or (1.0, 1.0)
    large = study.threshold("large_gain_per_case")
    is_large = cause.gain_per_case >= large or after <= before * np.exp(-large)
    if cause.fault == "dependence":
        # The groups change the standard errors, and the estimates only by reweighting the cases.
        is_decided = trial and any(map(is_decisive, trial.shifts.slopes))
        return "problem" if is_decided or cause.gain_per_case >= large else "caution"
    is_consequential = is_large or (trial is not None and trial.changes_a_conclusion)
    if _is_marginal(cause):
        stands = is_consequential and not company and not _rests_on_a_case(study, trial)
        return "caution" if stands else "note"
    # Beside a far larger fault, a close call that changes nothing would only distract.
    dwarfs = setting("dwarfing_gain") * cause.log_likelihood_gain
    if cause.is_close and not is_consequential and any(each.log_likelihood_gain > dwarfs for each in company):
        return "note"
    return "problem" if is_consequential and cause.fault not in _AT_MOST_A_CAUTION else "caution"


def _rests_on_a_case(study: Study, trial: Trial | None) -> bool:
    """Return whether one case steers the fit with the remedy as well as without it."""
    both = [each.get(influence) for each in (trial.base, trial.study)] if trial else []
    largest = [np.nan_to_num(each.statistics.cooks_d).max() if each else 0 for each in both]
    return bool(min(largest, default=0) > study.threshold("cooks_d_study"))


def _terms(design: Design, cause: Cause) -> tuple[str, ...]:
    if cause.fault in ("response_scale", "family", "bounded_response"):
        return (design.response.name,)
    names = (name for remedy in cause.remedies for name in remedy.slot[1:] or remedy.variables)
    return tuple(dict.fromkeys(names))
