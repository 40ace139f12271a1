"""The answer to the goal of prediction: what the opening sentence says, and what the section shows."""

import math
from dataclasses import dataclass
from typing import Literal

from regreport.goal.answer import PredictionAnswer
from regreport.goal.prediction.cases import Task
from regreport.goal.prediction.scores import MainMeasure
from regreport.goal.prediction.validation import ValidatedCandidate
from regreport.passes.study import Study
from regreport.sections.mixed_rows import Mixture, mixture_of_rows
from regreport.verdict.verdict import verdict


@dataclass(frozen=True)
class CandidateRow:
    name: str
    measures: dict[str, float]
    error: float  # the root mean squared error, the log loss, or the share of pairs in the wrong order
    error_se: float
    formula: str | None  # None for a rival that is given by its fitted values
    predictors: int
    is_chosen: bool


@dataclass(frozen=True)
class PredictionAnswerSection:
    task: Task
    response: str
    is_share: bool  # of some trials, which is shown in percentage points
    rows: tuple[CandidateRow, ...]  # without those that come to the same model as an earlier one
    twins: dict[str, str]  # those, each with that earlier one
    chosen: CandidateRow
    mean: CandidateRow
    typed: CandidateRow
    headline: MainMeasure
    is_in_percent: bool  # whether that is a share
    has_coverage: bool
    has_short_intervals: bool
    widening: float | None  # the share by which the intervals for new cases grow, if they do
    mixture: Mixture | None
    bearing: Literal["measured"] | None


def prediction_answer_section(study: Study, answer: PredictionAnswer) -> PredictionAnswerSection:
    found, design, judged = answer.validation, study.design, study.get(verdict)
    mixture = mixture_of_rows(study)
    task, is_share = found.held_out.task, design.trials is not None
    rows = {
        name: _row(each, task, 100 if is_share else 1, each is found.chosen)
        for name, each in found.candidates.items()
    }
    chosen, units = rows[found.chosen.name], design.response.own_units
    return PredictionAnswerSection(
        task=task,
        response=units.column if units else design.response.name,
        is_share=is_share,
        rows=tuple(rows[name] for name, each in found.candidates.items() if not each.same_as),
        twins={name: each.same_as for name, each in found.candidates.items() if each.same_as},
        chosen=chosen,
        mean=rows["mean"],
        typed=rows["typed"],
        headline=found.headline,
        is_in_percent=is_share or task != "measurement",
        has_coverage=math.isfinite(chosen.measures.get("coverage", math.nan)),
        has_short_intervals=found.chosen.score.has_short_intervals,
        widening=found.widening - 1 if found.widening > 1.005 else None,
        mixture=mixture,
        bearing="measured" if judged and judged.open_word != "sound" and not mixture else None,
    )


def _row(candidate: ValidatedCandidate, task: Task, unit: float, is_chosen: bool) -> CandidateRow:
    score, design = candidate.score, candidate.study.design if candidate.study else None
    error, se, measures = score.loss, score.loss_se, score.measures
    if task == "measurement":
        error, se = unit * math.sqrt(error), unit * se / (2 * math.sqrt(error)) if error else 0.0
        measures = measures | {"rmse": error, "mae": unit * measures["mae"]}
    predictors = len({each.columns for each in design.variables.values()}) if design else 0
    return CandidateRow(
        candidate.name, measures, error, se, design.formula if design else None, predictors, is_chosen
    )
