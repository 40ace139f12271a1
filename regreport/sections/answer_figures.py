"""The few numbers of an answer that stand beside those of other runs, or of other groups."""

from dataclasses import dataclass

from regreport.goal.across_runs import answer_across_runs, stored_answer
from regreport.goal.answer import EffectAnswer, PredictionAnswer
from regreport.history.record import StoredCoefficient
from regreport.passes.study import Study
from regreport.sections.answer import EffectSection, StatedEffect, answer_section


@dataclass(frozen=True)
class AnswerFigure:
    """One number as the report states it: for a round step of a measurement, and a chance in percent."""

    stated: StatedEffect | None  # None for prediction
    measure: str | None  # None for an effect
    factor: float  # from the number as it is stored
    track: list[StoredCoefficient | None]  # in each run of the history, and in this one last

    @property
    def now(self) -> StoredCoefficient:
        assert self.track[-1] is not None
        return self.track[-1]

    @property
    def before(self) -> StoredCoefficient | None:
        return self.track[-2] if self.track[1:] else None

    @property
    def has_a_past(self) -> bool:
        return any(self.track[:-1])

    @property
    def changes_conclusion(self) -> bool:
        return bool(self.stated and self.before and _side(self.before) != _side(self.now))


def answer_figures(study: Study, found: EffectAnswer | PredictionAnswer) -> list[AnswerFigure]:
    says, followed = answer_section(study, found), study.get(answer_across_runs)
    tracks = followed.tracks if followed else [[each] for each in stored_answer(study, found)]

    def figure(
        stated: StatedEffect | None, measure: str | None, factor: float, position: int
    ) -> AnswerFigure:
        return AnswerFigure(stated, measure, factor, [_scaled(run, factor) for run in tracks[position]])

    if isinstance(says, EffectSection):
        return [figure(each, None, each.factor, each.position) for each in says.stated.shown]
    return [figure(None, says.headline.measure, 100 if says.is_in_percent else 1, 0)]


def _scaled(number: StoredCoefficient | None, factor: float) -> StoredCoefficient | None:
    values = number.model_dump(include={"estimate", "lower", "upper"}, exclude_none=True) if number else {}
    return number and number.model_copy(update={key: value * factor for key, value in values.items()})


def _side(number: StoredCoefficient) -> int:
    return ((number.lower or 0) > 0) - ((number.upper or 0) < 0)
