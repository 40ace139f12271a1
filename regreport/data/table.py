"""A table as it was read, before the spec's transforms and filters."""

from dataclasses import dataclass, field

import pandas as pd

from regreport.errors import DataError
from regreport.published import published


@published("topic", "value", "column")
@dataclass(frozen=True)
class Guess:
    """Something that the reader decided for itself."""

    topic: str  # the key under `data` that overrides it, where there is one
    value: str | int
    column: str | None = None


@dataclass(frozen=True)
class Stray:
    """A cell that is no number, in a column of numbers. It is an error only if the spec uses the column."""

    row: int  # the data row's number, from 1
    text: str


@dataclass(frozen=True)
class Table:
    """A table whose columns are float64, datetime64 or categorical text, with NaN or NaT for missing.

    A categorical column is `ordered` if the file or the frame stored an order for its levels.
    The frame's index counts the data rows from 0, and a subset of a table keeps it.
    """

    frame: pd.DataFrame
    source: str  # the file's name, for messages
    sha256: str
    guesses: tuple[Guess, ...] = ()
    labels: dict[str, str] = field(default_factory=dict)  # variable labels stored in the file
    # Such a column stays text in the frame.
    strays: dict[str, tuple[Stray, ...]] = field(default_factory=dict)
    # Why a column cannot be used: strays, an ambiguous date and the like. See `check_column`.
    problems: dict[str, DataError] = field(default_factory=dict)
    ruled_out: frozenset[str] = frozenset()  # columns that a model is never faulted for leaving out
    # For a column whose codes were replaced by their value labels: the code of each level.
    # A level that is no point of the scale, such as "Don't know", has NaN.
    codes: dict[str, dict[str, float]] = field(default_factory=dict)
