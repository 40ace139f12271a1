"""Reads numbers as people write them. Arrow's parser rounds correctly, so no digit is lost."""

import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regreport.arrays import Floats

Texts: TypeAlias = pa.Array | pa.ChunkedArray

_CURRENCY = r"(?:US|CA?|AU?|NZ|HK|R)?\p{Sc}|USD|EUR|GBP|CHF|JPY|CAD|AUD|kr\.?|zł|Kč"
_PARTS = (
    rf"^(?P<open>\()? ?(?P<sign>[-+])? ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+(])?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<exponent>[eE][-+]?[0-9]+)?"
    rf" ?(?P<after>%|{_CURRENCY})?(?P<close>[-)])?$"
)
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}
_PLAIN = r"^[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|(?i:inf|infinity))$"
_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " ", "∞": "inf"}
    | {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}  # the full-width forms
)
# One mark before exactly three digits: a decimal mark or a thousands separator.
EITHER_WAY = r"^[^0-9.,]*[1-9][0-9]{0,2}[.,][0-9]{3}[^0-9.,]*$"


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where the text is no number
    thousands: str = ""  # the separator, if one was met
    symbols: tuple[str, ...] = ()  # currency and percent signs; "" stands for numbers with none

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))


def plain_numbers(texts: Texts, decimal: str = ".") -> Floats | None:
    """Read quickly a column in which every cell is null or a number as a program writes it."""
    try:
        pc.cast(_with_points(texts[:20], decimal), pa.float64())  # a cast that fails is slow
        return np.asarray(pc.cast(_with_points(texts, decimal), pa.float64()).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def parse_numbers(texts: Texts, decimal: str, thousands: str | None = None) -> Numbers:
    """Read with this decimal mark, and with any usual thousands separator unless one is given."""
    if (plain := plain_numbers(texts, decimal)) is not None:
        return Numbers(plain)
    texts = pc.utf8_trim_whitespace(texts)
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        texts = pa.array([text and text.translate(_LOOKALIKES) for text in texts.to_pylist()], pa.string())
    values = _where_plain(_with_points(texts, decimal))
    rest = np.flatnonzero(np.isnan(values))
    parts = pc.extract_regex(texts.take(rest), _PARTS)
    rest, parts = rest[parts.is_valid().to_numpy(zero_copy_only=False)], parts.drop_null()
    if not len(rest):
        return Numbers(values)

    def joined(*names: str) -> Texts:
        return pc.binary_join_element_wise(*(pc.struct_field(parts, name) for name in names), "")

    marks = " '" + ("," if decimal == "." else ".") if thousands is None else thousands.translate(_LOOKALIKES)
    digits = joined("digits", "exponent")
    used = ""
    for mark in marks:
        # In threes, or as in India.
        groups = rf"(?:(?:{re.escape(mark)}[0-9]{{3}})+|(?:,[0-9]{{2}})+,[0-9]{{3}})"
        grouped = pc.match_substring_regex(digits, rf"^[1-9][0-9]{{0,2}}{groups}(?:\{decimal}[0-9]*)?$")
        grouped = pc.and_(grouped, pc.match_substring(digits, mark))
        if pc.any(grouped).as_py():
            digits, used = pc.if_else(grouped, pc.replace_substring(digits, mark, ""), digits), mark
    signs = [_SIGNS.get(sign, np.nan) for sign in joined("open", "sign", "inner", "close").to_pylist()]
    bare = np.nan_to_num(values).any()
    values[rest] = _where_plain(_with_points(digits, decimal)) * signs
    counted = np.nan_to_num(values[rest]) != 0  # zero is the same in any unit
    symbols = set(pc.unique(joined("before", "after").filter(counted)).to_pylist())
    if bare:
        symbols.add("")
    return Numbers(values, used, tuple(sorted(symbols)) if any(symbols) else ())


def parse_with_likelier_mark(texts: Texts) -> tuple[Floats, str]:
    """Read with the decimal mark that gives more numbers, or with a point in a tie. Return the mark too."""
    point = parse_numbers(texts, ".")
    if point.count < len(texts) and (comma := parse_numbers(texts, ",")).count > point.count:
        return comma.values, ","
    return point.values, "."


def _with_points(texts: Texts, decimal: str) -> Texts:
    """Put a point for each decimal comma. A cell that already had a point is then no number."""
    if decimal == ".":
        return texts
    return pc.replace_substring(pc.replace_substring(texts, ".", "_"), ",", ".")


def _where_plain(texts: Texts) -> Floats:
    kept = pc.if_else(pc.match_substring_regex(texts, _PLAIN), texts, None)
    return np.array(pc.cast(kept, pa.float64()).to_numpy(zero_copy_only=False))
