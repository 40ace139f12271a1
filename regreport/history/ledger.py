"""The row ledger: a short digest of each row of the last run's table, with the batch in which it arrived.

A batch is the set of rows that one run saw for the first time. The ledger holds no value of any row.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from regreport.arrays import Ints
from regreport.data.values import from_series

Digests = NDArray[np.uint64]

_SIGNATURE = b"regreport rows 1\n"
_ROW = np.dtype([("key", "<u8"), ("content", "<u2"), ("batch", "<u4")])
_MISSING = np.uint64(0x7FF8_0000_0000_0000)


@dataclass(frozen=True)
class RowLedger:
    """Its rows are sorted by key, and those with one key by their order of arrival."""

    key_columns: tuple[str, ...]  # these say which row it is
    content_columns: tuple[str, ...]  # these say whether it has changed; there are none without an id
    keys: Digests
    contents: NDArray[np.uint16]
    batches: NDArray[np.uint32]

    def to_bytes(self) -> bytes:
        rows = np.empty(len(self.keys), _ROW)
        rows["key"], rows["content"], rows["batch"] = self.keys, self.contents, self.batches
        header = json.dumps([len(rows), self.key_columns, self.content_columns], separators=(",", ":"))
        return b"".join([_SIGNATURE, header.encode(), b"\n", rows.tobytes()])

    @classmethod
    def from_bytes(cls, content: bytes) -> "RowLedger":
        """Raise a `ValueError` or a `TypeError` if the file is damaged or of another format."""
        end = content.index(b"\n", len(_SIGNATURE))
        count, key_columns, content_columns = json.loads(content[len(_SIGNATURE) : end])
        rows = np.frombuffer(content, _ROW, offset=end + 1)
        keys = rows["key"].copy()
        if not content.startswith(_SIGNATURE) or len(rows) != count or (keys[1:] < keys[:-1]).any():
            raise ValueError("This is not a whole ledger.")
        columns = tuple(map(str, key_columns)), tuple(map(str, content_columns))
        return cls(*columns, keys, rows["content"].copy(), rows["batch"].copy())

    def up_to(self, batch: int) -> "RowLedger":
        """Leave out the rows of later batches, whose runs were killed or have been deleted."""
        kept = self.batches <= batch
        columns = self.key_columns, self.content_columns
        return RowLedger(*columns, self.keys[kept], self.contents[kept], self.batches[kept])

    def find(self, sorted_keys: Digests) -> Ints:
        """Return each key's position here, or -1. A key's third copy matches only a third copy."""
        if not len(self.keys):
            return np.full(len(sorted_keys), -1, np.intp)
        places = np.searchsorted(self.keys, sorted_keys) + earlier_copies(sorted_keys)
        is_found = (places < len(self.keys)) & (self.keys.take(places, mode="clip") == sorted_keys)
        return np.where(is_found, places, -1)


def earlier_copies(sorted_keys: Digests) -> Ints:
    """Count, for each key, the equal keys that stand before it."""
    positions = np.arange(len(sorted_keys))
    is_first = np.r_[True, sorted_keys[1:] != sorted_keys[:-1]]
    return positions - np.maximum.accumulate(np.where(is_first, positions, 0))


def row_digests(frame: pd.DataFrame, columns: Sequence[str]) -> Digests:
    """Return 64 bits for each row. Ledgers are matched by these, so the method must never change."""
    digests = np.zeros(len(frame), np.uint64)
    for name in columns:
        digests ^= _bits(frame[name])
        # Each step is invertible, so rows that differ in only one column never get the same digest.
        digests ^= digests >> np.uint64(32)
        digests *= np.uint64(0x9E37_79B9_7F4A_7C15)
        digests ^= digests >> np.uint64(29)
        digests *= np.uint64(0xBF58_476D_1CE4_E5B9)
    return digests


def short_digests(digests: Digests) -> NDArray[np.uint16]:
    return (digests >> np.uint64(48)).astype(np.uint16)


def _bits(column: pd.Series) -> Digests:
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = column.cat.categories.astype(str).to_numpy(dtype=object)
        by_level = np.append(pd.util.hash_array(levels, categorize=False), _MISSING)
        return np.asarray(by_level[column.cat.codes.to_numpy()], dtype=np.uint64)
    values = from_series(column).data + 0.0  # this turns −0 into 0
    bits = values.view(np.uint64)
    bits[np.isnan(values)] = _MISSING
    return bits
