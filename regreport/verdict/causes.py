"""Makes findings of the search's causes. Their severity follows from a refit."""

from typing import Literal

import numpy as np

from regreport.data.design import Design
from regreport.models.protocols import HasLags
from regreport.passes.cases.influence import influence
from regreport.passes.cases.outliers import outliers
from regreport.passes.study import Study
from regreport.spec.finding_codes import FindingCode
from regreport.verdict.evidence import (
    CauseEvidence,
    Consequence,
    CurveEvidence,
    DispersionEvidence,
    FamilyEvidence,
    LinkEvidence,
    OutlierEvidence,
    RefitContext,
    SerialEvidence,
    TailEvidence,
    VarianceEvidence,
)
from regreport.verdict.finding import Finding, Severity
from regreport.verdict.predictors import DesignVariables
from regreport.verdict.remedies.base import NO_REMEDIES, Fault, Remedies, changes_for, faults_of
from regreport.verdict.remedies.cases import outlying_cases
from regreport.verdict.remedies.response import ChangeFamily
from regreport.verdict.search.records import Cause, Diagnosis, ErrorModel
from regreport.verdict.trial import Trial, Trials

# These leave the model's own coefficients true, as far as they go.
_AT_MOST_A_CAUTION = ("omitted_variable", "non_normal", "family")
_SCALES = {"response_scale", "family"}


def findings_of(study: Study, diagnosis: Diagnosis, trials: Trials) -> list[Finding]:
    return [_finding(study, diagnosis, cause, trials) for cause in diagnosis.causes]


def _finding(study: Study, diagnosis: Diagnosis, cause: Cause, trials: Trials) -> Finding:
    mattering = [each for each in diagnosis.causes if each.matters]
    own, everything = frozenset(cause.remedies), frozenset(r for each in mattering for r in each.remedies)
    trial, context = _refit(own, everything, trials) if cause.matters else (None, "alone")
    has_company = any(other is not cause and not _is_marginal(other) for other in mattering)
    severity = _severity(study, cause, trial, has_company)
    # A borderline remedy goes along with the others, or the suggested spec's own run would ask for it.
    is_applied = severity != "note" or (cause.matters and has_company and cause.fault != "outliers")
    variables = DesignVariables(study.design)
    common = CauseEvidence(
        consequence=Consequence.of(trial, context) if trial else None,
        gain=cause.log_likelihood_gain,
        gain_per_case=cause.gain_per_case,
        is_small=not cause.matters,
        remedies=tuple(remedy.describe(variables) for remedy in cause.remedies),
        rivals=tuple(remedy.describe(variables) for remedy in cause.rivals),
        is_applied=is_applied,
        is_after_others=own != diagnosis.remedies,
    )
    return Finding(
        code=_code(cause.fault),
        severity=severity,
        terms=_terms(study.design, cause),
        cases=tuple(study.design.case_labels(np.array(outlying_cases(own), dtype=np.intp))),
        evidence=_evidence(study, cause, common, diagnosis.errors, trial),
        remedy=changes_for(study, own) or None,
        borderline=cause.is_close,
        remedies=own if is_applied else NO_REMEDIES,
        refit=trial,
    )


def _code(fault: Fault) -> FindingCode:
    """A wrong link or family is reported under another fault's code, in words of its own."""
    return "nonlinearity" if fault == "link" else "response_scale" if fault == "family" else fault


def _refit(own: Remedies, everything: Remedies, trials: Trials) -> tuple[Trial | None, RefitContext]:
    """Return the refit that shows what one finding's remedies do, and what else it involves."""
    if own != everything and trials.are_costly:
        return trials.of(everything), "with_all_remedies"
    set_aside = frozenset(remedy for remedy in everything - own if remedy.fault == "outliers")
    # What a term or a weight does on a scale that is itself wrong would mislead.
    is_first = bool(faults_of(own) & {"outliers", *_SCALES})
    scale = frozenset(remedy for remedy in everything if remedy.fault in _SCALES and not is_first)
    if (set_aside or scale) and (trial := trials.of(own, given=set_aside | scale)):
        if scale:
            return trial, "on_new_scale_without_outliers" if set_aside else "on_new_scale"
        return trial, "without_outliers"
    return trials.of(own), "alone"


def _is_marginal(cause: Cause) -> bool:
    """Return whether doing without it explains the data about as well."""
    return cause.is_close and not cause.rivals


def _severity(study: Study, cause: Cause, trial: Trial | None, has_company: bool) -> Severity:
    if not cause.matters:
        return "note"
    before, after = (trial and trial.sigmas) or (1.0, 1.0)
    large = study.threshold("large_gain_per_case")
    is_large = cause.gain_per_case >= large or after <= before * np.exp(-large)
    is_consequential = is_large or (trial is not None and trial.changes_a_conclusion)
    if _is_marginal(cause):
        stands = is_consequential and not has_company and not _rests_on_a_case(study, trial)
        return "caution" if stands else "note"
    return "problem" if is_consequential and cause.fault not in _AT_MOST_A_CAUTION else "caution"


