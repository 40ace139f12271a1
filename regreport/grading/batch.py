"""Grades a class, from its submissions to its files."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from regreport.errors import DataError, RegreportError
from regreport.grading import entered
from regreport.grading.assigned import Handouts, read_record, record_path, without_exclusions
from regreport.grading.brief import Brief, load_brief
from regreport.grading.gradebooks import canvas_column, gradebook, imports, similar_canvas_title
from regreport.grading.intake.collect import collect, file_stems, named
from regreport.grading.intake.entry import Account, Entry
from regreport.grading.isolation import Limits, MarkingJob, WorkerSetup, mark_all
from regreport.grading.keys import GRADEBOOK_COLUMNS
from regreport.grading.marks import Grade, Notices
from regreport.grading.pages import class_page, feedback_page
from regreport.grading.roster import Directory, Member, Roster, read_roster
from regreport.grading.task import Task, read_data
from regreport.grading.trial import check_assignment
from regreport.progress import stage
from regreport.render.output import output_folder

AnyPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Batch:
    brief: Brief
    grades: list[Grade]
    notes: Notices
    is_personal: bool
    paths: list[Path]

    @property
    def has_imports(self) -> bool:
        return any(path.name in ("canvas.csv", "moodle.csv") for path in self.paths)


def grade(
    assignment: AnyPath, submissions: AnyPath, out: AnyPath | None = None, *, roster: AnyPath | None = None
) -> pd.DataFrame:
    """Mark a folder, zip or CSV of submissions, and return the gradebook.

    With `out`, it also writes what `regreport grade` does, and respects the marks entered there.
    """
    out_path, roster_path = (None if path is None else Path(path).expanduser() for path in (out, roster))
    batch = grade_class(Path(assignment).expanduser(), Path(submissions).expanduser(), out_path, roster_path)
    given = batch.brief.assignment
    rows = [
        [g.student, g.score, given.max_score, g.status, *(m.score for m in g.marks)] for g in batch.grades
    ]
    return pd.DataFrame(rows, columns=[*GRADEBOOK_COLUMNS, *(item.name for item in given.rubric)])


def grade_class(assignment: Path, submissions: Path, out: Path | None, roster_path: Path | None) -> Batch:
    if out and os.path.realpath(out) == os.path.realpath(submissions):
        raise RegreportError(
            "The marks would be taken for submissions next time.", "Choose another --out.", str(out)
        )
    with stage("read"):
        brief = load_brief(assignment)
        task = Task(brief, read_data(brief))
        check_assignment(task)
        roster = read_roster(roster_path) if roster_path else None
        record = read_record(brief)
        inputs = [*brief.inputs(), record_path(brief), *([roster_path] if roster_path else [])]
        inputs += Handouts(brief, record).files() if record else []
        entries = collect(submissions, brief.assignment, inputs)
        notes = _roster_notices(brief, entries, roster)
    if out:
        # A slip in this file should not wait for the whole class to be marked.
        entered.read_entered(out / entered.FILE_NAME, brief.assignment)
    automatic = marked_grades(task, entries, with_plots=out is not None)
    if out is None:
        return Batch(brief, automatic, Notices(), record is not None, [])
    with stage("write"), output_folder(out, [*inputs, submissions]) as output:
        by_hand = entered.read_entered(out / entered.FILE_NAME, brief.assignment)
        grades = [entered.with_entered(each, by_hand) for each in automatic]
        notes = replace(notes, unmatched_marks=entered.unmatched(grades, by_hand))
        files = {"gradebook.csv": gradebook(brief, grades), "class.html": class_page(brief, grades, notes)}
        output.add(files := files | imports(brief, grades, roster))
        for each in grades:
            output.add({f"feedback/{each.stem}.html": feedback_page(brief, each)})
        # It holds the teacher's own work, so it is not among the files that a later run may remove.
        output.add({entered.FILE_NAME: entered.entered_file(automatic, by_hand)}, is_lasting=True)
        output.commit()
    paths = [out / name for name in (*files, entered.FILE_NAME, "feedback")]
    return Batch(brief, grades, notes, record is not None, paths)


def marked_grades(task: Task, entries: list[Entry], *, with_plots: bool) -> list[Grade]:
    """Mark each entry, on its student's own data if that was assigned."""
    brief, record = task.brief, read_record(task.brief)
    jobs = [MarkingJob(entry) for entry in entries]
    if record:
        jobs = [MarkingJob(*pair) for pair in Handouts(brief, record).tables_for(entries)]
        brief = without_exclusions(brief)
    results = mark_all(WorkerSetup(brief, task.table, Limits.usual(), with_plots), jobs)
    marked = {id(job.entry): result for job, result in zip(jobs, results, strict=True)}
    rows = named([job.entry for job in jobs])
    stems = file_stems([row.student for row in rows])
    return [Grade(row, marked[id(row.entry)], stem) for row, stem in zip(rows, stems, strict=True)]


def _roster_notices(brief: Brief, entries: list[Entry], roster: Roster | None) -> Notices:
    """Match the submissions with the roster. This raises, before any marking, if a mark could go astray."""
    is_moodle = any(entry.account and entry.account.system == "moodle" for entry in entries)
    lacks_worksheet = is_moodle and not (roster and roster.system == "moodle")
    if roster is None:
        return Notices(lacks_worksheet=lacks_worksheet)
    directory, rows = Directory(roster.members), named(entries)
    found = [directory.recipients(row.entry) for row in rows]
    senders: dict[Member, Account] = {}
    for row, members in zip(rows, found, strict=True):
        account = row.entry.account
        if (
            account
            and roster.system
            and any(senders.setdefault(member, account) != account for member in members)
        ):
            cause = f"Two ids have handed in work under the name '{account.name}'."
            raise DataError(cause, "Give each a name of its own, and download again.", row.entry.source)
    present = {member for members in found for member in members}
    is_new = roster.system == "canvas" and canvas_column(brief, roster) is None
    return Notices(
        absent=[member.student for member in roster.members if member not in present and not member.is_test],
        unlisted=[row.student for row, members in zip(rows, found, strict=True) if not members],
        misnamed=[
            row.entry.account.name
            for row, members in zip(rows, found, strict=True)
            if row.entry.account and members and directory.named(row.entry.student) not in (None, *members)
        ],
        is_new_in_canvas=is_new,
        similar_title=similar_canvas_title(brief, roster) if is_new else None,
        lacks_worksheet=lacks_worksheet,
    )
