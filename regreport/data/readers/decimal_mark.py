"""Decides between 1.234,5 and 1,234.5: by the column itself, or failing that by the rest of the file."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regreport.data.readers.cells import stated_decimal
from regreport.data.readers.numbers import EITHER_WAY, Numbers, Texts, parse_numbers
from regreport.data.readers.raw import RawTable
from regreport.spec.keys import DataOptions

_SAMPLE = 1000


@dataclass(frozen=True)
class DecimalReading:
    numbers: Numbers
    decimal: str
    ambiguous_cell: str | None = None  # a cell that could be read either way, where nothing settles it


@dataclass
class DecimalMarks:
    raw: RawTable
    options: DataOptions

    def evident(self, column: Texts) -> str | None:
        """Return the decimal mark of a plainly written column, if its first cells show it."""
        if stated := stated_decimal(self.options):
            return stated
        sample = column[:_SAMPLE]
        for mark in ",.":
            marked = sample.filter(pc.match_substring(sample, mark))
            if len(marked):
                is_clear = not pc.all(pc.match_substring_regex(marked, EITHER_WAY)).as_py()
                return mark if is_clear else None
        if self.raw.separator in (",", None):
            return "."
        return None if pc.any(pc.match_substring(column, ".")).as_py() else "."

    def read(self, texts: Texts, is_typed: bool) -> DecimalReading:
        thousands = self.options.thousands
        if stated := "." if is_typed else stated_decimal(self.options):
            return DecimalReading(parse_numbers(texts, stated, thousands), stated)
        if len(texts) > _SAMPLE and not self.read(texts[:: len(texts) // _SAMPLE + 1], False).numbers.count:
            return DecimalReading(Numbers(np.full(len(texts), np.nan)), ".")  # a long column of ids or dates
        point, comma = (parse_numbers(texts, mark, thousands) for mark in ".,")
        if comma.count > point.count:
            return DecimalReading(comma, ",")
        differ = np.flatnonzero((point.values < comma.values) | (point.values > comma.values))
        if point.count > comma.count or not len(differ):
            return DecimalReading(point, ".")
        example = texts[int(differ[0])].as_py()
        mark = self._settle(example, has_small=len(differ) < point.count)
        return DecimalReading(comma if mark == "," else point, mark or ".", None if mark else example)

    def _settle(self, example: str, has_small: bool) -> str | None:
        separator = self.raw.separator
        if "$" in example or "£" in example:
            return "." if "," in example else None
        if separator is None:
            return self._settle_stored_text(example, has_small)
        if self._shown_elsewhere:
            # Among commas, a quoted "1,2" may be a list, and is too little to make 1.234 a thousand.
            weak = separator == "," and "." in example and "," in self._shown_elsewhere
            return None if weak or len(self._shown_elsewhere) > 1 else next(iter(self._shown_elsewhere))
        if "." in example:
            return None if separator == ";" or (has_small and separator != ",") else "."
        return "." if separator == "," and has_small else None

    def _settle_stored_text(self, example: str, has_small: bool) -> str | None:
        """Settle the mark in a typed file. Its stored numbers always have points, so only commas count."""
        if "," in self._shown_elsewhere:
            return "," if len(self._shown_elsewhere) == 1 else None
        return "." if "." in example and not has_small else None

    @cached_property
    def _shown_elsewhere(self) -> set[str]:
        """The decimal marks of the columns that can be read in only one way."""
        marks = set()
        for column in self.raw.columns:
            if pa.types.is_string(column.type):
                sample = pc.unique(column[:_SAMPLE])
                point, comma = (parse_numbers(sample, mark).count for mark in ".,")
                if point != comma and 2 * max(point, comma) > len(sample):
                    marks.add("." if point > comma else ",")
        return marks
