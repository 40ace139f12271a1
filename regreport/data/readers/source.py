"""Finds the data file and takes its bytes. Nothing here, or after it, can open a URL."""

import glob
import os
import re
import sys
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from regreport.data.readers.cells import MONTH_NAME
from regreport.data.readers.dates import parse_dates
from regreport.data.readers.raw import check_unpacked_size
from regreport.errors import DataError, did_you_mean

_CHUNK = 1 << 24
_YEAR, _MONTH, _DAY = r"(?:19|20)\d\d", r"(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
# Each starts and ends at the edge of a number, so that no part of a serial number is taken for a date.
_DATE = re.compile(
    rf"(?<!\d)(?:(?P<y>{_YEAR})(?P<m>{_MONTH})(?P<d>{_DAY})?(?=\D|$|\d{{4}}(?:\d\d)?(?!\d))"
    rf"|(?:{_YEAR}[-_.]\d\d?[-_.]\d\d?|\d\d?[-_.]\d\d?[-_.]{_YEAR}|{_YEAR}[-_.]?q[1-4]|{_YEAR}[-_.]{_MONTH}"
    rf"|(?:\d\d?[-_ ]?)?(?<![a-z]){MONTH_NAME}[-_ ]{_YEAR})(?!\d))",
    re.IGNORECASE,
)
_ONLY_YEAR = re.compile(rf"(?<!\d)(?P<y>{_YEAR})(?P<m>)(?P<d>)(?!\d)")


def locate(path: Path) -> Path:
    """Return the path itself, or the newest file that it matches."""
    if str(path) == "-" or os.path.lexists(path):
        return path
    # The folders that exist are taken as they are, for their names may hold brackets.
    folder = next(parent for parent in path.parents if os.path.isdir(parent))  # noqa: PTH112
    pattern = str(path.relative_to(folder))
    if not glob.has_magic(pattern):
        hint = did_you_mean(pattern, _names_in(folder)) or "A path in a spec is relative to the spec."
        raise DataError(f"There is no file {path}.", hint)
    names = [
        name
        for name in glob.glob(pattern, root_dir=folder)  # noqa: PTH207 (this one passes over hidden files)
        if (folder / name).is_file() and not Path(name).name.startswith("~$")  # Excel's lock file
    ]
    if not names:
        raise DataError(f"No file matches {path}.", "Check the pattern, and that the export has arrived.")
    return folder / _newest(sorted(names), folder)


def _names_in(folder: Path) -> list[str]:
    try:
        return [entry.name for entry in islice(folder.iterdir(), 2000)]
    except OSError:
        return []


def _newest(names: list[str], folder: Path) -> str:
    """Choose by the date in the name, since copying changes a file's time. Without dates, use that time."""
    dated = {name: match for name in names if (match := _DATE.search(name.replace(os.sep, "_")))}
    dated = dated or {name: match for name in names if (match := _ONLY_YEAR.search(name))}
    if not dated:
        return max(names, key=lambda name: ((folder / name).stat().st_mtime_ns, name))
    if len(dated) == 1:
        return next(iter(dated))
    spelt = [
        f"{match['y']}-{match['m'] or '01'}-{match['d'] or '01'}"
        if match["y"]
        else match[0].replace("_", "-")
        for match in dated.values()
    ]
    dates = parse_dates(pa.array(spelt))
    if dates is None or dates.ambiguous_cell or np.isnat(dates.values).any():
        raise DataError(
            f"The dates in names such as {next(iter(dated))} do not show which file is the newest.",
            "Date the files as in 2024-01-31, or give data.path one file's name.",
        )
    latest = [name for name, day in zip(dated, dates.values, strict=True) if day == dates.values.max()]
    # On one day, a time or a version number follows the date.
    return max(latest, key=lambda name: [int(n) for n in re.findall(r"\d+", name[dated[name].end() :])])


def read_bytes(path: Path) -> bytes:
    try:
        if str(path) == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise DataError("Nothing is piped in.", "Pipe a table in, or give a file's path.")
            return sys.stdin.buffer.read()
        if path.is_dir():
            raise DataError("This is a folder, not a file.", "Give a file in it, or a pattern such as *.csv.")
        if path.is_file():
            return path.read_bytes()
        with path.open("rb") as stream:  # a pipe or a device, which may never end
            chunks: list[bytes] = []
            while chunk := stream.read(_CHUNK):
                chunks.append(chunk)
                check_unpacked_size(len(chunks) * _CHUNK)
            return b"".join(chunks)
    except OSError as error:
        fix = "Check the file's permissions, and close any program that has it open."
        raise DataError(f"The file cannot be opened: {error.strerror or error}.", fix) from None
