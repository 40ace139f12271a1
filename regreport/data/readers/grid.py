"""Holds the cells below the header as columns of text."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa

from regreport.arrays import Ints, Mask
from regreport.data.readers.header import TextRow
from regreport.data.readers.raw import check_shape
from regreport.errors import DataError
from regreport.resources import limit

_CHUNK_ROWS = 20_000  # Python's strings are large, so few are alive at once


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. A short row is padded, and `lengths` keeps its true length."""

    columns: list[pa.ChunkedArray]
    numbers: Ints  # each row's number in the file
    lengths: Ints

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, at: int) -> list[str]:
        return [column[at].as_py().strip() for column in self.columns]

    def first(self, count: int) -> "Grid":
        return Grid([column[:count] for column in self.columns], self.numbers[:count], self.lengths[:count])

    def where(self, kept: Mask) -> "Grid":
        return Grid([column.filter(kept) for column in self.columns], self.numbers[kept], self.lengths[kept])

    def first_row_last(self) -> "Grid":
        columns = [pa.chunked_array(column[1:].chunks + column[:1].chunks) for column in self.columns]
        return Grid(columns, np.roll(self.numbers, -1), np.roll(self.lengths, -1))

    def followed_by(self, other: "Grid") -> "Grid":
        width = max(len(self.columns), len(other.columns))
        check_shape(len(self) + len(other), width)
        blanks = [pa.repeat("", len(grid)) for grid in (self, other)]
        columns = [
            pa.chunked_array(
                chunk
                for grid, blank in zip((self, other), blanks, strict=True)
                for chunk in (grid.columns[i].chunks if i < len(grid.columns) else [blank])
            )
            for i in range(width)
        ]
        return Grid(columns, np.append(self.numbers, other.numbers), np.append(self.lengths, other.lengths))


def grid_from_rows(rows: Iterable[TextRow], width: int) -> Grid:
    """Make a grid of at least `width` columns, and more if a row has more cells."""
    chunks: list[list[pa.Array]] = []
    numbers: list[int] = []
    lengths: list[int] = []
    rows = iter(rows)
    while batch := list(islice(rows, _CHUNK_ROWS)):
        numbers += [row.number for row in batch]
        lengths += [len(row.cells) for row in batch]
        width = max(width, *lengths[-len(batch) :])
        check_shape(len(numbers), width)
        if len(numbers) * width - sum(lengths) > limit("sheet_cells"):
            longest = max(lengths)
            raise DataError(
                f"Line {numbers[lengths.index(longest)]} has {longest:,} cells, far more than the rest.",
                "Correct that line, or set data.separator.",
            )
        columns = zip_longest(*(row.cells for row in batch), fillvalue="")
        chunks.append([pa.array(cells, pa.string()) for cells in columns])

    def column(i: int) -> pa.ChunkedArray:
        parts = [chunk[i] if i < len(chunk) else pa.repeat("", len(chunk[0])) for chunk in chunks]
        return pa.chunked_array(parts, pa.string())

    check_shape(len(numbers), width)
    return Grid([column(i) for i in range(width)], np.array(numbers, np.int64), np.array(lengths, np.int64))
