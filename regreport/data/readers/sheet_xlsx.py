"""Reads from an xlsx sheet's XML what calamine does not report."""

import posixpath
import re
from functools import reduce
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

from regreport.data.readers.archives import read_member
from regreport.data.readers.sheet_facts import Cell, SheetFacts, check_span

_CELL = rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,10})"'
_FORMULA = rb"(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)"
_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d{1,10})["'][^>]*(?<!/)>(?!</)""")
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>' + _FORMULA + rb"?<v>([^<]+)</v>")
_NO_RESULT = re.compile(_CELL + rb'(?![^>]* t="str")[^>]*>' + _FORMULA + rb"(?:<v ?/>|<v></v>)?</c>")
_ZERO_RESULT = re.compile(_CELL + rb"[^>]*>" + _FORMULA + rb"<v>0</v>")
_OTHER_RESULT = re.compile(_FORMULA + rb"<v>(?!0?<)")


def xlsx_facts(archive: ZipFile, sheet: str) -> SheetFacts:
    book = read_member(archive, "xl/workbook.xml")
    member = _sheet_members(archive, book).get(sheet)
    if member is None:
        return SheetFacts()
    xml = read_member(archive, member)
    rows, letters = 0, set()
    for cell in _FILLED.finditer(xml):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1])
    check_span(rows, max(map(_column_number, letters), default=0))
    uncalculated = []
    if b"</f>" in xml:
        uncalculated = _NO_RESULT.findall(xml)
        # XlsxWriter stores 0 for every formula, and asks whoever opens the file to calculate them.
        if b'fullCalcOnLoad="1"' in book and not _OTHER_RESULT.search(xml):
            uncalculated += _ZERO_RESULT.findall(xml)
    errors = _ERROR.findall(xml) if b't="e"' in xml else []
    return SheetFacts(
        {_cell(column, row): text.decode() for column, row, text in errors},
        [_cell(*place) for place in uncalculated],
    )


def _cell(letters: bytes, row: bytes) -> Cell:
    return int(row) - 1, _column_number(letters) - 1


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters[:7], 0)


def _sheet_members(archive: ZipFile, book: bytes) -> dict[str, str]:
    links = fromstring(read_member(archive, "xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    stored = {name.casefold(): name for name in archive.namelist()}
    return {
        sheet.get("name", ""): stored[member]
        for sheet in fromstring(book).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
        and (member := posixpath.normpath(targets.get(link, "/"))[1:].casefold()) in stored
    }
