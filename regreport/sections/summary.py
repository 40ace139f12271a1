"""The first page: the verdict in a sentence, and the result that is worth putting first."""

import math
from dataclasses import dataclass
from typing import Literal

from regreport.models.effects.contrasts import Effect
from regreport.passes.estimation.predictions import PredictedRow, predictions
from regreport.passes.study import Study
from regreport.sections.better_model import changes_the_estimates
from regreport.sections.effects import worded_effects
from regreport.verdict.finding import Finding
from regreport.verdict.verdict import Verdict, verdict

# These faults leave the estimates unbiased, and spoil only their standard errors.
_OF_INFERENCE_ONLY = ("unequal_variance", "autocorrelation", "overdispersion")
_LEVELS_IN_A_SENTENCE = 3

Reliance = Literal[
    "exact",
    "sound",
    "reviewed",
    "unsettled",
    "questions",
    "caution",
    "signs_stand",
    "stands_either_way",
    "estimates_only",
    "unreliable",
]


@dataclass(frozen=True)
class SummarySection:
    reliance: Reliance | None  # None without a verdict
    open_findings: tuple[Finding, ...]  # the cautions and problems that nobody has acknowledged
    leading_effect: Effect | None
    better_effect: Effect | None  # the suggested model's, which then takes the place of the spec's own
    leading_prediction: PredictedRow | None = None  # for a model without effects, such as an autoregression


def summary_section(study: Study) -> SummarySection:
    judged = study.get(verdict)
    if judged is None:
        return SummarySection(None, (), leading_effect(study), None)
    still_open = tuple(finding for finding in judged.serious if not finding.acknowledged)
    reliance = _reliance(study, judged, still_open)
    # The page gives one result: the better model's if that differs, and none if a problem remains in both.
    trial = judged.suggestion.trial if judged.suggestion and still_open and reliance != "unsettled" else None
    if trial and changes_the_estimates(trial) and _cures_every_problem(judged, still_open):
        return SummarySection(reliance, still_open, None, leading_effect(trial.study))
    has_result = reliance == "stands_either_way" or (
        judged.open_word != "problem" and reliance != "unsettled"
    )
    if not has_result:
        return SummarySection(reliance, still_open, None, None)
    return SummarySection(reliance, still_open, leading_effect(study), None, _leading_prediction(study))


def _leading_prediction(study: Study) -> PredictedRow | None:
    found = study.get(predictions)
    if not found or study.spec.goal or worded_effects(study).rows:
        return None
    first = found.rows[0]
    return first if math.isfinite((first.original or first.prediction).lower) else None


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
        if any(finding.code == "censoring" for finding in still_open):
            return "unsettled"
        return "questions" if all(finding.is_question for finding in still_open) else "caution"
    if judged.suggestion and _cures_every_problem(judged, still_open):
        # Each finding tells of its own refit, which the verdict's sentence must not contradict.
        rows, refits = judged.suggestion.conclusions, [each.refit for each in still_open if each.refit]
        stands = rows and all(row.shift and not row.shift.flips for row in rows)
        if stands and judged.suggestion.changes_the_fit and not any(each.shifts.flipped for each in refits):
            return "signs_stand"
    problems = [finding for finding in still_open if finding.severity == "problem"]
    if all(map(_stands_without_its_cases, problems)):
        return "stands_either_way"
    return "estimates_only" if all(each.code in _OF_INFERENCE_ONLY for each in problems) else "unreliable"


def _stands_without_its_cases(finding: Finding) -> bool:
    refit = finding.refit if finding.code == "outliers" else None
    return bool(refit and refit.shifts.slopes and not refit.shifts.flipped and not refit.changes_a_conclusion)


def leading_effect(study: Study) -> Effect | None:
    """Return the clearest of the plainest effects, unless a goal says what comes first."""
    rows = (
        () if study.spec.goal or not study.spec.model or study.model.is_exact else worded_effects(study).rows
    )
    tested = (each for each in rows if math.isfinite(each.p))

    def rank(effect: Effect) -> tuple[bool, bool, bool, bool, float]:
        """The chance of an extra zero is seldom what was asked about, and a condition takes long to read."""
        has_many_levels = len(effect.contrasts) > _LEVELS_IN_A_SENTENCE
        has_conditions = bool(effect.held)
        return effect.p >= study.spec.alpha, effect.part == "zeros", has_many_levels, has_conditions, effect.p

    return min(tested, key=rank, default=None)
