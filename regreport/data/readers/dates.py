"""Reads dates and times as people write them. The order of day and month is never assumed."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regreport.data.readers.cells import quoted
from regreport.data.readers.numbers import Texts
from regreport.errors import DataError

Moments = NDArray[np.datetime64]

_DAY_AND_TIME = (
    r"(?i)^(?P<day>.{4,40}?)(?:(?:T|,? |:)(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d(?:\.\d+)?))? ?(?P<half>[AP]M)?"
    r" ?(?P<zone>Z|UTC|GMT|(?P<hours_east>[-+]\d\d):?(?P<minutes_east>\d\d)?)?)?$"
)
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:end]: i + 1 for i, name in enumerate(_MONTH_NAMES.split()) for end in (3, 4, None)}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_D, _M, _NAME = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>\d\d?)", r"(?P<m>[a-z]{3,9})\.?"
_Y, _YY = r"(?P<y>[12]\d{3})", r"(?P<y>[12]\d{3}|\d\d)"
# Spellings that have one meaning; a column may mix them.
_CLEAR = (
    rf"(?P<y>\d{{4}})[-/.]{_M}[-/.]{_D}",
    rf"{_Y}年{_M}月{_D}日",
    rf"{_WEEKDAY}{_D}[-/. ]*{_NAME}[-/, ]*{_YY}",
    rf"{_WEEKDAY}{_NAME}[- ]{_D}[-, ]+{_Y}",
    rf"{_Y}[- ]{_NAME}[- ]{_D}",
    rf"{_NAME}[- ]{_Y}",
    rf"{_Y}[-/m](?P<m>\d\d)",
    rf"(?P<m>\d\d?)/{_Y}",
    rf"{_Y}[- ]?q(?P<q>[1-4])",
    rf"q(?P<q>[1-4])[- ]{_Y}",
)
_ORDERS = {
    "day_first": (
        rf"{_D}[-/]{_M}[-/]{_YY}",
        rf"{_D}\. ?{_M}\. ?{_Y}",
        r"(?P<d>\d\d)\.(?P<m>\d\d)\.(?P<y>\d\d)",
    ),
    "month_first": (rf"{_M}[-/]{_D}[-/]{_YY}",),
    "year_first": (r"(?P<y>\d\d)-(?P<m>\d\d)-(?P<d>\d\d)",),
}
_TIMES = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
_SAMPLE = 100


@dataclass(frozen=True)
class Dates:
    values: Moments  # NaT where the text is no date
    spelling: str  # iso, stated, clear, or one of the orders
    has_zones: bool = False  # then the values are in UTC
    ambiguous_cell: str | None = None  # a cell that another order reads differently


def iso_dates(texts: Texts) -> Moments | None:
    """Read quickly a column in which every cell is null or an ISO date with no time zone."""
    try:
        pc.cast(texts[:20], pa.timestamp("us"))
        return np.asarray(pc.cast(texts, pa.timestamp("us")).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def stated_dates(texts: Texts, date_format: str) -> Dates | None:
    """Read dates of this format, with or without a time. Return None if none of the first texts has it."""
    if len(texts) > _SAMPLE and stated_dates(texts[:_SAMPLE], date_format) is None:
        return None
    words = np.array(texts.to_pylist(), object)
    values = np.full(len(words), np.datetime64("NaT"), "datetime64[us]")
    for time in ("",) if re.search("%[HIMSp]", date_format) else _TIMES:
        rest = np.flatnonzero(np.isnat(values))
        try:
            moments = pd.to_datetime(words[rest], format=date_format + time, errors="coerce", utc=True)
        except (ValueError, re.error):
            fix = "Write data.date_format like %d/%m/%Y or %m/%d/%y %H:%M."
            raise DataError(f"{quoted(date_format)} is not a date format.", fix) from None
        values[rest] = moments.tz_localize(None).to_numpy("datetime64[us]")
    # 20240131 is a date under %Y%m%d, but 202411 is not, and nor is a count of 2024 under %Y.
    digits = len(re.sub("%.", "00", date_format.replace("%Y", "0000")))
    values[[word.isdigit() and not len(word) == digits >= 6 for word in words]] = np.datetime64("NaT")
    return None if np.isnat(values).all() else Dates(values, "stated")


def parse_dates(texts: Texts) -> Dates | None:
    """Read texts, which must be distinct and not null, as dates. Return None if too few are dates."""
    if (moments := iso_dates(texts)) is not None:
        return Dates(moments, "iso")
    if len(texts) > _SAMPLE and parse_dates(texts[:: len(texts) // _SAMPLE + 1]) is None:
        return None
    parts = pc.extract_regex(texts, _DAY_AND_TIME)
    days = pc.dictionary_encode(pc.fill_null(pc.struct_field(parts, "day"), ""))
    spelt = [day.lower() for day in days.dictionary.to_pylist()]
    clear = _days(spelt, _CLEAR)
    readings = {"clear": clear}
    if np.isnat(clear).any():
        readings |= {
            name: np.where(np.isnat(clear), _days(spelt, order), clear) for name, order in _ORDERS.items()
        }
    counts = {name: np.count_nonzero(~np.isnat(values)) for name, values in readings.items()}
    best = max(counts, key=counts.__getitem__)
    if 2 * counts[best] < len(spelt) or not counts[best]:
        return None
    doubt = None
    for name, values in readings.items():
        differ = np.flatnonzero((values != readings[best]) & ~np.isnat(readings[best]))
        if counts[name] == counts[best] and len(differ):
            doubt = days.dictionary[int(differ[0])].as_py()
    if not doubt and best in ("day_first", "month_first") and _run_by_year(spelt, readings[best]):
        doubt = days.dictionary[0].as_py()
    has_zones = bool(pc.any(pc.not_equal(pc.struct_field(parts, "zone"), "")).as_py())
    return Dates(readings[best][days.indices.to_numpy()] + _times(parts), best, has_zones, doubt)


def _run_by_year(texts: list[str], days: Moments) -> bool:
    """Tell whether dates such as 24/01/31 are in order only when they are read with the year first."""

    def is_ordered(values: Moments) -> bool:
        return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())

    is_date = ~np.isnat(days)
    by_year = _days(texts, (r"(?P<y>\d\d)[/.](?P<m>\d\d)[/.](?P<d>\d\d)",))
    return int(is_date.sum()) > 5 and is_ordered(by_year[is_date]) and not is_ordered(days[is_date])


def _days(texts: list[str], spellings: tuple[str, ...]) -> Moments:
    patterns = [re.compile(spelling, re.ASCII) for spelling in spellings]
    return np.array([_day(text, patterns) for text in texts], "datetime64[us]")


def _day(text: str, patterns: list[re.Pattern[str]]) -> date | None:
    match = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
    if match is None:
        return None
    fields = match.groupdict()
    year = int(fields["y"])
    if len(fields["y"]) == 2:
        year += 1900 if year > 68 else 2000  # as POSIX has it
    try:
        month = 3 * int(fields["q"]) - 2 if "q" in fields else _MONTHS.get(fields["m"]) or int(fields["m"])
        return date(year, month, int(fields.get("d", 1)))
    except ValueError:
        return None


def _times(parts: pa.StructArray) -> NDArray[np.timedelta64]:
    """Return the time from midnight, in UTC where a zone is given."""

    def number(name: str) -> NDArray[np.float64]:
        texts = pc.struct_field(parts, name)
        values = pc.cast(pc.if_else(pc.equal(texts, ""), "0", texts), pa.float64())
        return np.asarray(pc.fill_null(values, 0).to_numpy())

    half = pc.utf8_upper(pc.fill_null(pc.struct_field(parts, "half"), "")).to_numpy(zero_copy_only=False)
    hour = np.where(half == "", number("hour"), number("hour") % 12 + 12 * (half == "PM"))
    east = 60 * number("hours_east") + np.copysign(number("minutes_east"), number("hours_east"))
    seconds = 60 * (60 * hour + number("minute") - east) + number("second")
    return np.asarray(np.round(seconds * 1e6).astype("timedelta64[us]"))