def _rests_on_a_case(study: Study, trial: Trial | None) -> bool:
    """Return whether one case steers the fit with the remedy as well as without it."""
    both = [each.get(influence) for each in (trial.base, trial.study)] if trial else []
    largest = [np.nan_to_num(each.statistics.cooks_d).max() if each else 0 for each in both]
    return bool(min(largest, default=0) > study.threshold("cooks_d_study"))


def _terms(design: Design, cause: Cause) -> tuple[str, ...]:
    if cause.fault in _SCALES:
        return (design.response.name,)
    names = (name for remedy in cause.remedies for name in remedy.slot[1:] or remedy.variables)
    return tuple(dict.fromkeys(names))


def _evidence(
    study: Study, cause: Cause, common: CauseEvidence, errors: ErrorModel, trial: Trial | None
) -> CauseEvidence:
    shared = vars(common)
    match cause.fault:
        case "nonlinearity":
            is_alone = trial and common.refitted != "with_all_remedies"
            return CurveEvidence(**shared, at_the_ends=_bend(cause, trial) if trial and is_alone else None)
        case "unequal_variance":
            trend = _trend(study.design, cause, errors.spread_grows)
            return VarianceEvidence(**shared, spread_ratio=errors.spread_ratio, trend=trend)
        case "overdispersion":
            return DispersionEvidence(**shared, dispersion=errors.dispersion)
        case "link":
            return LinkEvidence(**shared)
        case "family":
            y, fitted = study.design.y, study.model.fitted
            low, high = (y.min(), y.max()) if ChangeFamily("binomial") in cause.remedies else (0, np.inf)
            return FamilyEvidence(
                **shared, impossible=int(np.sum((fitted < low - 1e-9) | (fitted > high + 1e-9)))
            )
        case "autocorrelation":
            has_lags, order = isinstance(study.model, HasLags), study.design.order
            return SerialEvidence(
                **shared, rho=errors.rho, order=order.name if order else None, has_lags=has_lags
            )
        case "non_normal":
            return TailEvidence(
                **shared,
                skewness=errors.skewness,
                kurtosis=errors.excess_kurtosis,
                is_skewed=errors.is_skewed,
                is_large_sample=study.design.n > study.threshold("large_sample"),
            )
        case "outliers":
            distances = _distances(study, cause)
            are_remote = bool(distances) and min(map(abs, cause.distances)) > 3 * max(map(abs, distances))
            return OutlierEvidence(
                **shared, distances=distances, are_remote=are_remote, is_either=cause.is_either
            )
    return common


def _bend(cause: Cause, trial: Trial) -> Literal["low", "high"] | None:
    """Return how a straight line runs at both ends of the predictor, if one bend is all that it misses."""
    names = cause.remedies[0].variables
    if len(cause.remedies) > 1 or len(names) != 1 or not trial.same_scale or trial.before.n != trial.after.n:
        return None
    x = trial.before.design.variables[names[0]].values
    change = trial.after.fitted - trial.before.fitted
    low, middle, high = (float(part.mean()) for part in np.array_split(change[np.argsort(x)], 3))
    ends = np.sign([change[x == x.min()].mean(), change[x == x.max()].mean()])
    if ends[0] != ends[1] or (low + high - 2 * middle) * ends[0] <= 0 or middle * ends[0] >= 0:
        return None
    scale = trial.before.design.response.scale
    runs_backwards = scale is not None and scale.number < 0
    return "low" if (ends[0] > 0) != runs_backwards else "high"


def _distances(study: Study, cause: Cause) -> tuple[float, ...]:
    """Where the section on unusual cases names the same ones, return its figures, so that the two agree."""
    found, cases = cause.distances and study.get(outliers), outlying_cases(frozenset(cause.remedies))
    if found and found.search and not cause.is_either and np.flatnonzero(found.cases).tolist() == cases:
        return tuple(found.search.found.t[cases].tolist())
    return tuple(map(float, cause.distances))


def _trend(
    design: Design, cause: Cause, grows: bool
) -> Literal["differs", "grows", "shrinks", "widest_at_the_ends", "widest_in_the_middle"]:
    remedy = cause.remedies[0]
    if remedy.variables and design.variables[remedy.variables[0]].kind == "factor":
        return "differs"
    if remedy.form == "distance":
        return "widest_at_the_ends" if grows else "widest_in_the_middle"
    return "grows" if grows else "shrinks"
