"""Reads Excel and OpenDocument sheets. Their cells are turned into text, and then read like a CSV file's."""

import io
from collections.abc import Callable
from typing import Any
from zipfile import ZipFile

import pyarrow.compute as pc
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from regreport.data.readers import problems
from regreport.data.readers.archives import read_member
from regreport.data.readers.cells import cell_text, looks_like_value, quoted, stated_decimal
from regreport.data.readers.delimited import read_delimited
from regreport.data.readers.footer import cases_only
from regreport.data.readers.grid import grid_from_rows
from regreport.data.readers.header import HEAD_ROWS, TextRow, find_header
from regreport.data.readers.hints import SpecHints
from regreport.data.readers.raw import RawTable, damage_as_error
from regreport.data.readers.sheet_facts import SheetFacts, check_span
from regreport.data.readers.sheet_ods import ods_facts
from regreport.data.readers.sheet_xls import xls_facts
from regreport.data.readers.sheet_xlsx import xlsx_facts
from regreport.data.table import Guess
from regreport.errors import DataError, did_you_mean
from regreport.spec.keys import DataOptions

_UNCALCULATED = "#N/A "  # a gap while the table is sought. Its space tells it from a stored #N/A


def read_workbook(
    content: bytes, archive: ZipFile | None, options: DataOptions, hints: SpecHints
) -> RawTable:
    if not archive and "EncryptedPackage".encode("utf-16-le") in content:
        raise DataError("The workbook is protected by a password.", "Save a copy without one.")
    with damage_as_error("a workbook"):
        book, facts_of = _open(content, archive)
        candidates = _candidates(book, options.sheet)
        chosen: tuple[str, list[TextRow]] = ("", [])
        for name in candidates:
            rows = _rows(book, name, facts_of(name), options)
            if _has_table(rows):  # and is not a cover or a page of notes
                chosen = name, rows
                break
            chosen = chosen if chosen[1] else (name, rows)
    name, rows = chosen
    raw = _table(rows, options, hints)
    if len(candidates) > 1:
        raw.guesses.insert(0, Guess("sheet", name))
    return raw


def _open(content: bytes, archive: ZipFile | None) -> tuple[CalamineWorkbook, Callable[[str], SheetFacts]]:
    """Open the workbook, after refusing whatever would make calamine take all the memory."""
    if archive:
        for name in archive.namelist():
            read_member(archive, name)  # calamine would trust a false size
    known = ods_facts(archive) if archive and "content.xml" in archive.namelist() else {}
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    if archive is None:
        return book, lambda sheet: xls_facts(content, book.sheet_names.index(sheet))
    if "xl/workbook.xml" in archive.namelist():
        return book, lambda sheet: xlsx_facts(archive, sheet)
    return book, lambda sheet: known.get(sheet, SheetFacts())


def _candidates(book: CalamineWorkbook, stated: str | int | None) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if stated is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    # A sheet called 2024 comes before the 2024th sheet.
    if alike := [name for name in names if name.strip().casefold() == str(stated).strip().casefold()]:
        return alike[:1]
    if isinstance(stated, int) and 1 <= stated <= len(names):
        return [names[stated - 1]]
    raise DataError(
        f"The workbook has no sheet {quoted(str(stated))}.",
        did_you_mean(str(stated), names) or f"Set data.sheet to one of {', '.join(map(quoted, names[:10]))}.",
    )


def _rows(book: CalamineWorkbook, name: str, facts: SheetFacts, options: DataOptions) -> list[TextRow]:
    sheet = book.get_sheet_by_name(name)
    if sheet.end:
        check_span(sheet.end[0] + 1, sheet.end[1] + 1)
    cells: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (row, column), text in (facts.errors | dict.fromkeys(facts.uncalculated, _UNCALCULATED)).items():
        if row < len(cells):
            check_span(len(cells), column + 1)
            cells[row] += [""] * (column + 1 - len(cells[row]))
            cells[row][column] = text
    # A cell merged downwards belongs to each of its rows.
    for (top, left), (bottom, _) in getattr(sheet, "merged_cell_ranges", None) or facts.merges:
        for below in cells[top + 1 : bottom + 1]:
            if left >= len(below) or below[left] != "":  # pandas writes spans that reach too far
                break
            below[left] = cells[top][left]
    decimal = stated_decimal(options)
    start = sheet.start[1] if sheet.start else 0
    rows = (TextRow(i, [cell_text(cell, decimal) for cell in row[start:]]) for i, row in enumerate(cells, 1))
    return [row for row in rows if "".join(row.cells).strip()]


def _has_table(rows: list[TextRow]) -> bool:
    def values(row: TextRow) -> int:
        return sum(looks_like_value(cell) or cell == _UNCALCULATED for cell in row.cells[:50])

    return sum(values(row) > (len(rows) < 10) for row in rows[:HEAD_ROWS]) >= 3


def _table(rows: list[TextRow], options: DataOptions, hints: SpecHints) -> RawTable:
    if rows and all(len(row.cells) == 1 for row in rows) and any(mark in rows[0].cells[0] for mark in ",;\t"):
        lines = [row.cells[0] for row in rows]
        if not any(map(looks_like_value, lines[:1])) and not all(map(looks_like_value, lines[1:])):
            # A CSV file that was opened with the wrong separator, and saved as it looked.
            return read_delimited("\n".join(lines).encode(), options, hints)
    header = find_header(
        rows[: HEAD_ROWS + (options.header_row or 0)], options.header_row, hints.numbered_columns
    )
    body = rows[header.body_start :]
    cases = body if options.footer_rows is not None else [row for row in body if not _is_comment(row)]
    comments = [Guess("comment_lines", len(body) - len(cases))] if len(cases) < len(body) else []
    grid = grid_from_rows(cases, len(header.names))
    grid, skipped = cases_only(grid, header, options.footer_rows, hints)
    names = header.names + [""] * (len(grid.columns) - len(header.names))
    firsts = {i: pc.index(column, _UNCALCULATED).as_py() for i, column in enumerate(grid.columns)}
    faults = {i: problems.uncalculated(int(grid.numbers[at])) for i, at in firsts.items() if at >= 0}
    return RawTable(names, grid.columns, [*header.guesses, *comments, *skipped], problems=faults)


def _is_comment(row: TextRow) -> bool:
    return row.cells[0].startswith(("# ", "##", "// ")) and len(row.cells) > 1 and not any(row.cells[1:])
