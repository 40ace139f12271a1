"""Submissions as files, in a folder or a zip. Nothing is unpacked to disk, and no link is followed."""

import os
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from regreport.data.readers.raw import damage_as_error
from regreport.errors import DataError
from regreport.grading.intake.chunks import SCRIPT_SUFFIXES
from regreport.grading.intake.entry import Account, Entry, most_bytes
from regreport.grading.keys import plain_name
from regreport.render.output import MANIFEST
from regreport.resources import limit
from regreport.spec.validation import shorten

# The name and the id are a participant's or a group's. The default group has no id.
_MOODLE = re.compile(r"(?P<name>.+?)(?:_(?P<id>\d+))?_assignsubmission_(?:file|onlinetext)")
_CANVAS = re.compile(r"(?P<name>[^_]+(?:_[^\W\d_]+)*?)(?P<late>_LATE|_late)?_(?P<id>\d+)_\d+_(?=.*\w\.)")
_DATED = re.compile(r"[^\d]*\d*_20\d\d_[01]?\d_[0-3]?\d\b")
_SUFFIX = re.compile(rf"\.(ya?ml|{'|'.join(SCRIPT_SUFFIXES)})(\.txt)?$", re.IGNORECASE)
_SUFFIXES = re.compile(rf"(\.(ya?ml|txt|{'|'.join(SCRIPT_SUFFIXES)}))+$", re.IGNORECASE)
_CLUTTER = re.compile(r"\.(?!\.?$).*|__MACOSX|Thumbs\.db|desktop\.ini|~\$.*|README(\.\w+)?", re.IGNORECASE)
# A file of such a name is called after the task, so its folder is called after the student.
_GENERIC = re.compile(
    r"submission|answers?|homework|assignment|model|solution|hw|analysis|script|main|notebook|untitled\d*",
    re.IGNORECASE,
)
# Python unpacks the other methods without any bound on their size.
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


@dataclass(frozen=True)
class _File:
    path: PurePosixPath
    read: Callable[[int], bytes]  # up to so many bytes

    @property
    def stem(self) -> str:
        return _SUFFIXES.sub("", self.path.name) if self.suffix or self.is_text else self.path.stem

    @property
    def suffix(self) -> str:
        return submission_suffix(self.path.name)

    @property
    def preference(self) -> int:
        """Of one student's files, only those of the lowest number are submissions."""
        return 0 if self.suffix in ("yaml", "yml") else 1 if self.suffix else 2 if self.is_text else 3

    @property
    def is_text(self) -> bool:
        return self.path.suffix.lower() in (".txt", "")


def submission_suffix(name: str) -> str:
    """Return the file's suffix in lower case, if it is one that a submission can have."""
    found = _SUFFIX.search(name)
    return found[1].lower() if found else ""


def from_folder(folder: Path, skip: Collection[Path] = ()) -> list[Entry]:
    """`skip` holds the teacher's own files and folders."""
    return _entries(_few(_walk(folder, {os.path.realpath(path) for path in skip}), folder))


def from_file(path: Path) -> Entry:
    return _entries([_File(PurePosixPath(path.name), partial(_read_file, path.resolve()))])[0]


def from_zip(path: Path) -> list[Entry]:
    try:
        with damage_as_error("a zip"):
            archive = zipfile.ZipFile(path)
    except DataError as error:
        raise DataError(error.cause, error.fix, str(path)) from None
    with archive:
        members = (
            _File(PurePosixPath(member.filename.replace("\\", "/")), partial(_read_member, archive, member))
            for member in archive.infolist()
            if member.filename.strip("/\\.") and not member.filename.endswith(("/", "\\"))
        )
        return _entries(_few(members, path))


def _walk(folder: Path, skip: set[str]) -> Iterator[_File]:
    for here, folders, names in os.walk(folder):
        # A folder with a manifest holds this program's own output.
        folders[:] = [name for name in folders if not os.path.lexists(Path(here, name, MANIFEST))]
        for path in (Path(here, name) for name in names):
            if path.is_symlink() or os.path.realpath(path) not in skip:
                yield _File(PurePosixPath(path.relative_to(folder).as_posix()), partial(_read_file, path))


def _few(files: Iterator[_File], place: Path) -> list[_File]:
    kept: list[_File] = []
    for file in files:
        if not any(_CLUTTER.fullmatch(part) for part in file.path.parts):
            kept.append(file)
        if len(kept) > limit("submissions"):
            cause = f"There are more files here than the limit of {limit('submissions'):,}."
            raise DataError(cause, "Check the path, or grade the class in parts.", str(place))
    return sorted(kept, key=lambda file: file.path)


def _read_file(path: Path, most: int) -> bytes:
    if path.is_symlink() or not path.is_file():
        raise DataError("This is a link or a device, not a file.", "Hand in the file itself.")
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise DataError(f"The file cannot be read: {error.strerror}.", "Hand it in again.") from None


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, most: int) -> bytes:
    if member.compress_type not in _BOUNDED:
        raise DataError("The file is compressed in an unusual way.", "Zip it with the default settings.")
    with damage_as_error("part of a zip"), archive.open(member) as file:
        return file.read(most)


def _entries(files: list[_File]) -> list[Entry]:
    """A student's other files, such as a PDF of their plots, are passed over. YAML goes before code."""
    stems = Counter(stem for stem, _ in {(file.stem, file.path.parent) for file in files})
    by_owner: dict[Account | str, list[tuple[_File, Entry]]] = {}
    for file in files:
        sender = _sender(file, stems[file.stem] > 2)
        by_owner.setdefault(sender.account or sender.student.casefold(), []).append((file, sender))
    entries = []
    for own in by_owner.values():
        best = min(file.preference for file, _ in own)
        chosen = [_entry(file, sender) for file, sender in own if file.preference == best]
        entries += chosen[:1] if best == 3 else chosen
    return entries


def _entry(file: _File, sender: Entry) -> Entry:
    if not (file.suffix or file.is_text):
        fix = "Hand in your code as .R, .Rmd, .qmd, .ipynb or .py, or plain text that ends in .yaml."
        return sender.refused("This is not a YAML file, a script or a notebook.", fix)
    try:
        raw = file.read(most_bytes(file.suffix) + 1)
    except DataError as error:
        return sender.refused(error.cause, error.fix)
    return sender.from_script(raw, file.suffix) if file.suffix in SCRIPT_SUFFIXES else sender.from_yaml(raw)


def _sender(file: _File, is_common: bool) -> Entry:
    source = shorten(file.path, 200)
    # The outermost match counts, since a student chooses whatever follows it.
    for part in file.path.parts:
        canvas = None if _DATED.match(part) else _CANVAS.match(part[:255])
        moodle = _MOODLE.match(part[:255])
        found = min(filter(None, (moodle, canvas)), key=lambda match: match.end("name"), default=None)
        if found:
            name = shorten(plain_name(found["name"]), 100)
            account = Account("moodle" if found is moodle else "canvas", found["id"] or "", name)
            return Entry(name, source, account, is_late=found is canvas and bool(found["late"]))
    folder = file.path.parent.name.strip(".")
    is_generic = is_common or _GENERIC.fullmatch(file.stem)
    name = folder if folder and is_generic else file.stem
    return Entry(shorten(plain_name(name) or "unnamed", 100), source)
