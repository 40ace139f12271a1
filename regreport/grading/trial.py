"""Tries an assignment on its own models, so that the teacher's mistakes cost no student a mark."""

from typing import Any

from regreport.errors import RegreportError
from regreport.grading.attempt import solution_of
from regreport.grading.checks.answer import is_answer, right_answer
from regreport.grading.checks.terms import wanted_design
from regreport.grading.keys import Item
from regreport.grading.task import Task
from regreport.grading.values import Absent
from regreport.passes.study import Study
from regreport.spec.validation import shorten, suggest


def check_assignment(task: Task) -> None:
    """Raise an error for the assignment's first mistake."""
    assignment = task.assignment
    # Every transform must work, even one that only students will use.
    _ = task.null.revised({"transforms": assignment.transforms}).dataset
    studies = [task.null]
    if task.everything:
        studies.insert(0, task.everything)
    if task.reference:
        studies.insert(0, task.reference)
    if solution := solution_of(task):
        studies.insert(0, solution.study)
    for study in reversed(studies):
        if study.model.design.survival and not task.null.design.survival:
            fix = f"Write 'response: {study.design.response.source}'."
            raise task.brief.error(
                "The model is of survival times, but the response is not.", fix, "response"
            )
    for i, item in enumerate(assignment.rubric):
        for key in ("required", "forbidden"):
            for text in getattr(item, key):
                wanted_design(task, item, key, text)
        if item.value:
            _check_value(
                task, item, [task.reference] if task.reference and item.of == "reference" else studies, i
            )


def _check_value(task: Task, item: Item, studies: list[Study], position: int) -> None:
    """It is enough that one of the models has the value."""
    path, keys = str(item.value), ("rubric", position, "value")
    if path.partition(".")[0] == "answer" and not task.assignment.goal:
        raise task.brief.error(
            "There is no goal to answer.", "Add a line such as 'goal: {effect: x}'.", *keys
        )
    if path.startswith("predictions") and not task.assignment.predict:
        raise task.brief.error(
            "There are no rows to predict.", "Add a line such as 'predict: [{x: 1}]'.", *keys
        )
    tried: list[Any] = []
    for study in studies:
        if path.startswith("selection.submodel") and item.of == "student":
            study = study.revised(
                {"selection.submodel": [term.source for term in study.design.terms] or None}
            )
        tried.append(found := right_answer(task, study, path))
        if is_answer(found) or (
            isinstance(found, Absent) and item.of == "student" and _is_a_term(task, found)
        ):
            return
    found = next((each for each in tried if each is not None), None)
    if isinstance(found, Absent):
        where = f"under {'.'.join(found.reached)}" if found.reached else "at the top"
        cause = f"The results have no '{shorten(found.rest)}' {where}."
        raise task.brief.error(cause, suggest(found.rest.partition(".")[0], found.keys, "keys there"), *keys)
    if found is None:
        raise task.brief.error(
            f"'{shorten(path)}' is undefined for the assignment's model.", "Ask for another.", *keys
        )
    first = next(iter(found)) if isinstance(found, dict) and found else 0
    cause = f"'{shorten(path)}' is a whole table, not a number, a word or a set of cases."
    raise task.brief.error(cause, f"Go further into it, as in {shorten(path)}.{first}.", *keys)


def _is_a_term(task: Task, absent: Absent) -> bool:
    """Students' models may have a term that none of the teacher's has."""
    try:
        return absent.is_term and bool(task.design_of(absent.rest.rpartition(".")[0] or absent.rest).terms)
    except RegreportError:
        return False
