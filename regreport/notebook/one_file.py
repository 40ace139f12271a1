"""Writes one format of a report to a path of the caller's choice."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from regreport.errors import RegreportError
from regreport.render.files import FORMATS, known_formats
from regreport.render.output import replace_file
from regreport.runs.index import Entry, failures_of
from regreport.runs.job import Result
from regreport.runs.plan import Slot
from regreport.runs.publish import Published, drafts_of


def format_of_file(path: Path, wanted: list[str] | None) -> str | None:
    """Return the format that the path's suffix names, or None if the path stands for a folder."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in FORMATS or path.is_dir() or wanted not in (None, [suffix]):
        return None
    if "{" in FORMATS[suffix][0]:
        fix = f"Use plot(name).savefig() for one figure, or name a folder and give formats='{suffix}'."
        raise RegreportError("Each figure is a file of its own.", fix, str(path))
    return known_formats(suffix)[0]


def publish_file(
    slot: Slot, result: Result, file_format: str, path: Path, inputs: Iterable[Path]
) -> Published:
    entries = [Entry(0, slot, result.outline)]
    content = result.files.get(FORMATS[file_format][0])
    if content is None:
        raise RegreportError("The file could not be made.", " ".join(failures_of(entries)), str(path))
    if os.path.realpath(path) in map(os.path.realpath, inputs):
        raise RegreportError("This input would be overwritten.", "Choose another name.", str(path))
    with suppress(OSError):  # if the folder cannot be made, the write says so
        path.parent.mkdir(parents=True, exist_ok=True)
    replace_file(path, content)
    for draft in drafts_of(slot, result):
        draft.keep()
    return Published(entries, [path])
