"""Settles what a column holds: numbers, dates or levels."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regreport.arrays import Floats, Ints, Mask
from regreport.data.readers import problems
from regreport.data.readers.cells import cell_text, stated_decimal
from regreport.data.readers.dates import Dates, iso_dates, parse_dates, stated_dates
from regreport.data.readers.decimal_mark import DecimalMarks, DecimalReading
from regreport.data.readers.missing import MissingValues, is_gap
from regreport.data.readers.numbers import parse_numbers, plain_numbers
from regreport.data.readers.texts import DistinctTexts
from regreport.data.table import Guess, Stray
from regreport.data.values import sorted_levels
from regreport.errors import DataError
from regreport.spec.keys import DataOptions

# As a number, such a label would lose its zeros or its last digits, or turn out to be a power of ten.
_CODE = r"^\s*(?:0[0-9]+|[0-9]{16,}|[0-9]+[eE][0-9]+|\+[0-9]+)\s*$"
_NUMBER = r"[-+−]?[0-9][0-9.,]*"
_WITH_TEXT = rf"""^(?:'|=")?{_NUMBER}[^0-9]{{0,10}}[23]?$"""  # 12 kg, 80 m2, and Excel's '12 and ="12"
_DURATION = r"^(?:-?[0-9]+ days?,? \+?)?[0-9]+:[0-9]{2}(?::[0-9]{2})?(?:\.[0-9]+)?$"
_MOST_DOSES = 12  # so many values such as 5 mg may well be meant as levels
_SAMPLE = 100
_TREATMENT_CODE = re.compile(r"[0-9]*[A-Za-z]{1,2}[0-9]*")
_GENOTYPE = re.compile(r"(?i)([a-z])\1")
_COMMON_PAIRS = ({"m", "f"}, {"m", "w"}, {"y", "n"}, {"t", "f"}, {"yes", "no"})
_LEAST_BALANCE = 0.85  # the rarer level's share of the commoner one's rows; a trial may lose a few plots


@dataclass(frozen=True)
class Role:
    """What the spec says of a column."""

    is_label: bool = False  # it names cases or groups
    is_id: bool = False
    is_order: bool = False
    levels: tuple[str, ...] = ()  # as the spec lists them


@dataclass(frozen=True)
class ParsedColumn:
    values: Floats | NDArray[np.datetime64] | pd.Categorical
    guesses: list[Guess] = field(default_factory=list)
    strays: tuple[Stray, ...] = ()
    problem: DataError | None = None


@dataclass(frozen=True)
class ColumnReader:
    name: str
    role: Role
    options: DataOptions
    marks: DecimalMarks
    missing: MissingValues

    def read(self, column: pa.ChunkedArray) -> ParsedColumn:
        kind = column.type
        if pa.types.is_string(kind):
            return self._from_text(column)
        if pa.types.is_dictionary(kind):
            return self._levels(self._stored_levels(column))
        if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
            zone = getattr(kind, "tz", None)
            moments = pc.cast(column, pa.timestamp("us", zone), safe=False).to_numpy()
            return ParsedColumn(moments, [Guess("time_zone", "UTC", self.name)] if zone else [])
        if pa.types.is_float64(kind) and not self._stated_dates(
            pc.cast(column[:_SAMPLE].drop_null(), pa.string())
        ):
            return ParsedColumn(self._without_codes(column.to_numpy()))
        if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
            # Through text, a single-precision 7.4 stays 7.4, and a long id keeps its digits.
            return self._from_text(pc.cast(column, pa.string()), is_typed=True)
        return self._from_text(_as_text(column))

    def _stored_levels(self, column: pa.ChunkedArray) -> DistinctTexts:
        """Return a factor's values. Each level's text is looked at once, however many rows have it."""
        chunks = column.chunks
        dictionary = pa.chunked_array([chunk.dictionary for chunk in chunks], column.type.value_type)
        starts = np.cumsum([0, *(len(chunk.dictionary) for chunk in chunks)])
        places = [
            pc.add(chunk.indices.cast(pa.int64()), start)
            for chunk, start in zip(chunks, starts, strict=False)
        ]
        rows = pa.chunked_array(places, pa.int64()).fill_null(-1).to_numpy()
        levels = DistinctTexts.of(_as_text(dictionary), self.missing.texts)
        texts = replace(levels, codes=np.append(levels.codes, -1)[rows]).without_unused()
        return replace(texts, is_ordered=column.type.ordered or texts.words != sorted_levels(texts.words))

    def _from_text(self, column: pa.ChunkedArray, is_typed: bool = False) -> ParsedColumn:
        absent = self.missing.texts
        may_be_stated = self._stated_dates(column[:_SAMPLE].drop_null())
        if not may_be_stated and (quick := self._plain(column, absent, is_typed)):
            return quick
        texts = DistinctTexts.of(column, absent)
        if not len(texts.values):
            return ParsedColumn(np.full(len(column), np.nan), self._missing(texts.absent))
        if self._is_code(texts.values):
            return self._levels(texts)
        reading = self.marks.read(texts.values, is_typed)
        is_number = ~np.isnan(reading.numbers.values)
        if stated := self._stated_dates(texts.values):
            is_date = ~np.isnat(stated.values)
            if is_date[is_number].all() and _are_most_of(texts, is_date):
                return self._dates(texts, stated)
        if _are_most_of(texts, is_number):
            return self._numbers(texts, reading)
        dates = parse_dates(texts.values)
        if dates and (dates.spelling == "iso" or self.role.is_order or not self.role.is_label):
            return self._dates(texts, dates)
        levels = self._levels(texts)
        if self.role.is_label or self.role.is_order:
            return levels
        return replace(levels, problem=self._unread_numbers(texts) or levels.problem)

    def _unread_numbers(self, texts: DistinctTexts) -> DataError | None:
        """Return an error if the column holds measurements that could not be read as numbers."""
        sample = texts.values[:_SAMPLE]
        if stated := stated_decimal(self.options):
            for decimal in ".,":
                is_number = ~np.isnan(parse_numbers(sample, decimal).values)
                if 2 * is_number.sum() > len(sample):
                    key = "decimal" if self.options.decimal and decimal != stated else "thousands"
                    marked = sample.filter(is_number).to_pylist()
                    return problems.other_decimal(max(marked, key=len), key)
        if len(sample) <= _MOST_DOSES:
            return None
        if pc.all(pc.match_substring_regex(sample, _DURATION)).as_py():
            return problems.durations(sample[0].as_py())
        if pc.all(pc.match_substring_regex(sample, _WITH_TEXT)).as_py():
            attached = pc.unique(pc.replace_substring_regex(sample, _NUMBER, ""))
            return problems.numbers_in_text(sample[0].as_py()) if len(attached) <= 2 else None
        return None

    def _plain(self, column: pa.ChunkedArray, absent: list[str], is_typed: bool) -> ParsedColumn | None:
        """Read a clean column of numbers or dates wholly in Arrow. Return None for any other column."""
        if self._is_code(column):
            return None
        found: list[str] = []
        mark = "." if is_typed else self.marks.evident(column)
        values = plain_numbers(column, mark) if mark else None
        if values is None or self.missing.stated or np.isnan(values).any():
            is_absent = pc.is_in(column, pa.array(absent))
            found = pc.unique(column.filter(is_absent)).to_pylist()
            column = pc.if_else(is_absent, None, column)
            values = plain_numbers(column, mark) if mark else None
        if values is None:
            moments = iso_dates(column)
            return None if moments is None else ParsedColumn(moments, self._missing(found))
        guesses = [Guess("decimal", ",", self.name)] if mark == "," and not self.options.decimal else []
        return ParsedColumn(self._without_codes(values), guesses + self._missing(found))

    def _stated_dates(self, texts: pa.Array) -> Dates | None:
        return stated_dates(texts, self.options.date_format) if self.options.date_format else None

    def _is_code(self, texts: pa.Array) -> bool:
        if not self.role.is_label or self.role.is_order:
            return False
        if pc.any(pc.match_substring_regex(texts, _CODE)).as_py():
            return True
        numbers = plain_numbers(pc.unique(texts)) if self.role.is_id else None
        return numbers is not None and len(pd.unique(numbers)) < len(numbers)  # such as 1.1 and 1.10

    def _without_codes(self, values: Floats) -> Floats:
        codes = self.missing.numbers
        return np.where(np.isin(values, codes), np.nan, values) if codes else values

    def _missing(self, spellings: list[str]) -> list[Guess]:
        stated = ["", *self.missing.stated]
        return [Guess("missing", word, self.name) for word in sorted(spellings) if word not in stated]

    def _numbers(self, texts: DistinctTexts, reading: DecimalReading) -> ParsedColumn:
        numbers = reading.numbers
        units = [symbol for symbol in numbers.symbols if symbol]
        problem = None
        if reading.ambiguous_cell:
            problem = problems.either_decimal(reading.ambiguous_cell)
        elif len(units) > 1 or numbers.symbols == ("", "%"):
            problem = problems.mixed_units(numbers.symbols)
        guesses = [Guess("symbol", unit, self.name) for unit in units]
        if reading.decimal == "," and not self.options.decimal:
            guesses.append(Guess("decimal", ",", self.name))
        if numbers.thousands and self.options.thousands is None:
            guesses.append(Guess("thousands", numbers.thousands, self.name))
        read = ParsedColumn(texts.by_row(self._without_codes(numbers.values)), guesses, problem=problem)
        return self._unless_stray(read, texts, np.isnan(numbers.values), "numbers")

    def _dates(self, texts: DistinctTexts, dates: Dates) -> ParsedColumn:
        guesses = [Guess("time_zone", "UTC", self.name)] if dates.has_zones else []
        if dates.spelling not in ("iso", "stated"):
            guesses.append(Guess("date_format", dates.spelling, self.name))
        problem = problems.either_date(dates.ambiguous_cell) if dates.ambiguous_cell else None
        read = ParsedColumn(texts.by_row(dates.values), guesses, problem=problem)
        return self._unless_stray(read, texts, np.isnat(dates.values), "dates")

    def _unless_stray(
        self, read: ParsedColumn, texts: DistinctTexts, unread: Mask, kind: str
    ) -> ParsedColumn:
        """Return the column as it was read, or its text and an error if some cells could not be read."""
        gaps = [i for i in np.flatnonzero(unread) if is_gap(texts.words[i])]
        unread[gaps] = False
        strays = texts.cells(unread)
        if not strays and not read.problem:
            found = self._missing([*texts.absent, *(texts.words[i] for i in gaps)])
            return replace(read, guesses=[*read.guesses, *found])
        if self.role.is_label and not self.role.is_order:
            return self._levels(texts)
        problem = problems.stray_words(strays, kind) if strays else read.problem
        return ParsedColumn(texts.levels(), strays=strays, problem=problem)

    def _levels(self, texts: DistinctTexts) -> ParsedColumn:
        guesses = self._missing(texts.absent)
        if texts.were_merged:
            guesses.append(Guess("spaces", texts.were_merged, self.name))
        if len(texts.words) < 8 and {word.upper() for word in texts.words} <= {"TRUE", "FALSE"}:
            return ParsedColumn(texts.respelt([word.upper() for word in texts.words]).levels(), guesses)
        for places in () if self.role.is_id or self.role.levels else texts.alike():
            words = [texts.words[place] for place in places]
            if not _are_plainly_distinct(texts, places):
                first, second = map(texts.first_cell, places[:2])
                return ParsedColumn(
                    texts.levels(), guesses, problem=problems.levels_alike(first, second, self.name)
                )
            guesses.append(Guess("distinct_levels", ", ".join(sorted(words)), self.name))
        return ParsedColumn(texts.levels(), guesses)


def _are_plainly_distinct(texts: DistinctTexts, alike: Ints) -> bool:
    """Tell whether levels that differ only in case are the short codes of a designed trial, and not slips.

    Slips come in any number. A design replicates two treatments alike, or as it does its other treatments.
    """
    if not all(_TREATMENT_CODE.fullmatch(texts.words[place]) for place in alike):
        return False
    if any({word.casefold() for word in texts.words} <= pair for pair in _COMMON_PAIRS):
        return False
    if all(_GENOTYPE.fullmatch(word) for word in texts.words):
        return True
    own, others = texts.counts[alike], np.delete(texts.counts, alike)
    is_regular = 3 * len(np.unique(texts.counts)) <= len(texts.counts) and np.isin(own, others).all()
    return bool(own.min() >= 2 and (is_regular or own.min() >= _LEAST_BALANCE * own.max()))


def _are_most_of(texts: DistinctTexts, is_value: Mask) -> bool:
    """Tell whether the marked values are enough to make this a column of numbers, or of dates."""
    if not is_value.any():
        return False
    is_word = ~is_value
    is_word[[i for i in np.flatnonzero(is_word) if is_gap(texts.words[i])]] = False
    by_cells = texts.counts[is_value].sum() >= texts.counts[is_word].sum()
    # A measurement that is mostly "<LOD" is still a measurement.
    return bool(by_cells or is_value.sum() > max(4, is_word.sum()))


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if str(column.type) in ("string", "large_string"):
        return pc.cast(column, pa.string())
    return pa.chunked_array([pa.array(map(cell_text, column.to_pylist()), pa.string())])
