"""With a goal, a finding is only as severe as its bearing on the answer."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from regreport.passes.goal.comparisons import AverageEffect, same_conclusions
from regreport.passes.goal.imputation import imputation, missing_predictors
from regreport.passes.study import Study
from regreport.verdict.effect.contrasts import AnalysisKind, GoalContrasts, contrasts
from regreport.verdict.finding import Finding
from regreport.verdict.rules.amount import MissingDataEvidence
from regreport.verdict.settings import setting

_OF_CASES: tuple[AnalysisKind, ...] = ("without_slips", "with_slips", "without_flagged", "resistant")
_OF_SPREAD: tuple[AnalysisKind, ...] = ("robust_errors", "family")
# For each fault, the analyses that show what it does to the answer. Any other fault keeps its severity.
_TESTED_BY: dict[str, tuple[AnalysisKind, ...]] = {
    "missing_codes": ("without_codes",),
    "outliers": _OF_CASES,
    "influential_cases": _OF_CASES,
    "non_normal": (*_OF_SPREAD, "resistant"),
    "unequal_variance": _OF_SPREAD,
    "overdispersion": _OF_SPREAD,
    "zero_inflation": _OF_SPREAD,
    "bounded_response": _OF_SPREAD,
    "response_scale": (*_OF_SPREAD, "curve", "product"),
    "nonlinearity": ("curve", "family"),
    "missing_interaction": ("product",),
    "autocorrelation": ("serial", "clustered"),
    "dependence": ("clustered", "random_terms"),
    "non_proportional": ("strata",),
    "missing_data": ("imputed",),
    # The answer's interval already allows for these.
    "collinearity": (),
    "aliased": (),
}


def following_goal(study: Study, findings: Sequence[Finding]) -> list[Finding]:
    """Lower the severity of each finding that leaves the goal's answer standing."""
    lowered = {"collinearity"} if study.spec.goal == "predict" else set()
    effect = study.get(contrasts)
    if study.get(imputation) or (effect and effect.answer.study.model_options.impute):
        lowered.add("missing_data")
        findings = [_with_imputed(study, effect.answer.study if effect else study, each) for each in findings]
    findings = [replace(each, severity="note") if each.code in lowered else each for each in findings]
    if effect is None:
        return findings
    return [
        replace(each, severity="caution")
        if each.severity == "problem" and leaves_standing(effect, each)
        else each
        for each in findings
    ]


def _with_imputed(study: Study, imputing: Study, finding: Finding) -> Finding:
    """Count the rows that the checks of `study` leave out, but the estimates of `imputing` keep."""
    if not isinstance(finding.evidence, MissingDataEvidence):
        return finding
    filled = np.flatnonzero(missing_predictors(imputing).incomplete)
    count = len(np.setdiff1d(filled, study.design.rows.index))
    return replace(finding, evidence=replace(finding.evidence, imputed=count))


def leaves_standing(effect: GoalContrasts, finding: Finding) -> bool:
    """Tell whether the fault has been tried against the answer, and does not change its conclusion."""
    if finding.code == "omitted_variable":
        # An unused measurement may be an outcome, so only a grouping can overturn the answer.
        unused = {variable.name: variable for variable in effect.answer.model.design.unused}
        groupings = [name for name in finding.terms if name in unused and unused[name].levels]
        others = filter(None, map(effect.with_column, groupings))
        return all(_agree(each.contrasts, effect.contrasts) for each in others)
    stratified = {name for each in effect.repairs if each.kind == "strata" for name in each.columns}
    if finding.code == "non_proportional" and not stratified.issuperset(finding.terms):
        return False
    if finding.code not in _TESTED_BY:
        return False
    # A repair is set beside the analysis before it, and any other analysis beside the repaired model.
    steps = effect.sensitivity[: len(effect.repairs) + 1]
    bearing = _TESTED_BY[finding.code]
    repaired = (
        same_conclusions(one.contrasts, other.contrasts)
        for one, other in pairwise(steps)
        if other.kind in bearing
    )
    refits = (each for each in effect.sensitivity[len(steps) :] if each.kind in bearing)
    return all(repaired) and all(_agree(steps[-1].contrasts, each.contrasts) for each in refits)


def _agree(one: Sequence[AverageEffect], other: Sequence[AverageEffect]) -> bool:
    """Another fit whose p-value only edges across alpha has not overturned a conclusion."""
    return all(
        a.conclusion == b.conclusion
        or (a.estimate * b.estimate > 0 and max(a.p, b.p) < setting("decisive_p_ratio") * min(a.p, b.p))
        for a, b in zip(one, other, strict=True)
    )
