"""Marks for naming the faults of the assignment's model."""

from dataclasses import dataclass

from regreport.grading.answers import overlap
from regreport.grading.attempt import Attempt
from regreport.grading.checks.findings import counted
from regreport.grading.checks.judgement import Judgement
from regreport.grading.fault_words import faults_in, says_which_dependence
from regreport.grading.keys import Item
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import verdict

# What a student would call the pattern that each check looks for.
_SEEN_AS = {
    "linearity": "nonlinearity",
    "curvature": "nonlinearity",
    "distribution": "overdispersion",
    "proportionality": "non_proportional",
    "serial": "autocorrelation",
    "variance": "unequal_variance",
    "independence": "autocorrelation",
    "normality": "non_normal",
    "outliers": "outliers",
}
_DEPENDENCE = {"autocorrelation", "dependence"}


@dataclass(frozen=True, kw_only=True)
class DiagnosisJudgement(Judgement):
    is_answered: bool
    hits: list[str]
    wrong: list[str]
    symptoms: list[str]
    unknown: list[str]  # the phrases that could not be read with confidence
    missed: list[Finding]


def diagnosis(attempt: Attempt, item: Item) -> DiagnosisJudgement:
    """Mark the faults that are named. A note, or a symptom of the real fault, neither gains nor costs."""
    study = attempt.task.reference or attempt.task.null
    given, found = attempt.submission.answer(item.name), counted(study, item)
    roles = dict.fromkeys(study.table.frame.columns, "predictor")
    named, unknown = faults_in(given or [], roles | dict.fromkeys(study.design.response.columns, "response"))
    right: list[str] = list(dict.fromkeys(each.code for each in found if each.severity != "note"))
    if (meant := [code for code in right if code in _DEPENDENCE]) and not says_which_dependence(given or []):
        named = list(dict.fromkeys(meant[0] if code in _DEPENDENCE - set(right) else code for code in named))
    judged = study.need(verdict)
    # A missing interaction trips the tests for a curve, whose account is then that finding itself.
    seen = {
        _SEEN_AS.get(check)
        for check, account in judged.accounts.items()
        if account.fired and account.finding and account.finding.is_serious
    }
    symptoms = [code for code in named if code in seen and code not in right]
    slight = {*symptoms, *(each.code for each in found), *judged.near_misses}
    wrong = [code for code in named if code not in (*right, *slight) and code in (item.codes or [code])]
    hits = [code for code in named if code in right]
    is_close = any(each.borderline and each.severity != "note" and each.code not in named for each in found)
    is_read = given is not None and bool(right or named or not unknown)
    return DiagnosisJudgement(
        item=item,
        share=overlap([*hits, *wrong], right) if is_read else 0,
        review="unknown_words" if unknown else "borderline" if is_close and given is not None else None,
        study=study,
        is_answered=given is not None,
        hits=hits,
        wrong=wrong,
        symptoms=symptoms,
        unknown=unknown,
        missed=[each for each in found if each.severity != "note" and each.code not in named],
    )
