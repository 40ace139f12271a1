"""`regreport check` on an assignment or a submission."""

from pathlib import Path
from typing import Any

from regreport.errors import SpecError
from regreport.grading.attempt import Attempt
from regreport.grading.brief import load_brief
from regreport.grading.checks.submodel import kept_columns
from regreport.grading.intake.entry import Entry
from regreport.grading.intake.files import from_file
from regreport.grading.intake.tidy import right_side
from regreport.grading.keys import Submission
from regreport.grading.marking import mark
from regreport.grading.pages import stray_answers
from regreport.grading.task import Task, read_data
from regreport.grading.trial import check_assignment
from regreport.render.environment import environment
from regreport.spec.formula import parse_formula
from regreport.spec.parser import parse
from regreport.spec.safe_yaml import Document
from regreport.spec.validation import Invalid


def assignment_report(path: Path) -> str:
    """Marks the teacher's solution or, without one, the assignment's model."""
    brief = load_brief(path)
    task = Task(brief, read_data(brief))
    check_assignment(task)
    entry = brief.solution
    if entry is None and brief.assignment.model:
        entry = Entry("model", path.name, submission=Submission(model=brief.assignment.model))
    marked = mark(task, entry) if entry else None
    if marked and (error := marked.error or marked.model_error):
        raise SpecError(error)
    return _say(
        "checked", source=path, brief=brief, assignment=brief.assignment, table=task.table, marked=marked
    )


def submission_report(path: Path, assignment: Path | None) -> str:
    """With the assignment, the model is also tried on its data. No mark or answer is given away."""
    entry = from_file(path)
    if entry.submission is None:
        raise SpecError(str(entry.error))
    _check_syntax(entry.submission, Document(None, entry.source, entry.lines))
    model = entry.submission.model
    facts: dict[str, Any] = {
        "formula": model and model.formula,
        "strays": {},
        "unanswered": [],
        "breach": None,
    }
    if assignment:
        facts |= _against(assignment, entry)
    return _say("receipt", source=path, error=None, is_tried=bool(assignment), **facts)


def _check_syntax(submission: Submission, document: Document) -> None:
    keys: tuple[str, ...] = ("model",)
    try:
        if submission.model:
            parse_formula(submission.model.formula, lambda response: ["x", "z"])
        for name, text in submission.transforms.items():
            keys = ("transforms", name)
            parse(text)
        if submission.submodel:
            keys = ("submodel",)
            parse(right_side(submission.submodel))
    except Invalid as fault:
        raise SpecError(fault.cause, fault.fix, document.place(*keys)) from None


def _against(assignment: Path, entry: Entry) -> dict[str, Any]:
    brief = load_brief(assignment)
    task = Task(brief, read_data(brief))
    marked, attempt = mark(task, entry), Attempt(task, entry)
    if error := marked.error or marked.model_error:
        raise SpecError(error)
    submission, rubric = attempt.submission, brief.assignment.rubric
    if submission.submodel and attempt.has_model and not marked.breach and kept_columns(attempt) is None:
        raise attempt.error(
            "The submodel has a term that the model lacks.", "Use the model's own terms.", "submodel"
        )
    unanswered = [
        item.name
        for item in rubric
        if item.check in ("answer", "diagnosis") and submission.answer(item.name) is None
    ]
    unanswered += ["submodel"] * (
        submission.submodel is None and any(item.check == "submodel" for item in rubric)
    )
    return {"breach": marked.breach, "strays": stray_answers(brief, submission), "unanswered": unanswered}


def _say(name: str, **variables: object) -> str:
    return environment(is_text=True).get_template(f"grading/{name}.txt.j2").render(variables).strip()
