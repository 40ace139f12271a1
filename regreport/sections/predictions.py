"""The section on predictions."""

import math
from dataclasses import dataclass

from regreport.goal.answer import PredictionAnswer, answer
from regreport.passes.estimation.predictions import PredictedRow, Predictions
from regreport.passes.study import Study
from regreport.sections.settings import Excerpt, excerpt, is_full, size
from regreport.verdict.verdict import verdict


@dataclass(frozen=True)
class PredictionSection:
    rows: Excerpt[PredictedRow]
    outside_count: int  # of the rows that lie outside the data
    lacks_some: bool  # whether a row has no finite prediction
    shares_a_problem: bool
    can_predict_again: bool  # whether the suggested spec keeps these rows
    is_back_transformed: bool
    has_mean_interval: bool
    has_case_interval: bool
    has_distribution_free_interval: bool
    has_leverage: bool
    is_by_chosen: bool  # whether they come from the candidate that the goal chose


def prediction_section(study: Study, record: Predictions) -> PredictionSection:
    found = study.get(answer)
    by_chosen = found.predictions if isinstance(found, PredictionAnswer) else None
    record = by_chosen or record
    judged, made = study.get(verdict), [row.prediction for row in record.rows]
    return PredictionSection(
        rows=excerpt(record.rows, size("table_rows") * (10 if is_full(study) else 1)),
        outside_count=sum(bool(each.extrapolation) for each in made),
        lacks_some=not all(math.isfinite(each.fit) for each in made),
        shares_a_problem=bool(judged and judged.open_word == "problem" and not by_chosen),
        is_by_chosen=by_chosen is not None,
        can_predict_again=bool(judged and judged.suggestion and "predict" not in judged.suggestion.changes),
        is_back_transformed=record.rows[0].original is not None,
        has_mean_interval=any(math.isfinite(each.mean_upper) for each in made),
        has_case_interval=math.isfinite(made[0].lower),
        has_distribution_free_interval=math.isfinite(made[0].window_lower)
        and study.model_options.intervals == "normal",
        has_leverage=math.isfinite(made[0].leverage),
    )
