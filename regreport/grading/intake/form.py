"""Submissions as one CSV file with a row a student, as a form exports it."""

import re
from pathlib import Path
from typing import Any

from regreport.errors import DataError
from regreport.grading.intake.entry import Entry
from regreport.grading.keys import Assignment, match_name
from regreport.grading.sheets import CsvSheet, read_sheet
from regreport.resources import limit

STUDENT_COLUMNS = (
    *("student", "student id", "student number", "id", "username", "login"),
    *("email", "email address", "student name", "full name", "name"),
)
_KEYS = ("model", "submodel", "transforms", "exclude")
# "answers.r2", "r2: What is R²?" and "What is R²? [r2]" all name the item r2.
_LABELS = re.compile(r"^answers?[.: ]+(.+)|\[([^\[\]]+)\]\W*$|^([^:]+):", re.IGNORECASE)


def from_form(path: Path, assignment: Assignment) -> list[Entry]:
    sheet = read_sheet(path, *STUDENT_COLUMNS)
    if len(sheet.rows) > limit("submissions"):
        cause = f"There are more rows than the limit of {limit('submissions'):,}."
        raise DataError(cause, "Check that these are the submissions, or grade them in parts.", path.name)
    answers = [item.name for item in assignment.rubric if item.takes_answer]
    columns = _columns(sheet, [*_KEYS, *answers])
    for item in assignment.rubric:
        needed = ["model"] * item.needs_model + ["submodel"] * (item.check == "submodel")
        for name in needed + [item.name] * (item.check in ("answer", "diagnosis")):
            if name not in columns:
                fix = f"Head the column '{name}', or end its question with [{name}]."
                raise DataError(f"There is no column for '{name}', which the rubric marks.", fix, path.name)
    # Microsoft Forms numbers its responses in a first column called ID.
    is_numbered = sheet.column("id") == 0 and sheet.column("start time") is not None
    names = [sheet.column(name) for name in STUDENT_COLUMNS if not (is_numbered and name == "id")]
    entries = []
    for row in sheet.rows:
        cells = {name: row.cells[column] for name, column in columns.items() if row.cells[column]}
        content: dict[str, Any] = {key: cells[key] for key in _KEYS if key in cells}
        content["answers"] = {name: cells[name] for name in answers if name in cells}
        content["student"] = next((row.cells[i] for i in names if i is not None and row.cells[i]), None)
        entry = Entry(f"line {row.line}", sheet.place(row)).from_cells(content)
        if sheet.overflows(row):
            entry = entry.refused("The row has more cells than the header.", "Quote any cell with a comma.")
        elif content["student"] is None:
            entry = entry.refused("The row names no student.", "Fill in the name.")
        entries.append(entry)
    return entries


def _columns(sheet: CsvSheet, names: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for position, title in enumerate(sheet.header):
        labels = [title, *(label for found in _LABELS.findall(title[:1000]) for label in found if label)]
        if name := next(filter(None, (match_name(label, names) for label in labels)), None):
            if name in columns:
                raise DataError(f"Two columns are headed '{name}'.", "Rename one of them.", sheet.name)
            columns[name] = position
    return columns
