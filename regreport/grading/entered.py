"""marks.csv: the marks that the teacher enters, which grading again keeps."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from regreport.errors import DataError
from regreport.grading.answers import readings
from regreport.grading.keys import Assignment, match_name, plain_name
from regreport.grading.marks import Grade, Mark
from regreport.grading.sheets import csv_bytes, points_text, read_sheet
from regreport.render.environment import phrases
from regreport.spec.validation import shorten, suggest

FILE_NAME = "marks.csv"
_COLUMNS = ("student", "item", "mark", "comment", "suggested", "out_of", "why", "version")


@dataclass(frozen=True)
class EnteredMark:
    student: str
    item: str
    mark: float | None
    comment: str
    version: str  # of the submission that the teacher saw; empty for any


EnteredMarks = dict[tuple[str, str], EnteredMark]


def read_entered(path: Path, assignment: Assignment) -> EnteredMarks:
    """Return the marks in the file, keyed by the student's name in lower case and by the item."""
    if not os.path.lexists(path):
        return {}
    sheet, points = read_sheet(path, "student"), {item.name: item.points for item in assignment.rubric}
    columns = {name: sheet.column(name) for name in _COLUMNS}
    for name in (name for name in ("item", "mark") if columns[name] is None):
        raise DataError(
            f"There is no column called '{name}'.", "Put it back, or remove the file.", sheet.name
        )
    entries: EnteredMarks = {}
    for row in sheet.rows:
        cells = {name: "" if column is None else row.cells[column] for name, column in columns.items()}
        if not cells["mark"] and not cells["comment"]:
            continue
        place, item, numbers = sheet.place(row), match_name(cells["item"], points), readings(cells["mark"])
        if sheet.overflows(row):
            raise DataError("The row has more cells than the header.", "Quote any cell with a comma.", place)
        if item is None:
            cause = f"The rubric has no item '{shorten(cells['item'])}'."
            raise DataError(cause, suggest(cells["item"], points, "items"), place)
        if cells["mark"] and ("%" in cells["mark"] or not numbers or not 0 <= numbers[0] <= points[item]):
            fix = f"Give a number from 0 to {points_text(points[item])}."
            raise DataError(f"The mark for '{item}' cannot be '{shorten(cells['mark'])}'.", fix, place)
        if (key := (_key(cells["student"]), item)) in entries:
            raise DataError(f"'{shorten(cells['student'])}' has two rows for '{item}'.", "Keep one.", place)
        mark = round(float(numbers[0]), 2) if numbers else None
        entries[key] = EnteredMark(cells["student"], item, mark, cells["comment"], cells["version"])
    return entries


def _key(student: str) -> str:
    """A spreadsheet saves the student 007 as 7."""
    return plain_name(student).casefold().lstrip("0")


def with_entered(grade: Grade, entries: EnteredMarks) -> Grade:
    def revised(mark: Mark) -> Mark:
        entered = entries.get((_key(grade.student), mark.item.name))
        if entered is None or entered.mark is None:
            return replace(mark, comment=entered.comment) if entered else mark
        review = "changed" if entered.version not in ("", grade.named.entry.version) else None
        return replace(mark, score=entered.mark, review=review, is_entered=True, comment=entered.comment)

    return replace(grade, marked=replace(grade.marked, marks=tuple(map(revised, grade.marks))))


def unmatched(grades: list[Grade], entries: EnteredMarks) -> list[str]:
    """Return the students who have marks entered and no submission."""
    present = {_key(grade.student) for grade in grades}
    return list(
        dict.fromkeys(each.student for (student, _), each in entries.items() if student not in present)
    )


def entered_file(automatic: list[Grade], entries: EnteredMarks) -> bytes:
    """Return marks.csv, with a row for each mark that needs review or that the teacher has filled in."""
    rows, left, reviews = [list(_COLUMNS)], dict(entries), phrases("grading/reviews")

    def own_cells(entered: EnteredMark) -> list[str]:
        mark = "" if entered.mark is None else points_text(entered.mark)
        return [entered.student, entered.item, mark, entered.comment]

    for grade in automatic:
        version = grade.named.entry.version
        for mark in grade.marks:
            entered = left.pop((_key(grade.student), mark.item.name), None)
            if entered or mark.review:
                entered = entered or EnteredMark(grade.student, mark.item.name, None, "", version)
                seen = version if entered.mark is None else entered.version or version
                why = "changed" if seen != version else mark.review
                scores = map(points_text, (mark.score, mark.item.points))
                rows.append([*own_cells(entered), *scores, reviews[why] if why else "", seen])
    return csv_bytes(rows + [[*own_cells(each), "", "", "", each.version] for each in left.values()])
