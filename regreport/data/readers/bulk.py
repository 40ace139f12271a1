"""Splits a long text table quickly with Arrow, apart from its last lines, where notes may stand."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regreport.data.readers.grid import Grid
from regreport.data.readers.header import TextRow

_TAIL_LINES = 60


class Bulk(NamedTuple):
    grid: Grid
    tail: bytes
    tail_line: int


def read_bulk(content: bytes, separator: str, first: TextRow) -> Bulk | None:
    """Return the rows from `first` on, if each is one line and all are as long as it is."""
    start, end = 0, len(content)
    for _ in range(first.number - 1):
        start = content.index(b"\n", start) + 1
    for _ in range(_TAIL_LINES):
        end = content.rfind(b"\n", 0, max(end - 1, 0)) + 1
    has_quotes = content.find(b'"', start, end) >= 0
    if end <= start or separator == " " or not separator.isascii():
        return None
    if has_quotes and f'{separator} "'.encode() in content:  # Arrow would keep such a quotation mark
        return None
    table = _split(pa.py_buffer(content)[start:end], separator, len(first.cells))
    if table is None:
        return None
    is_open = any("\n" in column[-1].as_py() for column in table.columns)
    if is_open or (has_quotes and len(table) != content.count(b"\n", start, end)):
        return None
    filled = np.zeros(len(table), bool)
    for column in table.columns:
        filled |= pc.not_equal(pc.utf8_trim_whitespace(column), "").to_numpy()
        if filled.all():
            break
    columns = (table if filled.all() else table.filter(filled)).columns
    numbers = first.number + np.flatnonzero(filled)
    grid = Grid(columns, numbers, np.full(len(numbers), len(columns)))
    return Bulk(grid, content[end:], first.number + len(table))


def _split(lines: pa.Buffer, separator: str, width: int) -> pa.Table | None:
    from pyarrow import csv

    names = [str(i) for i in range(width)]
    try:
        return csv.read_csv(
            pa.BufferReader(lines),
            csv.ReadOptions(column_names=names, block_size=1 << 22),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
