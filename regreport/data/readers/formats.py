"""Tells the format from the content, since names mislead: many an .xls export is plain text."""

import re
from pathlib import Path

from regreport.data.readers.archives import open_zip, unpack
from regreport.data.readers.delimited import read_delimited
from regreport.data.readers.encoding import as_utf8
from regreport.data.readers.hints import SpecHints
from regreport.data.readers.raw import RawTable
from regreport.errors import DataError
from regreport.spec.keys import DataOptions

_MOST_WRAPPINGS = 3
_OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_STATISTICAL = {
    "dta": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00",
    "sav": rb"\$FL[23]@",
    "por": rb".{40,250}SPSS PORT FILE",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
}
_R_DATA = rb"(?:RD[XB][23]\n)?(?:X\n\x00{3}[\x02\x03]|B\n[\x02\x03]\x00{3})"
_FOREIGN = {
    "a PDF document": rb"%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff",
    "an R data file that was saved as text": rb"(?:RDA[23]\r?\n)?A\r?\n[23]\r?\n\d{6}\r?\n",
    "a web page or XML": rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|\?xml|table)\b",
    "a Git LFS pointer, not the data": rb"version https://git-lfs",
}
_FENCED = re.compile(rb"```\w*(\n.*\n)```\s*", re.DOTALL)
_JSON = re.compile(rb'\s*(?://.*\s*)*+(?:\[\s*(?:[\[{]|\]\s*$)|\{\s*["}])')


def read_any(content: bytes, path: Path, options: DataOptions, hints: SpecHints) -> RawTable:
    for _ in range(_MOST_WRAPPINGS + 1):
        archive = open_zip(content)
        if content.startswith(_OLD_OFFICE) or (archive and _WORKBOOK_PARTS & set(archive.namelist())):
            from regreport.data.readers.workbook import read_workbook

            return read_workbook(content, archive, options, hints)
        inner = unpack(content, archive)
        if inner is None:
            return _read_unpacked(content, path, options, hints)
        content = inner
    raise DataError("The file is an archive of archives.", "Unpack it, and give the table's own path.")


def _read_unpacked(content: bytes, path: Path, options: DataOptions, hints: SpecHints) -> RawTable:
    head = content[:1024]
    if re.match(rb"PAR1\x15|ARROW1\x00|FEA1\x00|\xff{4}", head):
        from regreport.data.readers.columnar import read_columnar

        return read_columnar(content)
    for kind, mark in _STATISTICAL.items():
        if re.match(mark, head, re.DOTALL):
            from regreport.data.readers.labelled import read_labelled

            return read_labelled(content, kind, path, options)
    if re.match(_R_DATA, head):
        from regreport.data.readers.r_tables import read_r

        return read_r(content, options)
    if head.startswith(b"SQLite format 3\x00"):
        raise DataError("The file is an SQLite database.", "Query it with data.sql.")
    for kind, mark in _FOREIGN.items():
        if re.match(mark, head):
            raise DataError(f"The file is {kind}.", "Save the table as CSV or xlsx.")
    text, guesses = as_utf8(content, options.encoding)
    if fenced := _FENCED.fullmatch(text):  # as copied from a chat or a README
        text = fenced[1]
    if _JSON.match(text):
        from regreport.data.readers.records import read_json

        raw = read_json(text, options)
    else:
        raw = read_delimited(text, options, hints)
    raw.guesses[:0] = guesses
    return raw
