"""`regreport check` on an assignment or a submission."""

from pathlib import Path

from regreport.errors import SpecError
from regreport.grading.attempt import Attempt, reading_of
from regreport.grading.brief import load_brief
from regreport.grading.checks.submodel import kept_columns
from regreport.grading.intake.entry import Entry
from regreport.grading.intake.files import from_file
from regreport.grading.intake.tidy import right_side
from regreport.grading.keys import Submission
from regreport.grading.marking import mark
from regreport.grading.pages import Receipt, stray_answers
from regreport.grading.scripts.understood import ScriptReading
from regreport.grading.task import Task, read_data
from regreport.grading.trial import check_assignment
from regreport.render.environment import environment
from regreport.spec.formula import parse_formula
from regreport.spec.parser import parse
from regreport.spec.safe_yaml import YamlDocument
from regreport.spec.validation import Invalid


def assignment_report(path: Path) -> str:
    """Mark the teacher's solution or, without one, the assignment's model."""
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
    """Say how a submission is read, and try it on any assignment's data without giving a mark away."""
    entry = from_file(path)
    if entry.error:
        raise SpecError(entry.error)
    if entry.submission:
        _check_syntax(entry.submission, YamlDocument(None, entry.source, entry.lines))
    if assignment:
        return _say("receipt", receipt=_tried(assignment, entry, str(path)))
    reading = reading_of(entry, None)
    submission = reading.submission if reading else entry.submission or Submission()
    if reading:
        _check_followed(reading)
        _check_syntax(submission, YamlDocument(None, reading.model_place, {}))
    return _say(
        "receipt", receipt=Receipt(str(path), submission.model.formula if submission.model else None, reading)
    )


def _check_followed(reading: ScriptReading) -> None:
    if reading.model_doubt and not reading.model_doubt.needs_data:
        raise SpecError(str(reading.model_doubt))


def _check_syntax(submission: Submission, document: YamlDocument) -> None:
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


def _tried(assignment: Path, entry: Entry, source: str) -> Receipt:
    brief = load_brief(assignment)
    task = Task(brief, read_data(brief))
    marked = mark(task, entry)
    if error := marked.error or marked.model_error:
        raise SpecError(error)
    attempt = Attempt(task, entry)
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
    formula = submission.model.formula if submission.model else None
    strays = stray_answers(brief, submission)
    return Receipt(
        source, formula, marked.reading, True, breach=marked.breach, strays=strays, unanswered=unanswered
    )


def _say(name: str, **variables: object) -> str:
    return environment(is_text=True).get_template(f"grading/{name}.txt.j2").render(variables).strip()
