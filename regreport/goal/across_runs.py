"""The answer in the form that a history stores and a batch compares, and its course from run to run."""

import json
import math
from dataclasses import dataclass

from regreport.goal.answer import EffectAnswer, PredictionAnswer, answer
from regreport.history.record import RunRecord, StoredCoefficient
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.verdict.changes import changes


@dataclass(frozen=True)
class AnswerAcrossRuns(Record):
    record: RunRecord  # this run's, with its answer
    # For each of the answer's numbers, its value in every run. It is None where a run asked another question.
    tracks: list[list[StoredCoefficient | None]]

    @property
    def last(self) -> list[StoredCoefficient | None]:
        """The last run's value of each number."""
        return [track[-2] if track[1:] else None for track in self.tracks]

    def results(self) -> Results:
        def published(each: StoredCoefficient | None) -> object:
            return each and each.model_dump(include={"estimate", "lower", "upper"})

        pairs = [
            {"before": published(before), "after": published(track[-1])}
            for before, track in zip(self.last, self.tracks, strict=True)
        ]
        return {"changes": {"answer": pairs}} if self.tracks[0][1:] else {}


def stored_answer(study: Study, found: EffectAnswer | PredictionAnswer) -> list[StoredCoefficient]:
    """Return each contrast, or the measure of prediction. Two with the same `meaning` answer one question."""
    response = study.design.response
    subject = [response.own_units.column if response.own_units else response.name, response.levels]

    def stored(question: list[object], estimate: float, lower: float, upper: float) -> StoredCoefficient:
        limits = {name: end for name, end in (("lower", lower), ("upper", upper)) if math.isfinite(end)}
        return StoredCoefficient.model_validate(
            {"estimate": estimate, "meaning": json.dumps([*subject, *question])} | limits
        )

    if isinstance(found, PredictionAnswer):
        headline = found.validation.headline
        return [stored([headline.measure], headline.estimate, headline.lower, headline.upper)]
    return [
        stored(
            [each.variable, each.level, each.baseline, each.outcome, each.time],
            each.estimate,
            each.lower,
            each.upper,
        )
        for each in found.effect.contrasts
    ]


@define_pass("answer_across_runs")
def answer_across_runs(study: Study) -> AnswerAcrossRuns:
    if study.spec.goal is None:
        raise Skip("not_asked")
    changed = study.need(changes)
    numbers = stored_answer(study, study.need(answer))
    record = changed.record.model_copy(update={"answer": tuple(numbers)})
    earlier = [
        {each.meaning: each for each in run.answer or ()} if _definitions(run) == _definitions(record) else {}
        for run in changed.runs[:-1]
    ]
    return AnswerAcrossRuns(record, [[*(run.get(each.meaning) for run in earlier), each] for each in numbers])


def _definitions(run: RunRecord) -> dict[str, str]:
    """Return the digests of the keys that say which cases, and what columns, the answer is about."""
    return {
        key: digest
        for key, digest in run.spec.items()
        if key == "data.where" or key.startswith("transforms.")
    }
