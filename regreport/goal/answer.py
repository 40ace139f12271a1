"""The answer as results.json and the report give it."""

from contextlib import suppress
from dataclasses import dataclass

from regreport.data.lookup import rows_to_predict
from regreport.errors import RegreportError
from regreport.goal.prediction.validation import CrossValidation, chosen_predictions, cross_validation
from regreport.passes.estimation.predictions import Predictions, predictions
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.spec.documents import Content
from regreport.verdict.effect.contrasts import GoalContrasts, SensitivityAnalysis, contrasts
from regreport.verdict.verdict import verdict

_MOST_OFFERED = 3


@dataclass(frozen=True)
class EffectAnswer(Record):
    effect: GoalContrasts
    other_questions: list[SensitivityAnalysis]  # with each column that the verdict offers
    keys: Content  # the spec's `data` and `model` that give the contrasts

    goal = "effect"

    @property
    def holds(self) -> bool:
        return not self.effect.dissenting

    def results(self) -> Results:
        effect = self.effect
        return {
            "answer": {
                "goal": self.goal,
                "contrasts": effect.contrasts,
                "as_typed": effect.sensitivity[0].contrasts,
                "model": self.keys,
                "sensitivity": [*effect.sensitivity, *self.other_questions],
                "holds": self.holds,
                "ratios": effect.ratios,
                "means": effect.means,
                "pairwise": effect.pairs,
                "moderators": effect.moderated,
            }
        }


@dataclass(frozen=True)
class PredictionAnswer(Record):
    validation: CrossValidation
    keys: Content  # the spec's `data` and `model` of the chosen candidate
    predictions: Predictions | None  # of the spec's rows, unless the chosen candidate cannot predict them

    goal = "predict"

    def results(self) -> Results:
        found = self.validation
        summary = {
            "goal": self.goal,
            "candidates": {name: each.score.measures for name, each in found.candidates.items()},
            "chosen": found.chosen.name,
            "model": self.keys,
            "widening": found.widening,
            "folds": {
                "count": found.folds,
                "cases": len(found.held_out.observed),
                "groups": found.grouping,
                "order": found.order,
            },
        }
        return {"answer": summary} | (self.predictions.results() if self.predictions else {})


@define_pass("answer")
def answer(study: Study) -> EffectAnswer | PredictionAnswer:
    if study.spec.goal is None:
        raise Skip("not_asked")
    return _for_prediction(study) if study.spec.goal == "predict" else _for_effect(study)


def _for_effect(study: Study) -> EffectAnswer:
    effect, judged = study.need(contrasts), study.get(verdict)
    findings = [each for each in (judged.findings if judged else ()) if each.code == "omitted_variable"]
    offered = [name for each in findings for name in each.terms if name in study.design.rows][:_MOST_OFFERED]
    others = [each for name in offered if (each := effect.with_column(name))]
    return EffectAnswer(effect, others, _keys_of(effect.answer.study, study))


def _for_prediction(study: Study) -> PredictionAnswer:
    found, made = study.need(cross_validation), None
    if study.get(predictions) and (rows := rows_to_predict(study.dataset)) is not None:
        # The rows were written for the model as typed, and may lack what another candidate needs.
        with suppress(RegreportError):
            made = chosen_predictions(study, rows)
    return PredictionAnswer(found, _keys_of(found.chosen.study or study, study), made)


def _keys_of(revised: Study, study: Study) -> Content:
    document = study.context.narrowed(revised.loaded).document
    return {key: document.get(key) or {} for key in ("data", "model")}
