"""CSV files of text: forms, rosters, marks and gradebooks. No cell is ever converted."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from regreport.data.readers.encoding import as_utf8
from regreport.data.readers.source import read_bytes
from regreport.errors import DataError
from regreport.grading.keys import folded

_HEADER_WITHIN = 10
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)
_FORMULA = re.compile(r"[=+@\t\r]|-(?![\d.]*$)")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]  # at least as many as the header has


@dataclass(frozen=True)
class CsvSheet:
    name: str
    header: list[str]
    rows: list[Row]

    def column(self, *names: str) -> int | None:
        """Return the position of the first of these names that the header has, however it is spelt."""
        header = [folded(name) for name in self.header]
        return next((header.index(folded(name)) for name in names if folded(name) in header), None)

    def place(self, row: Row) -> str:
        return f"{self.name}, line {row.line}"

    def overflows(self, row: Row) -> bool:
        return any(row.cells[len(self.header) :])


def read_sheet(path: Path, *landmarks: str) -> CsvSheet:
    """The header is the first row that has one of the `landmarks`."""
    try:
        content = read_bytes(path)
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise DataError("This is a workbook, not a CSV file.", "Save it as CSV.")
        text = as_utf8(content, None)[0].decode()
    except DataError as error:
        fix = "Save it as CSV in UTF-8." if "data.encoding" in error.fix else error.fix
        raise DataError(error.cause, fix, str(path)) from None
    hint = _EXCEL_HINT.match(text)
    text = text[hint.end() :] if hint else text
    wanted = {folded(name) for name in landmarks}
    head = text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]
    found = [
        (number, -line.count(separator), separator)
        for number, line in enumerate(head, 1)
        for separator in (hint[1] if hint else ",;\t|")
        if wanted & {folded(cell) for cell in line.split(separator)}
    ]
    if not found:
        fix = "Name the columns in the first row."
        raise DataError(f"There is no column called '{landmarks[0]}'.", fix, path.name)
    # A title above the header may hold a landmark too, but it has no separator.
    start, _, separator = min(found, key=lambda each: (each[1] == 0, each[0], each[1]))
    header, *rows = [row for row in _rows(text, separator, path.name) if row.line >= start]
    width = len(header.cells)
    return CsvSheet(
        path.name, header.cells, [Row(r.line, r.cells + [""] * (width - len(r.cells))) for r in rows]
    )


def _rows(text: str, separator: str, name: str) -> list[Row]:
    rows, line = [], 1
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    # One enormous cell must not stop the other rows from being read.
    usual = csv.field_size_limit(len(text) + 1)
    try:
        for cells in reader:
            if reader.line_num > line and text.count('"') % 2:
                raise DataError("A quotation mark is not closed.", "Close it.", f"{name}, line {line}")
            if any(cell.strip() for cell in cells) and not cells[0].startswith("```"):
                rows.append(Row(line, [_unguarded(cell.strip()) for cell in cells]))
            line = reader.line_num + 1
    finally:
        csv.field_size_limit(usual)
    return rows


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def csv_bytes(rows: Iterable[Sequence[str]]) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        ["'" + cell if _FORMULA.match(cell) else cell for cell in row] for row in rows
    )
    return out.getvalue().encode(errors="replace")


def points_text(points: float) -> str:
    return f"{points:z.2f}".rstrip("0").rstrip(".")
