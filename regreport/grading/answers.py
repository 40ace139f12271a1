"""Reads numbers, sets and words as students type them, and compares them with the right ones."""

import math
import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal

from regreport.grading.intake.tidy import split_outside_brackets
from regreport.resources import defaults

_LONGEST_NUMBER = 60
_DASHES = str.maketrans("−–—", "---")
_TIMES_TEN = re.compile(r"[x×*·]10(?:\^|\*\*)?\(?([-+]?\d+)\)?")
_NUMBER = re.compile(r"(?P<digits>[-+]?[\d.,]*\d[.]?)(?P<power>e[-+]?\d{1,3})?(?P<percent>%|percent)?")
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(\{0}\d{{3}})+(\{1}\d*)?"
_NOTHING = re.compile(r"(there (are|is) )?(none|no|nothing|nil|empty|n/?a|-|no (cases?|outliers?))\.?", re.I)
_CASE_WORD = re.compile(r"\b(cases?|rows?|observations?|obs|points?|numbers?|no)\b\.?|#", re.IGNORECASE)
_RANGE = re.compile(r"(\d{1,9}) ?(?:-|–|:|to) ?(\d{1,9})")
_LONGEST_RANGE = 10_000
# Two programs agree to about this, so further digits are not compared.
_AGREEMENT = 1e-7


def readings(text: str) -> list[Decimal]:
    """Return the numbers that the text may stand for, with their digits. 1,234 has two readings."""
    text = re.split(r"[=≈~]|\babout\b", unicodedata.normalize("NFKC", text).lower())[-1].translate(_DASHES)
    text = _TIMES_TEN.sub(r"e\1", re.sub(r"[\s'’$€£¥]", "", text)[: _LONGEST_NUMBER + 1])
    found = _NUMBER.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if not found:
        return []
    digits = found["digits"].removesuffix(".")
    spellings = [digits.replace(",", ".")] if len(re.findall("[.,]", digits)) < 2 else []
    for group, mark in (",.", ".,"):
        if re.fullmatch(_GROUPED.format(group, mark), digits) and not (group == "." and spellings):
            spellings.append(digits.replace(group, "").replace(mark, "."))
    numbers = [Decimal(each + found["power"]) if found["power"] else _plain(each) for each in spellings]
    return [number.scaleb(-2) if found["percent"] else number for number in numbers]


def _plain(text: str) -> Decimal:
    """The zeros of 1200 only hold its place."""
    digits = text.lstrip("+-0")
    zeros = min(
        len(digits) - len(digits.rstrip("0")), len(digits) - defaults()["grading"]["significant_digits"]
    )
    return Decimal(f"{text[:-zeros]}e{zeros}" if zeros > 0 and "." not in text else text)


def is_right(typed: Decimal, right: float, tolerance: str | None = None) -> bool:
    """Whether the number is right to the digits typed, or within the tolerance. A count must be exact."""
    allowed = 0.0 if isinstance(right, int) else _half_unit(typed, right)
    if tolerance:
        size = float(tolerance.rstrip(" %"))
        allowed = max(allowed, size * abs(right) / 100 if tolerance.endswith("%") else size)
    return abs(float(typed) - right) <= allowed + _AGREEMENT * abs(right)


def is_too_rough(typed: Decimal, right: float) -> bool:
    """Whether a wrong number would be right but for having too few digits."""
    is_short = len(typed.as_tuple().digits) < defaults()["grading"]["significant_digits"]
    return (
        is_short
        and not isinstance(right, int)
        and abs(float(typed) - right) <= 0.5 * 10.0 ** typed.adjusted()
    )


def _half_unit(typed: Decimal, right: float) -> float:
    least = defaults()["grading"]["significant_digits"]
    count, last = len(typed.as_tuple().digits), int(typed.as_tuple().exponent)
    if count < least:
        # 0.5 is taken as 0.50.
        last = min(last, math.floor(math.log10(abs(right))) + 1 - least) if right else -12
    return 0.5 * 10.0 ** min(last, 300)


def bounds_p_value(text: str, right: float) -> bool:
    """Whether it is "< 0.001" or a smaller bound, and true: programs print no more than that."""
    before, sign, after = text.partition("<")
    return (
        bool(sign)
        and len(before) < 12
        and any(right < bound <= 0.001 for bound in map(float, readings(after)))
    )


def members(given: str | list[str], known: Collection[str]) -> list[str]:
    """Return the items of a typed set, each spelt as in `known` where it is one of those."""
    spelt = {_squeezed(label): label for label in known}
    found: list[str] = []

    def add(text: str, depth: int = 0) -> None:
        text = text.strip()
        if text in known or _squeezed(text) in spelt:
            found.append(text if text in known else spelt[_squeezed(text)])
        elif depth == 0 and not _NOTHING.fullmatch(text):
            inner = re.sub(r"(?s)^(?:c?\((.*)\)|\[(.*)\]|\{(.*)\})$", r"\1\2\3", text)
            # An apostrophe in a label opens no quotation.
            inner = re.sub(r"\s(and|&)\s", ",", re.sub(r"(?<=\w)'(?=\w)", "’", inner))
            for part in split_outside_brackets(inner, ",;\n+"):
                add(part.replace("’", "'"), 1)
        elif depth == 1:
            for part in _numbers_in(text) or [text]:
                add(part, 2)
        elif depth == 2 and text:
            found.append(text)

    for text in [given] if isinstance(given, str) else given:
        add(text)
    return list(dict.fromkeys(found))


def _numbers_in(text: str) -> list[str]:
    """Return the case numbers in text such as "cases 1-3 7", or none if it has other words."""

    def spread(ends: re.Match[str]) -> str:
        span = range(int(ends[1]), int(ends[2]) + 1)
        return " ".join(map(str, span)) if 0 < len(span) <= _LONGEST_RANGE else ends[0]

    text = _RANGE.sub(spread, _CASE_WORD.sub(" ", text), count=20)
    words = [re.sub(r"\.0*$", "", word) for word in text.split() if word != "and"]
    return words if all(word.isdecimal() for word in words) else []


def _squeezed(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).strip("\"'`.")


def overlap(given: Collection[str], right: Collection[str]) -> float:
    """Return the share of the items that both sets have, so that listing everything earns little."""
    union = {*given, *right}
    return len(set(given) & set(right)) / len(union) if union else 1.0


def is_same_word(text: str, right: str | bool) -> bool:
    words = {True: ("yes", "true", "y"), False: ("no", "false", "n")}
    accepted = words[right] if isinstance(right, bool) else (right,)
    return _squeezed(text).replace("_", "") in {_squeezed(word).replace("_", "") for word in accepted}
