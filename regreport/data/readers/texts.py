"""Holds a column of text as its distinct values, so that each is tidied and judged only once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regreport.arrays import Ints, Mask
from regreport.data.readers.cells import tidy
from regreport.data.table import Stray


@dataclass(frozen=True)
class DistinctTexts:
    values: pa.Array  # tidy, in the order in which they were met, and none of them missing
    codes: Ints  # each row's place in `values`, or -1
    absent: list[str]  # the spellings of missing that were met
    were_merged: str = ""  # a value that the file spells with and without extra spaces
    is_ordered: bool = False  # whether `values` stand in an order that the source stored

    @classmethod
    def of(cls, column: pa.ChunkedArray, missing: list[str]) -> "DistinctTexts":
        encoded = pc.dictionary_encode(pc.fill_null(column, "").combine_chunks())
        values, codes = encoded.dictionary, encoded.indices.to_numpy().astype(np.int64)
        merged = ""
        if pc.any(pc.match_substring_regex(values, r"[^ -~]|^ | $|  ")).as_py():
            tidied = pc.dictionary_encode(pa.array(map(tidy, values.to_pylist()), pa.string()))
            values, places = tidied.dictionary, tidied.indices.to_numpy()
            codes = places[codes].astype(np.int64)
            repeated = values.filter(np.bincount(places) > 1).to_pylist()
            merged = next((word for word in repeated if word not in missing), "")
        is_absent = pc.is_in(values, pa.array(missing)).to_numpy(zero_copy_only=False)
        places = np.where(is_absent, -1, np.cumsum(~is_absent) - 1)
        return cls(values.filter(~is_absent), places[codes], values.filter(is_absent).to_pylist(), merged)

    def without_unused(self) -> "DistinctTexts":
        is_used = self.counts > 0
        codes = np.append(np.cumsum(is_used) - 1, -1)[self.codes]
        return replace(self, values=self.values.filter(is_used), codes=codes)

    @cached_property
    def words(self) -> list[str]:
        return list(self.values.to_pylist())

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.codes + 1, minlength=len(self.values) + 1)[1:]

    def by_row(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return a number or a date for each row, given one for each distinct value."""
        return np.append(values, np.array([None], values.dtype))[self.codes]

    def cells(self, chosen: Mask) -> tuple[Stray, ...]:
        rows = np.flatnonzero(np.append(chosen, False)[self.codes])
        return tuple(Stray(int(row) + 1, self.words[self.codes[row]]) for row in rows)

    def respelt(self, words: list[str]) -> "DistinctTexts":
        encoded = pc.dictionary_encode(pa.array(words, pa.string()))
        return replace(self, values=encoded.dictionary, codes=np.append(encoded.indices, -1)[self.codes])

    def levels(self) -> pd.Categorical:
        """Return the column as levels: in the stored order if there is one, and otherwise by code point."""
        if self.is_ordered:
            return pd.Categorical.from_codes(self.codes, pd.Index(self.values.to_pandas()), ordered=True)
        order = pc.sort_indices(self.values).to_numpy()
        codes = np.append(np.argsort(order), -1)[self.codes]
        return pd.Categorical.from_codes(codes, pd.Index(self.values.take(order).to_pandas()))

    def alike(self) -> Iterator[Ints]:
        """Yield the places of each set of values that differ only in case, width, spaces or a final stop."""
        plain = pc.utf8_lower(pc.utf8_normalize(self.values, "NFKC"))
        folded = pc.dictionary_encode(pc.utf8_rtrim(pc.replace_substring(plain, " ", ""), "."))
        kinds = folded.indices.to_numpy()
        for kind in np.flatnonzero(np.bincount(kinds) > 1):
            yield np.flatnonzero(kinds == kind)

    def first_cell(self, place: int) -> Stray:
        return Stray(int(np.argmax(self.codes == place)) + 1, self.words[place])
