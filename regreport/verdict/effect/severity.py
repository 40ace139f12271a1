"""With a goal, a finding is only as severe as its bearing on the answer."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from regreport.passes.goal.comparisons import same_conclusions
from regreport.passes.goal.imputation import imputation
from regreport.passes.study import Study
from regreport.verdict.effect.contrasts import AnalysisKind, GoalContrasts, contrasts
from regreport.verdict.finding import Finding

_OF_CASES: tuple[AnalysisKind, ...] = ("without_slips", "with_slips", "without_flagged", "resistant")
_OF_SPREAD: tuple[AnalysisKind, ...] = ("robust_errors", "family")
# For each fault, the analyses that show what it does to the answer. Any other fault keeps its severity.
_TESTED_BY: dict[str, tuple[AnalysisKind, ...]] = {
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
    "dependence": ("clustered",),
    "non_proportional": ("strata",),
    "missing_data": ("imputed",),
    # The answer's interval already allows for these.
    "collinearity": (),
    "aliased": (),
}


def following_goal(study: Study, findings: Sequence[Finding]) -> list[Finding]:
    """Lower the severity of each finding that leaves the goal's answer standing."""
    lowered = {"collinearity"} if study.spec.goal == "predict" else set()
    if study.get(imputation):
        lowered.add("missing_data")
    findings = [replace(each, severity="note") if each.code in lowered else each for each in findings]
    effect = study.get(contrasts)
    if effect is None:
        return findings
    return [
        replace(each, severity="caution")
        if each.severity == "problem" and _leaves_standing(effect, each)
        else each
        for each in findings
    ]


def _leaves_standing(effect: GoalContrasts, finding: Finding) -> bool:
    if finding.code == "omitted_variable":
        # An unused measurement may be an outcome, so only a grouping can overturn the answer.
        unused = {variable.name: variable for variable in effect.answer.model.design.unused}
        groupings = [name for name in finding.terms if name in unused and unused[name].levels]
        others = filter(None, map(effect.with_column, groupings))
        return all(same_conclusions(each.contrasts, effect.contrasts) for each in others)
    stratified = {name for each in effect.repairs if each.kind == "strata" for name in each.columns}
    if finding.code == "non_proportional" and not stratified.issuperset(finding.terms):
        return False
    if finding.code not in _TESTED_BY:
        return False
    # A repair is set beside the analysis before it, and any other analysis beside the repaired model.
    steps = effect.sensitivity[: len(effect.repairs) + 1]
    pairs = [*pairwise(steps), *((steps[-1], each) for each in effect.sensitivity[len(steps) :])]
    bearing = _TESTED_BY[finding.code]
    return all(
        same_conclusions(one.contrasts, other.contrasts) for one, other in pairs if other.kind in bearing
    )
