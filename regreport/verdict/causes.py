"""Makes findings of the search's causes. Their severity follows from a refit."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design
from regreport.models.mean import MeanModel
from regreport.models.protocols import HasInfluence
from regreport.passes.cases.influence import influence
from regreport.passes.cases.outliers import outliers
from regreport.passes.study import Study
from regreport.stats.glm.dispersion import case_dispersion
from regreport.verdict.finding import Finding, Severity
from regreport.verdict.rewriting import changes_for, new_terms, spread_source, variable_named
from regreport.verdict.search.records import Cause, Diagnosis, Remedies, Remedy, outlying_cases
from regreport.verdict.spelling import base_of, in_form, name_of
from regreport.verdict.trial import Trial, Trials

# In a design with more cells, one refit with all the remedies stands for each of them.
_REFIT_EACH_UP_TO = 1_000_000
# These leave the model's own coefficients true, as far as they go.
_AT_MOST_A_CAUTION = ("omitted_variable", "non_normal", "family")
# These faults are reported under the codes of others, in words of their own.
_CODES = {"link": "nonlinearity", "family": "response_scale"}
_SCALES = ("response_scale", "family")


@dataclass(frozen=True)
class Causes:
    findings: tuple[Finding, ...]
    applied: Remedies  # those that go into the suggested spec


def causes_of(study: Study, diagnosis: Diagnosis, trials: Trials) -> Causes:
    mattering = [cause for cause in diagnosis.causes if cause.matters]
    everything = frozenset(remedy for cause in mattering for remedy in cause.remedies)
    findings, applied = [], set[Remedy]()
    for cause in diagnosis.causes:
        own = frozenset(cause.remedies)
        trial, context = _trial(study, own, everything, trials) if cause.matters else (None, None)
        has_company = any(other is not cause and not _is_marginal(other) for other in mattering)
        severity = _severity(study, cause, trial, has_company)
        # A borderline remedy goes along with the others, or the suggested spec's own run would ask for it.
        rides_along = cause.matters and has_company and cause.fault != "outliers"
        applied |= own if severity != "note" or rides_along else set()
        is_lone_curve = cause.fault == "nonlinearity" and context != "with_all_remedies"
        findings.append(
            Finding(
                code=_CODES.get(cause.fault, cause.fault),
                severity=severity,
                terms=_terms(study.design, cause),
                cases=tuple(study.design.case_labels(np.array(outlying_cases(own), dtype=np.intp))),
                evidence=_evidence(study, diagnosis, cause)
                | {"is_applied": own <= applied}
                | (_consequences(trial) | {"refitted": context} if trial else {})
                | ({"at_the_ends": _bend(cause, trial)} if is_lone_curve else {}),
                remedy=changes_for(study, own) or None,
                borderline=cause.is_close,
            )
        )
    return Causes(tuple(findings), frozenset(applied))


def described(design: Design, remedy: Remedy) -> dict[str, Any]:
    """What the words for a remedy need. `new` names the terms, the response or the spread that it brings."""
    sources, of = [], list(remedy.variables)
    if remedy.changes_terms:
        sources = new_terms(design, remedy)
    elif remedy.fault == "response_scale":
        sources, of = [in_form(design.response, remedy)], [name_of(base_of(design.response, remedy))]
    elif remedy.fault == "unequal_variance" and remedy.variables:
        sources = [spread_source(design, remedy)]
    return {
        "code": remedy.fault,
        "form": remedy.form,
        "of": of,
        "power": remedy.number if remedy.form == "power" else None,
        "new": [name_of(source) for source in sources],
        "cases": design.case_labels(np.array(remedy.cases, dtype=np.intp)),
    }


def _trial(study: Study, own: Remedies, everything: Remedies, trials: Trials) -> tuple[Trial | None, str]:
    """The refit that shows what one finding's remedies do, and what else it involves."""
    if own != everything and study.design.matrix.size > _REFIT_EACH_UP_TO:
        return trials.of(changes_for(study, everything)), "with_all_remedies"
    outliers = frozenset(remedy for remedy in everything - own if remedy.cases)
    # What a term or a weight does on a scale that is itself wrong would mislead.
    is_first = any(remedy.cases or remedy.fault in _SCALES for remedy in own)
    scale = frozenset(remedy for remedy in everything if remedy.fault in _SCALES and not is_first)
    base, trial = (trials.of(changes_for(study, outliers | scale | each)) for each in (frozenset(), own))
    context = "_".join(["on_new_scale"] * bool(scale) + ["without_outliers"] * bool(outliers))
    return (replace(trial, before=base.after), context) if base and trial else (trial, "alone")


def _bend(cause: Cause, trial: Trial | None) -> str | None:
    """Where a straight line runs at both ends of the predictor, if one simple bend is all that it misses."""
    if trial is None or len(cause.remedies) > 1 or not trial.same_scale or trial.before.n != trial.after.n:
        return None
    x = trial.before.design.variables[cause.remedies[0].variables[0]].values
    change = trial.after.fitted - trial.before.fitted
    order = np.argsort(x)
    low, middle, high = (float(part.mean()) for part in np.array_split(change[order], 3))
    ends = np.sign([change[x == x.min()].mean(), change[x == x.max()].mean()])
    if ends[0] != ends[1] or (low + high - 2 * middle) * ends[0] <= 0 or middle * ends[0] >= 0:
        return None
    return "low" if (ends[0] > 0) != _runs_backwards(trial) else "high"


