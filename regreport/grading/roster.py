"""The class list: a plain one, Canvas's exported gradebook, or Moodle's grading worksheet."""

import html
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from regreport.data.readers.encoding import as_utf8
from regreport.data.readers.source import read_bytes
from regreport.errors import DataError
from regreport.grading.intake.entry import Account, Entry
from regreport.grading.intake.form import STUDENT_COLUMNS
from regreport.grading.keys import folded, plain_name
from regreport.grading.sheets import CsvSheet, Row, read_sheet
from regreport.spec.validation import shorten

_CANVAS_NAMES = ("SIS Login ID", "SIS User ID", "ID", "Student")
_MOODLE_NAMES = ("Email address", "ID number", "Username", "Full name", "Identifier")


@dataclass(frozen=True)
class Member:
    student: str
    names: tuple[str, ...]  # all else that they go by
    account: str | None = None  # as in canvas:1234
    group: str = ""  # in Moodle, where the work is handed in by groups

    @property
    def is_test(self) -> bool:
        """Whether this is the account that Canvas makes for a teacher's Student View."""
        return bool({"Student, Test", "Test Student"} & {self.student, *self.names})


@dataclass(frozen=True)
class Roster:
    sheet: CsvSheet
    system: Literal["canvas", "moodle"] | None
    members: list[Member]
    rows: list[Row]  # one for each member


def read_roster(path: Path) -> Roster:
    sheet = _with_whole_names(_sheet(path))
    system: Literal["canvas", "moodle"] | None = None
    if sheet.column("Identifier") is not None and sheet.column("Grade") is not None:
        system = "moodle"
    elif (sheet.column("Student"), sheet.column("ID")) == (0, 1) and sheet.column("Section") is not None:
        system = "canvas"
    titles = {"canvas": _CANVAS_NAMES, "moodle": _MOODLE_NAMES, None: STUDENT_COLUMNS}[system]
    columns = [column for title in titles if (column := sheet.column(title)) is not None]
    ids = sheet.column("Identifier" if system == "moodle" else "ID") or 0
    groups = sheet.column("Group") if system == "moodle" else None
    members, rows, lines = [], [], dict[str, int]()
    for row in sheet.rows:
        if system == "canvas" and not row.cells[1]:
            continue  # the points possible, or the posting policy
        names = [plain_name(row.cells[column]) for column in columns if row.cells[column]]
        if not names or sheet.overflows(row):
            cause = "The row has more cells than the header." if names else "The row names no student."
            raise DataError(
                cause, "Give each student one row, and quote any cell with a comma.", sheet.place(row)
            )
        if (first := lines.setdefault(names[0].casefold(), row.line)) != row.line:
            cause = f"'{shorten(names[0])}' is also on line {first}."
            raise DataError(cause, "Give each student a name or a number of their own.", sheet.place(row))
        account = f"{system}:{''.join(filter(str.isdecimal, row.cells[ids]))}" if system else None
        group = plain_name(row.cells[groups]) if groups is not None else ""
        members.append(Member(names[0], tuple(names[1:]), account, group))
        rows.append(row)
    if not members:
        raise DataError(
            "There are no students on the roster.", "Give each a row under the header.", sheet.name
        )
    return Roster(sheet, system, members, rows)


def _sheet(path: Path) -> CsvSheet:
    try:
        return read_sheet(path, *STUDENT_COLUMNS, "Identifier")
    except DataError as error:
        if error.place != path.name or path.suffix.lower() != ".txt":
            raise
    # A text file with no header has a student on each line.
    lines = as_utf8(read_bytes(path), None)[0].decode().split("\n")
    return CsvSheet(
        path.name, ["student"], [Row(i, [line.strip()]) for i, line in enumerate(lines, 1) if line.strip()]
    )


def _with_whole_names(sheet: CsvSheet) -> CsvSheet:
    """Canvas may export a student's name in two columns."""
    if sheet.header[:3] != ["LastName", "FirstName", "ID"]:
        return sheet
    rows = [Row(row.line, [", ".join(filter(None, row.cells[:2])), *row.cells[2:]]) for row in sheet.rows]
    return replace(sheet, header=["Student", *sheet.header[2:]], rows=rows)


