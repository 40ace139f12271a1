"""Reads from an xls sheet's records what calamine does not report. MS-CFB and MS-XLS give the layout."""

from collections.abc import Iterator
from struct import unpack_from

import numpy as np

from regreport.data.readers.sheet_facts import SheetFacts

_SHEET, _BEGIN, _END, _FORMULA, _TRUTH_OR_ERROR = 0x85, 0x809, 0x0A, 0x06, 0x205
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128


def xls_facts(content: bytes, position: int) -> SheetFacts:
    """Read the facts of the sheet at this position in the workbook, counting from 0."""
    stream = _workbook_stream(content)
    starts = [unpack_from("<I", body)[0] for kind, body in _records(stream, 0) if kind == _SHEET]
    errors, blank, formulas = {}, [], 0
    for kind, body in _records(stream, starts[position]):
        if kind == _TRUTH_OR_ERROR and body[7]:
            errors[unpack_from("<HH", body)] = _ERRORS.get(body[6], "#ERROR!")
        elif kind == _FORMULA:
            formulas += 1
            result = body[6] if body[12:14] == b"\xff\xff" else None  # of a result that is no number
            if result == 2:
                errors[unpack_from("<HH", body)] = _ERRORS.get(body[8], "#ERROR!")
            elif result == 3:
                blank.append(unpack_from("<HH", body))
    # A program that cannot calculate stores a blank for every formula.
    return SheetFacts(errors, blank if len(blank) == formulas else [])


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the records of the part that begins here, without those of the charts in it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    """Return the workbook's stream. The file is a small file system, whose streams are chains of sectors."""
    size = 1 << unpack_from("<H", content, 30)[0]
    count, directory, _, _, small_links, _, more = unpack_from("<7I", content, 44)
    sectors = _cut(content[size:], size)
    tables = _numbers(content[76:512])
    while len(tables) < min(count, len(sectors)) and more < len(sectors):
        *further, more = _numbers(sectors[more])
        tables += further
    links = _numbers(b"".join(sectors[i] for i in tables[:count] if i < len(sectors)))
    entries = _cut(_chain(sectors, links, directory), _ENTRY)
    by_name = {
        entry[:64].decode("utf-16-le", "replace").split("\0")[0].lower(): entry for entry in entries[::-1]
    }
    start, length = unpack_from("<II", by_name.get("workbook") or by_name["book"], 116)
    if length >= _SMALL_STREAM:
        return _chain(sectors, links, start)
    small = _chain(sectors, links, unpack_from("<I", entries[0], 116)[0])
    return _chain(_cut(small, _SMALL_SECTOR), _numbers(_chain(sectors, links, small_links)), start)


def _chain(sectors: list[bytes], links: list[int], at: int) -> bytes:
    taken: dict[int, bytes] = {}
    while at < min(len(sectors), len(links)) and at not in taken:
        taken[at], at = sectors[at], links[at]
    return b"".join(taken.values())


def _cut(content: bytes, size: int) -> list[bytes]:
    return [content[at : at + size] for at in range(0, len(content), size)]


def _numbers(content: bytes) -> list[int]:
    return list(np.frombuffer(content, "<u4", len(content) // 4).tolist())
