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
from regreport.grading.intake.entry import Account, Entry
from regreport.grading.keys import plain_name
from regreport.render.output import MANIFEST
from regreport.resources import limit
from regreport.spec.validation import shorten

# The name and the id are a participant's or a group's. The default group has no id.
_MOODLE = re.compile(r"(?P<name>.+?)(?:_(?P<id>\d+))?_assignsubmission_(?:file|onlinetext)")
_CANVAS = re.compile(r"(?P<name>[^_]+(?:_[^\W\d_]+)*?)(?P<late>_LATE|_late)?_(?P<id>\d+)_\d+_(?=.*\w\.)")
_DATED = re.compile(r"[^\d]*\d*_20\d\d_[01]?\d_[0-3]?\d\b")
_SUFFIXES = re.compile(r"(\.(ya?ml|txt))+$", re.IGNORECASE)
_CLUTTER = re.compile(r"\.(?!\.?$).*|__MACOSX|Thumbs\.db|desktop\.ini|~\$.*|README(\.\w+)?", re.IGNORECASE)
# A file of such a name is called after the task, so its folder is called after the student.
_GENERIC = re.compile(r"submission|answers?|homework|assignment|model|solution|hw", re.IGNORECASE)
# Python unpacks the other methods without any bound on their size.
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


@dataclass(frozen=True)
class _File:
    path: PurePosixPath
    read: Callable[[], bytes]

    @property
    def stem(self) -> str:
        return _SUFFIXES.sub("", self.path.name) if self.is_yaml or self.is_text else self.path.stem

    @property
    def is_yaml(self) -> bool:
        return bool(re.search(r"\.ya?ml(\.txt)?$", self.path.name, re.IGNORECASE))

    @property
    def is_text(self) -> bool:
        return self.path.suffix.lower() in (".txt", "")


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


def _read_file(path: Path) -> bytes:
    if path.is_symlink() or not path.is_file():
        raise DataError("This is a link or a device, not a file.", "Hand in the file itself.")
    try:
        with path.open("rb") as file:
            return file.read(limit("submission_bytes") + 1)
    except OSError as error:
        raise DataError(f"The file cannot be read: {error.strerror}.", "Hand it in again.") from None


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in _BOUNDED:
        raise DataError("The file is compressed in an unusual way.", "Zip it with the default settings.")
    with damage_as_error("part of a zip"), archive.open(member) as file:
        return file.read(limit("submission_bytes") + 1)


def _entries(files: list[_File]) -> list[Entry]:
    """A student's other files, such as a PDF of their plots, are passed over if they have a YAML file."""
    stems = Counter(stem for stem, _ in {(file.stem, file.path.parent) for file in files})
    senders = [_sender(file, stems[file.stem] > 2) for file in files]
    owners = [sender.account or sender.student.casefold() for sender in senders]
    have_yaml = {owner for owner, file in zip(owners, files, strict=True) if file.is_yaml}
    entries, answered = [], set()
    for file, sender, owner in sorted(
        zip(files, senders, owners, strict=True), key=lambda f: not f[0].is_text
    ):
        if file.is_yaml or (file.is_text and owner not in have_yaml):
            try:
                entries.append(sender.from_yaml(file.read()))
            except DataError as error:
                entries.append(sender.refused(error.cause, error.fix))
        elif owner not in have_yaml and owner not in answered:
            entries.append(
                sender.refused("This is not a YAML file.", "Save it as plain text, ending in .yaml.")
            )
        answered.add(owner)
    return entries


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
