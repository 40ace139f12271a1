"""The first page: the verdict in a sentence, and the result that is worth putting first."""

from dataclasses import dataclass
from typing import Literal

from regreport.models.effects.contrasts import Effect
from regreport.passes.study import Study
from regreport.sections.effects import worded_effects
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import Verdict, verdict

# These faults leave the estimates unbiased, and spoil only their standard errors.
_OF_INFERENCE_ONLY = ("unequal_variance", "autocorrelation", "overdispersion")

Reliance = Literal["exact", "sound", "reviewed", "caution", "signs_stand", "estimates_only", "unreliable"]


@dataclass(frozen=True)
class SummarySection:
    reliance: Reliance | None  # None without a verdict
    open_findings: tuple[Finding, ...]  # the cautions and problems that nobody has acknowledged
    leading_effect: Effect | None
    better_effect: Effect | None  # the suggested model's, where the spec's own has none worth giving


def summary_section(study: Study) -> SummarySection:
    judged = study.get(verdict)
    if judged is None:
        return SummarySection(None, (), leading_effect(study), None)
    still_open = tuple(finding for finding in judged.serious if not finding.acknowledged)
    reliance = _reliance(study, judged, still_open)
    if judged.open_word != "problem":
        return SummarySection(reliance, still_open, leading_effect(study), None)
    # A model with a problem has no result that is worth putting first, but the suggested one may have.
    is_cured = _cures_every_problem(judged, still_open)
    better = leading_effect(judged.suggestion.trial.study) if judged.suggestion and is_cured else None
    return SummarySection(reliance, still_open, None, better)


def _cures_every_problem(judged: Verdict, still_open: tuple[Finding, ...]) -> bool:
    cured = (
        {each.code for each in judged.suggestion.findings if not each.is_question}
        if judged.suggestion
        else set()
    )
    return all(finding.code in cured for finding in still_open if finding.severity == "problem")


def _reliance(study: Study, judged: Verdict, still_open: tuple[Finding, ...]) -> Reliance:
    if judged.word == "sound":
        return "exact" if study.spec.model and study.model.is_exact else "sound"
    if not still_open:
        return "reviewed"
    if judged.open_word == "caution":
        return "caution"
    if judged.suggestion and _cures_every_problem(judged, still_open):
        rows = judged.suggestion.conclusions
        if (
            rows
            and all(row.shift and not row.shift.flips for row in rows)
            and judged.suggestion.changes_the_fit
        ):
            return "signs_stand"
    problems = [finding for finding in still_open if finding.severity == "problem"]
    return "estimates_only" if all(each.code in _OF_INFERENCE_ONLY for each in problems) else "unreliable"


def leading_effect(study: Study) -> Effect | None:
    """Return the clearest effect, if it is significant and takes a single figure."""
    rows = worded_effects(study).rows
    if not rows or study.model.is_exact or study.spec.goal:
        return None
    clearest = min(rows, key=lambda effect: effect.p)
    return clearest if clearest.p < study.spec.alpha and len(clearest.contrasts) == 1 else None
