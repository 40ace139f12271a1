"""Marks for a number, a set of cases or a word, against the results of a model."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

from regreport.errors import RegreportError
from regreport.grading import answers
from regreport.grading.attempt import Attempt
from regreport.grading.checks.judgement import Judgement
from regreport.grading.checks.submodel import kept_columns, kept_terms
from regreport.grading.keys import Item
from regreport.grading.spans import counterpart
from regreport.grading.task import Task
from regreport.grading.values import Absent, value_at
from regreport.passes.study import Study
from regreport.verdict.verdict import verdict

# Programs print these side by side, and students copy the wrong one.
_NEIGHBOURS = {"fit.r2": "fit.adj_r2", "fit.adj_r2": "fit.r2"}
_PREDICTED = re.compile(r"(predictions\.\d+)\.(original\.)?(.+)")


@dataclass(frozen=True, kw_only=True)
class AnswerJudgement(Judgement):
    kind: Literal["undefined", "set", "word", "number"]
    given: str | list[str] | None
    right: object
    # These are for a number.
    original: float | None = None  # a prediction in the response's own units
    digits: int = 4  # how many to show of the right answer
    is_number: bool = False
    is_rough: bool = False  # it has too few digits
    is_neighbour: bool = False  # it is the adjusted R² in place of the plain one, or the reverse
    # These are for a set.
    is_cases: bool = False
    missed: list[str] = field(default_factory=list)
    extra: list[str] = field(default_factory=list)


def answer(attempt: Attempt, item: Item) -> AnswerJudgement:
    task, given = attempt.task, attempt.submission.answer(item.name)
    study = task.reference if task.reference and item.of == "reference" else attempt.study
    try:
        right = right_answer(task, _with_submodel(attempt, study, item), str(item.value))
    except RegreportError:
        # The rows to predict may lack a column that this student's model needs.
        right = None
    blank = AnswerJudgement(item=item, share=0, study=study, kind="undefined", given=given, right=right)
    if not is_answer(right):
        return replace(blank, review="undefined" if given is not None else None)
    if isinstance(right, list):
        judged = _judge_set(blank, [str(each) for each in right], study)
        is_shifted = attempt.reading and _are_positions(judged, study)
        return replace(judged, review="case_numbers") if is_shifted else judged
    text = given if isinstance(given, str) else ",".join(given or [])
    if isinstance(right, str | bool):
        is_close = item.value == "verdict" and any(each.borderline for each in study.need(verdict).findings)
        is_right = answers.is_same_word(text, right)
        review = "borderline" if is_close and not is_right else None
        return replace(blank, kind="word", share=float(is_right), review=review)
    return _judge_number(blank, text, right, partial(right_answer, task, study))


def _judge_number(
    blank: AnswerJudgement, text: str, right: float, look_up: Callable[[str], Any]
) -> AnswerJudgement:
    typed, path = answers.readings(text), str(blank.item.value)

    def matches(value: object) -> bool:
        return isinstance(value, int | float) and any(
            answers.is_right(number, value, blank.item.tolerance) for number in typed
        )

    is_right, original = matches(right), None
    if not is_right and (found := _PREDICTED.fullmatch(path)) and not found[2]:
        # Each student chooses a scale, so a prediction is also right in the response's own units.
        original = look_up(f"{found[1]}.original.{found[3]}")
        is_right = matches(original)
    is_right |= path.endswith((".p", "_p")) and answers.bounds_p_value(text, right)
    is_rough = any(answers.is_too_rough(number, right) for number in typed)
    is_unread = not is_right and not typed and any(character.isdigit() for character in text)
    return replace(
        blank,
        kind="number",
        share=float(is_right),
        review="unknown_words" if is_unread else None,
        original=original if is_answer(original) else None,
        digits=max([4, *(min(len(number.as_tuple().digits) + 1, 8) for number in typed)]),
        is_number=bool(typed),
        is_rough=is_rough,
        is_neighbour=not (is_right or is_rough)
        and path in _NEIGHBOURS
        and matches(look_up(_NEIGHBOURS[path])),
    )


def right_answer(task: Task, study: Study, path: str) -> Any:
    """The value in the study's results, or `Absent`."""
    if path.startswith("predictions"):
        # Only here, or an extrapolation that the teacher asked for would count against the model.
        study = study.revised({"predict": task.assignment.predict})
        if study.design.response.name in set(study.table.frame.columns) - set(study.spec.transforms):
            path = path.replace(".original.", ".")
    if path.partition(".")[0] == "answer":
        # Only here, as a goal changes the severity of findings and the selection, and so would other marks.
        study = study.revised({"goal": task.assignment.model_dump(include={"goal"})["goal"]})
    return value_at(study, path, partial(_own_name, task, study))


def is_answer(value: Any) -> bool:
    if isinstance(value, list):
        return all(isinstance(each, str | int) for each in value)
    return value is not None and not isinstance(value, dict | Absent)


def _own_name(task: Task, study: Study, name: str) -> str | None:
    with suppress(RegreportError):
        term = counterpart(study.design, task.design_of(name))
        return term.name if term else None
    return None


def _with_submodel(attempt: Attempt, study: Study, item: Item) -> Study:
    if (
        item.of == "student"
        and str(item.value).startswith("selection.submodel")
        and attempt.submission.submodel
    ):
        terms = kept_terms(study.design, kept_columns(attempt) or [])
        return study.revised({"selection.submodel": [term.source for term in terms] or None})
    return study


def _are_positions(judged: AnswerJudgement, study: Study) -> bool:
    """Whether a wrong case is a missed one, counted from 0 or among the rows that were kept, as code does."""
    every, kept = (
        [str(label) for label in each.tolist()] for each in (study.dataset.all_labels, study.design.labels)
    )
    return any(
        str(labels.index(case) + first) in judged.extra
        for case in judged.missed
        for labels in (every, kept)
        for first in (0, 1)
        if case in labels
    )


def _judge_set(blank: AnswerJudgement, right: list[str], study: Study) -> AnswerJudgement:
    labels = {str(label) for label in study.dataset.all_labels.tolist()}
    named = answers.members(blank.given or [], labels | set(right))
    extra, is_cases = [each for each in named if each not in right], labels.issuperset(right)
    # "Tree 18" or "18 (D = 0.22)" may well be right.
    is_unread = any(each not in labels and re.search(r"[^\w.-]", each) for each in extra)
    return replace(
        blank,
        kind="set",
        share=0 if blank.given is None else answers.overlap(named, right),
        review="unknown_words" if is_unread and is_cases else None,
        is_cases=is_cases,
        missed=[each for each in right if each not in named],
        extra=extra,
    )