def _runs_backwards(trial: Trial) -> bool:
    scale = trial.before.design.response.scale
    return scale is not None and scale.number < 0


def _is_marginal(cause: Cause) -> bool:
    """Whether doing without it explains the data about as well."""
    return cause.is_close and not cause.rivals


def _severity(study: Study, cause: Cause, trial: Trial | None, has_company: bool) -> Severity:
    before, after = (trial and trial.sigmas) or (1.0, 1.0)
    large = study.threshold("large_gain_per_case")
    is_large = cause.gain_per_case >= large or after <= before * np.exp(-large)
    changes_a_conclusion = trial is not None and trial.changes_a_conclusion
    if not cause.matters:
        return "note"
    if _is_marginal(cause):
        stands = (is_large or changes_a_conclusion) and not has_company
        return "caution" if stands and not _leans_on_a_case(study, trial) else "note"
    if cause.fault in _AT_MOST_A_CAUTION:
        return "caution"
    return "problem" if is_large or changes_a_conclusion else "caution"


def _leans_on_a_case(study: Study, trial: Trial | None) -> bool:
    """Whether one case steers the fit with the remedy as well as without it."""
    found = study.get(influence)
    if not (trial and found and isinstance(trial.after, HasInfluence)):
        return False
    before, after = (np.nan_to_num(model.case_statistics().cooks_d) for model in (found.model, trial.after))
    return bool(min(before.max(), after.max()) > study.threshold("cooks_d_study"))


def _terms(design: Design, cause: Cause) -> tuple[str, ...]:
    if cause.fault in _SCALES:
        return (design.response.name,)
    if cause.fault == "link":
        return ()
    return tuple(
        dict.fromkeys(name for remedy in cause.remedies for name in remedy.slot[1:] or remedy.variables)
    )


def _evidence(study: Study, diagnosis: Diagnosis, cause: Cause) -> dict[str, Any]:
    design, errors = study.design, diagnosis.errors
    evidence = {
        "gain": cause.gain,
        "gain_per_case": cause.gain_per_case,
        "is_small": not cause.matters,
        "remedies": [described(design, remedy) | {"cases": []} for remedy in cause.remedies],
        "rivals": [described(design, remedy) for remedy in cause.rivals],
    }
    match cause.fault:
        case "unequal_variance":
            evidence |= {
                "spread_ratio": errors.spread_ratio,
                "trend": _trend(design, cause, errors.spread_grows),
            }
        case "overdispersion" if isinstance(study.model, MeanModel):
            evidence |= {"dispersion": case_dispersion(study.model.fit)}
        case "link":
            evidence |= {"topic": "link"}
        case "family":
            fitted, is_binary = study.model.fitted, cause.remedies[0].variables == ("binomial",)
            low, high = (design.y.min(), design.y.max()) if is_binary else (0, np.inf)
            evidence |= {
                "topic": "family",
                "impossible": int(np.sum((fitted < low - 1e-9) | (fitted > high + 1e-9))),
            }
        case "autocorrelation":
            evidence |= {"rho": errors.rho}
        case "non_normal":
            evidence |= {"skewness": errors.skewness, "kurtosis": errors.excess_kurtosis}
            evidence |= {"is_skewed": errors.is_skewed}
        case "outliers" if cause.distances:
            distances = _distances(study, cause)
            evidence |= {"nearest": np.abs(distances).min(), "furthest": np.abs(distances).max()}
            evidence |= {"are_remote": bool(np.abs(cause.distances).min() > 3 * np.abs(distances).max())}
            evidence |= {"above": int(np.sum(distances > 0)), "is_either": cause.is_either}
    return evidence


def _distances(study: Study, cause: Cause) -> Floats:
    """Where the section on unusual cases names the same ones, its figures, so that the two agree."""
    found, cases = study.get(outliers), list(cause.remedies[0].cases)
    if found and found.search and not cause.is_either and np.flatnonzero(found.cases).tolist() == cases:
        return found.search.found.t[cases]
    return np.array(cause.distances)


def _trend(design: Design, cause: Cause, grows: bool) -> str:
    remedy = cause.remedies[0]
    if remedy.variables and variable_named(design, remedy.variables[0]).kind == "factor":
        return "differs"
    if remedy.form == "distance":
        return "widest_at_the_ends" if grows else "widest_in_the_middle"
    return "grows" if grows else "shrinks"


def _consequences(trial: Trial) -> dict[str, Any]:
    shifts = trial.shifts
    return {
        "compared": len(shifts.rows),
        "largest_shift": shifts.largest,
        "flipped": shifts.flipped,
        "sigmas": trial.sigmas,
    }
