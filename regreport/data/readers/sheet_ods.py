"""Reads from an OpenDocument file's XML what calamine does not report about its sheets."""

import re
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from regreport.data.readers.sheet_facts import Cell, SheetFacts, check_span
from regreport.errors import DataError

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")


def ods_facts(archive: ZipFile) -> dict[str, SheetFacts]:
    """Read each sheet's facts, and refuse one whose repeated cells exceed the limit on its size."""
    sheets, facts = {}, SheetFacts()
    row = column = width = 0
    is_filled = False
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag in (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
                _note_cell(element, (row, column), facts)
                column += int(element.get(f"{_TABLE}number-columns-repeated", 1))
                if len(element) or any(key.endswith("value-type") for key in element.attrib):
                    width, is_filled = max(width, column), True
            elif element.tag == f"{_TABLE}table-row":
                row += int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if is_filled:
                    check_span(row, width)
                column, is_filled = 0, False
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")], facts = facts, SheetFacts()
                row = width = 0
    if list(sheets) == [""]:  # calamine would pass over it
        raise DataError("The workbook's sheet has no name.", "Open it in LibreOffice, and save it again.")
    return sheets


def _note_cell(element: Element, cell: Cell, facts: SheetFacts) -> None:
    if height := element.get(f"{_TABLE}number-rows-spanned"):
        facts.merges.append((cell, (cell[0] + int(height) - 1, cell[1])))
    if f"{_TABLE}formula" not in element.attrib:
        return
    shown = element.findtext("{*}p")
    if shown and _ERROR.fullmatch(shown):
        facts.errors[cell] = shown
    elif shown is None and not any(key.endswith("value") for key in element.attrib):
        facts.uncalculated.append(cell)
