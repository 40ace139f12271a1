"""The filters that templates use."""

import datetime
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from jinja2 import pass_context
from jinja2.runtime import Context
from markupsafe import Markup

from regreport import numbers
from regreport.data.design import CaseLabel
from regreport.render.glyphs import has_italics
from regreport.sections.effects import change_wording, is_significant, reads_as_percent
from regreport.sections.shifts import summarize_shifts


def plain_text(markup: str) -> str:
    """What a macro wrote, for where markup cannot go: a plot, an attribute, JSON, the terminal."""
    return Markup(markup).striptags()


def for_xml(text: str) -> str:
    """Without the characters that Word's and Excel's files cannot hold."""
    return re.sub("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def cell_text(cell: object) -> str:
    """A cell of the data."""
    if cell is None or cell != cell:
        return numbers.UNDEFINED
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return numbers.exact(float(cell)) if isinstance(cell, float | int | np.number) else str(cell)


def _setting(value: object) -> str:
    """Give a value at which an effect is stated. Whole numbers, such as years, keep all their digits."""
    if isinstance(value, float) and value % 1:
        return numbers.number(value, max(3, len(f"{abs(value):.0f}") + 1), trim=True)
    return cell_text(value)


def _day(time: str) -> str:
    """A date in ISO's form, spelled out. Any other words stay as they are."""
    if not re.match(r"\d{4}-\d\d-\d\d", time):
        return time
    try:
        day = datetime.datetime.fromisoformat(time)
    except ValueError:
        return time
    return f"{day.day} {day:%B %Y}"


def _upper_first(text: str) -> str:
    text = text.strip()
    return text[:1].upper() + text[1:]


_CASE_NUMBER = re.compile("[1-9][0-9]{0,14}")


def _spans(labels: Sequence[CaseLabel]) -> list[list[CaseLabel]]:
    """Three or more consecutive numbers become their first and last. Any other label stands alone."""
    if not all(map(_CASE_NUMBER.fullmatch, map(str, labels))):
        return [[label] for label in labels]
    runs: list[list[CaseLabel]] = []
    previous = -1
    for number in sorted(map(int, labels)):
        if number == previous + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
        previous = number
    return [span for run in runs for span in ([[run[0], run[-1]]] if len(run) > 2 else [[n] for n in run])]


def _each(items: Iterable[object], macro: Callable[..., str], *more: object) -> list[str]:
    """Call a macro on each item, as Jinja's `map` does with a filter."""
    return [macro(item, *more).strip() for item in items]


def _pluck(keys: Iterable[str], mapping: Mapping[str, object]) -> list[object]:
    return [mapping[key] for key in keys]


def _by_sign(value: float, negative: str, otherwise: str) -> str:
    return negative if value < 0 else otherwise


def _rough(value: float) -> str:
    """Give two significant digits, or three where two would end in a zero that means nothing."""
    return numbers.number(value, 2 if abs(value) < 100 else 3)


def _tenths(value: float, below: float = 1e5, digits: int = 8) -> str:
    """Give one decimal, or for a very large value a number of significant digits."""
    return numbers.fixed(value, 1) if abs(value) < below else numbers.number(value, digits)


def _count(value: float) -> str:
    """Give a whole number, unless it is too large to write out."""
    return f"{round(value):,}" if abs(value) < 1e9 else numbers.number(value)


def _change_in_percent(share: float) -> str:
    """Give one decimal, with a plus sign for a rise."""
    return "+" * (round(100 * share, 1) > 0) + numbers.fixed(100 * share, 1)


def _small_percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else numbers.percent(share)


def _through(variable: str) -> Callable[[Context, object], object]:
    """A filter that calls one of the report's own variables."""
    return pass_context(lambda context, value: context[variable](value))


FILTERS: dict[str, Callable[..., Any]] = {
    "number": numbers.number,
    "fixed": numbers.fixed,
    "percent": numbers.percent,
    "p": numbers.p_clause,
    "p_value": numbers.p_value,
    "whole": lambda count: f"{round(count):,}",
    "value": cell_text,
    "setting": _setting,
    "day": _day,
    "label": _through("label"),
    "case": _through("case_label"),
    "spans": _spans,
    "text": plain_text,
    "first_sentence": lambda text: re.split(r"(?<=\.) ", text)[0],
    "upper_first": _upper_first,
    "each": _each,
    "has_italics": has_italics,
    "pluck": _pluck,
    "by_sign": _by_sign,
    "rough": _rough,
    "in_full": lambda value, places: f"{value:z,.{places}f}" if np.isfinite(value) else numbers.UNDEFINED,
    "superscript": numbers.superscript,
    "tenths": _tenths,
    "as_count": _count,
    "change_in_percent": _change_in_percent,
    "small_percent": _small_percent,
    # These judge a record that any section may come by.
    "summarize_shifts": summarize_shifts,
    "change_wording": change_wording,
    "reads_as_percent": reads_as_percent,
    "is_significant": is_significant,
}
