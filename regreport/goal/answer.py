"""The answer as results.json and the report give it."""

from dataclasses import dataclass

from regreport.passes.goal.contrasts import GoalContrasts, SensitivityAnalysis, contrasts
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.spec.documents import Content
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


@define_pass("answer")
def answer(study: Study) -> EffectAnswer:
    if study.spec.goal is None:
        raise Skip("not_asked")
    effect, judged = study.need(contrasts), study.get(verdict)
    findings = [each for each in (judged.findings if judged else ()) if each.code == "omitted_variable"]
    offered = [name for each in findings for name in each.terms if name in study.design.rows][:_MOST_OFFERED]
    document = study.context.narrowed(effect.answer.study.loaded).document
    keys = {key: document.get(key) or {} for key in ("data", "model")}
    return EffectAnswer(effect, [each for name in offered if (each := effect.with_column(name))], keys)
