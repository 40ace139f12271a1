"""What every format's reader hands on: named columns whose types are not yet settled."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import pyarrow as pa

from regreport.data.readers.cells import quoted
from regreport.data.table import Guess
from regreport.errors import DataError, RegreportError
from regreport.resources import limit


@dataclass(frozen=True)
class RawTable:
    names: list[str]  # as stored: they may be empty, padded or repeated
    columns: list[pa.ChunkedArray]  # text, or the type that the format stores
    guesses: list[Guess] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    separator: str | None = None  # of a text file; it hints at the decimal mark
    problems: dict[int, DataError] = field(default_factory=dict)  # by the column's place, from 0
    has_types: bool = False  # whether the source tells text from numbers, and marks its own missing values
    codes: dict[str, dict[str, float]] = field(default_factory=dict)  # as in `Table`


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table that a small file describes but that no memory would hold."""
    if columns > limit("table_columns"):
        raise DataError(
            f"The table has {columns:,} columns, and the limit is {limit('table_columns'):,}.",
            "Save only the columns that you need, with one row for each case.",
        )
    if rows * columns > limit("table_cells"):
        raise DataError(
            f"The table spans {rows:,} rows and {columns:,} columns, "
            f"and the limit is {limit('table_cells'):,} cells.",
            "Save only the rows and columns that you need.",
        )


def check_unpacked_size(size: int) -> None:
    if size > limit("decompressed_bytes"):
        raise DataError(
            f"The file unpacks to more than the limit of {limit('decompressed_bytes'):,} bytes.",
            "Save only the rows and columns that you need, or save it as an uncompressed CSV file.",
        )


@contextmanager
def damage_as_error(kind: str) -> Iterator[None]:
    """Turn any failure of a parser into one message, since a damaged file can make it fail in any way."""
    try:
        yield
    except (RegreportError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        reason = quoted(" ".join(str(error).split()) or type(error).__name__, 120)
        raise DataError(
            f"The file cannot be read as {kind}: {reason}.",
            "It may be damaged or incomplete: save or copy it again.",
        ) from None
