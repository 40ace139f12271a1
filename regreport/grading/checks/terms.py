"""Marks for having the required terms and none of the forbidden ones."""

from dataclasses import dataclass

from regreport.data.design import Design
from regreport.errors import RegreportError
from regreport.grading.attempt import Attempt
from regreport.grading.checks.judgement import Judgement
from regreport.grading.keys import Item
from regreport.grading.spans import holds
from regreport.grading.task import Task
from regreport.spec.syntax import quote_name


@dataclass(frozen=True, kw_only=True)
class TermsJudgement(Judgement):
    missing: list[str]  # of the required terms
    present: list[str]  # of the forbidden terms


def terms(attempt: Attempt, item: Item) -> TermsJudgement:
    """Each required term earns its share. A forbidden one costs them all."""
    task, design = attempt.task, attempt.study.design
    required = {text: wanted_design(task, item, "required", text) for text in item.required}
    forbidden = {text: wanted_design(task, item, "forbidden", text) for text in item.forbidden}
    missing = [text for text, wanted in required.items() if not holds(design, wanted)]
    present = [text for text, wanted in forbidden.items() if holds(design, wanted)]
    share = 0 if present else 1 - len(missing) / max(len(required), 1)
    expected = {column for wanted in required.values() for column in _columns(wanted)}
    # Whether log(x) gets round a ban on x is for the teacher to say.
    is_disguised = bool(share) and bool(set(item.forbidden) & _columns(design) - expected)
    review = "disguised_term" if is_disguised else None
    return TermsJudgement(item=item, share=share, review=review, missing=missing, present=present)


def _columns(design: Design) -> set[str]:
    own = {column for variable in design.variables.values() for column in variable.columns}
    return own | _columns(design.zeros) if design.zeros else own


def wanted_design(task: Task, item: Item, key: str, text: str) -> Design:
    keys = ("rubric", task.assignment.rubric.index(item), key)
    text = quote_name(text) if text in task.table.frame.columns else text
    # The response itself may be named, to ask for its scale, and no formula has it on both sides.
    text = f"I({text})" if text == task.response else text
    try:
        design = task.design_of(text, *keys)
    except RegreportError as error:
        raise task.brief.error(error.cause, error.fix, *keys) from None
    if not (design.terms or design.random or design.strata) and design.offset is None:
        raise task.brief.error(f"'{text}' is not a term.", "Name one such as log(x) or x1:x2.", *keys)
    return design
