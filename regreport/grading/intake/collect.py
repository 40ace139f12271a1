"""Reads a class's submissions, and gives each a name of its own."""

import os
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from regreport.errors import DataError
from regreport.grading.intake.entry import Entry
from regreport.grading.intake.files import from_file, from_folder, from_zip, submission_suffix
from regreport.grading.intake.form import from_form
from regreport.grading.keys import Assignment

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class NamedEntry:
    entry: Entry
    student: str  # as in the gradebook, where no two rows have the same
    duplicates: tuple[str, ...] = ()  # the sources of the same student's other submissions


def collect(path: Path, assignment: Assignment, skip: Collection[Path] = ()) -> list[Entry]:
    if not os.path.exists(path):  # noqa: PTH110 (this one never raises)
        raise DataError("There is no such file or folder.", "Check the path.", str(path))
    if path.is_dir():
        entries = from_folder(path, skip)
    elif submission_suffix(path.name):
        entries = [from_file(path)]
    else:
        entries = from_zip(path) if path.suffix.lower() == ".zip" else from_form(path, assignment)
    if not entries:
        fix = "Give a folder or a zip of code or YAML files, or a CSV file with a row for each student."
        raise DataError("There are no submissions here.", fix, str(path))
    return entries


def named(entries: list[Entry]) -> list[NamedEntry]:
    """Namesakes with different accounts are told apart by those. Other repeats are duplicates."""
    by_sender: dict[object, list[Entry]] = defaultdict(list)
    accounts = defaultdict(set)
    for entry in entries:
        by_sender[entry.account or entry.student.casefold()].append(entry)
        accounts[entry.student.casefold()].add(entry.account)
    taken: set[str] = set()
    result = []
    for group in by_sender.values():
        # Whoever types another's name does not take their row.
        for entry in sorted(group, key=lambda entry: entry.is_renamed):
            is_shared = len(accounts[entry.student.casefold()]) > 1
            name = f"{entry.student} ({entry.account.id})" if entry.account and is_shared else entry.student
            others = tuple(other.source for other in group if other is not entry)
            result.append(NamedEntry(entry, _unused(name, "{} ({})", taken), others))
    return sorted(result, key=lambda each: _natural(each.student))


def file_stems(students: list[str]) -> list[str]:
    """Return a name for each student's file that is safe on every system, and is no other student's."""
    safe = [re.sub(r"[^\w @().,'+-]", "_", student)[:60].strip(" .") or "_" for student in students]
    safe = [f"_{stem}" if _RESERVED_ON_WINDOWS.fullmatch(stem) else stem for stem in safe]
    taken: set[str] = set()
    # Names that needed no change choose first.
    order = sorted(range(len(safe)), key=lambda i: safe[i] != students[i])
    stems = {i: _unused(safe[i], "{}-{}", taken) for i in order}
    return [stems[i] for i in range(len(safe))]


def _unused(name: str, pattern: str, taken: set[str]) -> str:
    candidate, count = name, 1
    while candidate.casefold() in taken:
        count += 1
        candidate = pattern.format(name, count)
    taken.add(candidate.casefold())
    return candidate


def _natural(name: str) -> str:
    """s2 comes before s10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())