class Directory:
    """Finds who sent a submission, and who gets its mark."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._systems = {member.account.partition(":")[0] for member in members if member.account}
        self._by_account = {member.account: member for member in members}
        self._by_student = {member.student.casefold(): member for member in members}
        self._by_name: dict[str, set[Member]] = {}
        self._by_group: dict[str, list[Member]] = {}
        for member in members:
            if member.group:
                self._by_group.setdefault(_as_in_file_names(member.group), []).append(member)
            for key in {key for name in (member.student, *member.names) for key in _keys(name)}:
                self._by_name.setdefault(key, set()).add(member)

    def recipients(self, entry: Entry) -> list[Member]:
        """Return the members of the group that sent the entry, or else its one sender."""
        account = entry.account
        group = account and account.system == "moodle" and self._by_group.get(_as_in_file_names(account.name))
        if not group:
            return list(filter(None, [self.find(entry)]))
        if len(names := sorted({member.group for member in group})) > 1:
            cause = f"This could be the work of '{shorten(names[0])}' or of '{shorten(names[1])}'."
            raise DataError(cause, "Rename one of the groups in Moodle, and download again.", entry.source)
        return group

    def find(self, entry: Entry) -> Member | None:
        """Return the sender. An account decides where there is one, and a shared name finds nobody."""
        account = entry.account
        if account and account.system in self._systems:
            return self._holder(account, entry.source)
        names = [*([account.id, account.name] if account else []), entry.student]
        return next(filter(None, map(self.named, names)), None)

    def named(self, name: str) -> Member | None:
        if name.casefold() in self._by_student:
            return self._by_student[name.casefold()]
        found = {member for key in _keys(name) for member in self._by_name.get(key, ())}
        return found.pop() if len(found) == 1 else None

    def _holder(self, account: Account, source: str) -> Member | None:
        """Return the member with the account's id. It is an error if the account's name says otherwise."""
        member = self._by_account.get(f"{account.system}:{account.id}")
        if member and not _could_be(account.name, member):
            whose = f"on the roster that id is {shorten(_full_name(member))}'s"
        elif not member and (namesake := self.named(account.name)):
            whose = f"on the roster that name has the id {str(namesake.account).partition(':')[2]}"
        else:
            return member
        cause = f"The file is from '{shorten(account.name)}' with the id {account.id}, but {whose}."
        fix = "Download the files and the roster again, from the same assignment."
        if account.system == "moodle":
            fix += " For work in groups, the worksheet must have its Group column."
        raise DataError(cause, fix, source)


def _full_name(member: Member) -> str:
    return next((name for name in (member.student, *member.names) if " " in name), member.student)


def _as_in_file_names(group: str) -> str:
    """Moodle escapes a group's name as HTML, makes spaces of its underscores and drops some symbols."""
    return plain_name(re.sub(r"""&?amp;|[&<>"`|':\\/]""", "", html.unescape(group).replace("_", " ")))


def _could_be(name: str, member: Member) -> bool:
    """Whether a name in a file's name has all the words of one of the member's names, or only such words."""
    given = folded(unicodedata.normalize("NFKD", name))
    for known in (member.student, *member.names):
        words = [folded(word) for word in re.split(r"[\s,-]+", unicodedata.normalize("NFKD", known)) if word]
        if all(word in given for word in words) or re.fullmatch(
            f"(?:{'|'.join(map(re.escape, words))}){{1,4}}", given
        ):
            return True
    # With anonymous marking, Canvas puts this in the place of every name.
    return given == "anon"


def _keys(name: str) -> Iterable[str]:
    """Canvas runs a name together and drops its accents. "Doe, Jane" is also "Jane Doe"."""
    plain = unicodedata.normalize("NFKD", name)
    last, _, first = plain.partition(",")
    return {folded(plain), folded(first + last)}
