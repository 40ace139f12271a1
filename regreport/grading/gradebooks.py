"""The marks as tables: our own gradebook, and the files that Canvas and Moodle import."""

import re
from collections import Counter
from collections.abc import Hashable
from difflib import get_close_matches

from markupsafe import Markup, escape

from regreport.errors import DataError
from regreport.grading.answers import readings
from regreport.grading.brief import Brief
from regreport.grading.keys import GRADEBOOK_COLUMNS, folded
from regreport.grading.marks import Grade
from regreport.grading.roster import Directory, Roster
from regreport.grading.sheets import csv_bytes, points_text
from regreport.render.environment import environment
from regreport.spec.validation import shorten

_CANVAS_COLUMNS = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"]
# Moodle refuses a worksheet that lacks the time of the last grade, even if that is empty.
_MOODLE_COLUMNS = ["Identifier", "Full name", "Grade", "Last modified (grade)", "Feedback comments"]
_GROUP_NAME = re.compile(r"\b(group|team|pair)(\b|\d)|\d$", re.IGNORECASE)


def gradebook(brief: Brief, grades: list[Grade]) -> bytes:
    header = [*GRADEBOOK_COLUMNS, *(item.name for item in brief.assignment.rubric)]
    most = points_text(brief.assignment.max_score)
    rows = [
        [
            grade.student,
            points_text(grade.score),
            most,
            grade.status,
            *(points_text(m.score) for m in grade.marks),
        ]
        for grade in grades
    ]
    return csv_bytes([header, *rows])


def imports(brief: Brief, grades: list[Grade], roster: Roster | None) -> dict[str, bytes]:
    """Return the file for the roster's system, or else for the one that named the submissions.

    It holds only the marks that need no review.
    """
    if roster and roster.system:
        directory = Directory(roster.members)
        final = _final([(member, g) for g in grades for member in directory.recipients(g.named.entry)])
        pairs = [
            (row.cells, final.get(member)) for row, member in zip(roster.rows, roster.members, strict=True)
        ]
        if roster.system == "moodle":
            return {"moodle.csv": _moodle(brief, roster.sheet.header, pairs)}
        return {"canvas.csv": _canvas_from_export(brief, roster, pairs)}
    accounts = [grade.named.entry.account for grade in grades]
    final, files = _final(list(zip(accounts, grades, strict=True))), {}
    sent = list(dict.fromkeys(account for account in accounts if account))
    if canvas := [([a.name, a.id, "", "", ""], final.get(a)) for a in sent if a.system == "canvas"]:
        files["canvas.csv"] = _canvas(brief, brief.title, brief.assignment.max_score, canvas)
    senders = [a for a in sent if a.system == "moodle"]
    # A group's id would be taken for a participant's, and only the worksheet says who its members are.
    if senders and all(a.id and not _GROUP_NAME.search(a.name) for a in senders):
        moodle = [([f"Participant {a.id}", a.name, "", "-", ""], final.get(a)) for a in senders]
        files["moodle.csv"] = _moodle(brief, _MOODLE_COLUMNS, moodle)
    return files


Pairs = list[tuple[list[str], Grade | None]]


def _final(sent: list[tuple[Hashable, Grade]]) -> dict[Hashable, Grade]:
    """Return the grade of each recipient who has exactly one, unless it needs review."""
    counts = Counter(recipient for recipient, _ in sent)
    return {who: grade for who, grade in sent if counts[who] == 1 and grade.status != "needs_review"}


def _scaled(brief: Brief, grade: Grade, out_of: float | None) -> str:
    most = brief.assignment.max_score
    return points_text(grade.score * out_of / most if out_of is not None and most else grade.score)


def _number(cell: str) -> float | None:
    return next(map(float, readings(cell)), None)


def _canvas_titles(roster: Roster) -> dict[int, str]:
    """Return the titles of the export's columns, without the id that follows an assignment's."""
    return {i: re.sub(r" \(\d+\)$", "", title) for i, title in enumerate(roster.sheet.header)}


def canvas_column(brief: Brief, roster: Roster) -> int | None:
    """Return the export's column with exactly the assignment's title, which may end with Canvas's id."""
    header, title = roster.sheet.header, brief.title.strip()
    found = [i for i, whole in enumerate(header) if whole == title]
    found = found or [i for i, bare in _canvas_titles(roster).items() if bare == title]
    if len(found) > 1:
        first, second = (shorten(header[i], 200) for i in found[:2])
        fix = f"Add the id to the assignment's title, as in 'title: {first}'."
        raise DataError(f"Both '{first}' and '{second}' have the assignment's title.", fix, roster.sheet.name)
    return found[0] if found else None


def similar_canvas_title(brief: Brief, roster: Roster) -> str | None:
    titles = {title.casefold(): title for title in _canvas_titles(roster).values()}
    return next((titles[close] for close in get_close_matches(brief.title.casefold(), titles, 1)), None)


def _canvas_from_export(brief: Brief, roster: Roster, pairs: Pairs) -> bytes:
    """The export's column of the same title gives the assignment's id, and the points that it is worth."""
    sheet, title, out_of = roster.sheet, brief.title, brief.assignment.max_score
    if (column := canvas_column(brief, roster)) is not None:
        possible = (row.cells[column] for row in sheet.rows if row.cells[0] == "Points Possible")
        points = _number(next(possible, ""))
        title, out_of = sheet.header[column], out_of if points is None else points
    columns = [sheet.column(name) for name in _CANVAS_COLUMNS]
    known = [(["" if i is None else cells[i] for i in columns], grade) for cells, grade in pairs]
    return _canvas(brief, title, out_of, known)


def _canvas(brief: Brief, title: str, out_of: float, pairs: Pairs) -> bytes:
    # An empty cell would erase a grade, so a student without a final mark has no row.
    rows = [[*cells, _scaled(brief, grade, out_of)] for cells, grade in pairs if grade]
    return csv_bytes(
        [[*_CANVAS_COLUMNS, title], ["Points Possible", "", "", "", "", points_text(out_of)], *rows]
    )


def _moodle(brief: Brief, header: list[str], pairs: Pairs) -> bytes:
    rows = [header]
    for cells, grade in pairs:
        row = dict(zip(map(folded, header), cells, strict=False))
        filled = {}
        if grade:
            filled["grade"] = _scaled(brief, grade, _number(row.get("maximumgrade", "")))
            filled["feedbackcomments"] = _comment(grade)
        rows.append([filled.get(folded(title), cell) for title, cell in zip(header, cells, strict=False)])
    return csv_bytes(rows)


def _comment(grade: Grade) -> str:
    """Moodle shows it as HTML."""
    lines = [
        grade.marked.error or grade.marked.model_error or "",
        Markup(grade.marked.breach or "").striptags(),
    ]
    template = environment(is_text=True).get_template("grading/mark.txt.j2")
    if grade.status != "invalid":
        lines += [" ".join(template.render(mark=mark, with_score=True).split()) for mark in grade.marks]
    return "<br>".join(escape(line) for line in lines if line)
