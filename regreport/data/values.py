"""What an expression evaluates to: a column of numbers, truth values, dates or text."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from regreport.arrays import Floats, Ints, Mask
from regreport.spec.syntax import number_text

TRUTH = ("FALSE", "TRUE")
_EPOCH = np.datetime64("1970-01-01")
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class Fault:
    """Why a row has no finite value although none of its data is missing."""

    cause: str  # goes before "in 3 rows"
    fix: str = ""


# The one fault that is no error: the first rows of a series have nothing to lag.
NO_EARLIER_ROW = Fault("there is no earlier row")


@dataclass(frozen=True)
class Value:
    """A column held as floats, with NaN for missing. A constant is an array with no dimension."""

    data: Floats  # truth as 0 and 1, dates as days since 1970, text as positions in `levels`
    kind: Literal["number", "truth", "date", "text"] = "number"
    levels: tuple[str, ...] = ()
    faults: dict[Fault, Mask] = field(default_factory=dict)
    is_ordered: bool = False  # the levels' order comes from numbers, the file or the spec, not the alphabet
    codes: Mapping[str, float] | None = None  # for a column with value labels, each level's own number

    def broadcast(self, n: int) -> "Value":
        if self.data.ndim:
            return self
        faults = {fault: np.full(n, rows) for fault, rows in self.faults.items()}
        return replace(self, data=np.full(n, self.data), faults=faults)

    def take(self, rows: Ints | None) -> "Value":
        """Keep some of the rows. None stands for all of them."""
        if rows is None:
            return self
        faults = {fault: mask[rows] for fault, mask in self.faults.items()}
        return replace(self, data=self.data[rows], faults=faults)

    def with_levels(self, levels: Iterable[str]) -> "Value":
        """Renumber text for other levels. What is not among them becomes missing."""
        levels = tuple(levels)
        position = {level: float(i) for i, level in enumerate(levels)}
        return replace(
            self, data=self.look_up([position.get(old, np.nan) for old in self.levels]), levels=levels
        )

    def look_up(self, by_level: Iterable[float]) -> Floats:
        """Return, for each row of text, the number that goes with its level."""
        table = np.array([*by_level, np.nan], dtype=float)
        return np.asarray(table[np.where(np.isnan(self.data), -1, self.data).astype(np.intp)])

    def as_text(self) -> "Value":
        """Make a factor. Numbers and dates become levels in the order of their values."""
        if self.kind == "text":
            return self
        if self.kind == "truth":
            return replace(self, kind="text", levels=TRUTH, is_ordered=True)
        finite = np.isfinite(self.data)
        distinct = np.unique(self.data[finite])
        levels = date_texts(distinct) if self.kind == "date" else [number_text(x) for x in distinct.tolist()]
        codes = np.where(finite, np.searchsorted(distinct, self.data), np.nan)
        return Value(codes, "text", tuple(levels), self.faults, is_ordered=True)

    def used_levels(self) -> "Value":
        """Drop the levels that no row has."""
        codes = self.data[~np.isnan(self.data)].astype(np.intp)
        used = np.flatnonzero(np.bincount(codes))
        return self if len(used) == len(self.levels) else self.with_levels(self.levels[i] for i in used)


def from_series(series: pd.Series) -> Value:
    """Convert a frame's column, without copying floats."""
    if pd.api.types.is_bool_dtype(series):
        return Value(series.to_numpy(dtype=float, na_value=np.nan), "truth")
    if pd.api.types.is_numeric_dtype(series):
        return Value((series if series.dtype == float else series.astype(float)).to_numpy())
    if pd.api.types.is_datetime64_any_dtype(series):
        return Value((series.dt.tz_localize(None).to_numpy() - _EPOCH) / _DAY, "date")
    text = series.astype("category").cat
    codes = text.codes.to_numpy()
    levels = tuple(_level_name(level) for level in text.categories.tolist())
    value = Value(np.where(codes < 0, np.nan, codes), "text", levels)
    if text.ordered:
        return replace(value.with_levels(dict.fromkeys(levels)), is_ordered=True)
    return value.with_levels(sorted_levels(levels))


def to_column(value: Value) -> object:
    """Convert back to a column, in one of the types that a Table has."""
    if value.kind == "number":
        return value.data
    if value.kind == "date":
        return _moments(value.data)
    text = value.as_text()
    codes = np.nan_to_num(text.data, nan=-1).astype(np.intp)
    return pd.Categorical.from_codes(codes, list(text.levels), ordered=value.is_ordered)


def sorted_levels(levels: Iterable[str]) -> list[str]:
    """Sort by value if all are numbers, and otherwise by code point."""
    ordered = sorted(set(levels))
    try:
        return sorted(ordered, key=float)
    except ValueError:
        return ordered


def level_numbers(levels: Iterable[str]) -> tuple[float, ...]:
    """Return the number that each level spells, or nothing if some level is not a finite number."""
    try:
        numbers = tuple(map(float, levels))
    except ValueError:
        return ()
    return numbers if np.isfinite(numbers).all() else ()


def days(text: str) -> float:
    """Read an ISO date as days since 1970. Raise ValueError for any other text."""
    return float((np.datetime64(datetime.fromisoformat(text.strip()).replace(tzinfo=None)) - _EPOCH) / _DAY)


def date_texts(values: Floats) -> list[str]:
    """Write ISO dates, with the time of day only if some value has one."""
    moments = _moments(values)
    known = moments[~np.isnat(moments)]
    unit = next(unit for unit in ("D", "m", "s", "ms") if (known.astype(f"M8[{unit}]") == known).all())
    return [text.replace("T", " ") for text in moments.astype(f"M8[{unit}]").astype(str).tolist()]


def _moments(values: Floats) -> NDArray[np.datetime64]:
    known = np.isfinite(values)
    milliseconds = np.round(np.where(known, values, 0) * 86_400_000).astype("M8[ms]")
    return np.where(known, milliseconds, np.datetime64("NaT"))


def _level_name(level: object) -> str:
    if isinstance(level, bool):
        return TRUTH[level]
    return number_text(level) if isinstance(level, float) else str(level)
