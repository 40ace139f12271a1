"""A factor's levels: the order that the spec gives them, and spellings that may be one level."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace

from regreport.data.design import CaseLabel
from regreport.data.values import Value
from regreport.spec.syntax import number_text
from regreport.spec.validation import Invalid, shorten, suggest


def folded(level: str) -> str:
    return "".join(unicodedata.normalize("NFKC", level).casefold().split())


def spelling_in(levels: Sequence[str]) -> Callable[[str], str | None]:
    """Make a function that finds a text's level: itself, or the only one like it but for case or spaces."""
    exact = set(levels)
    alike: dict[str, list[str]] = {}
    for level in levels:
        alike.setdefault(folded(level), []).append(level)

    def find(text: str) -> str | None:
        if text in exact:
            return text
        found = alike.get(folded(text)) or alike.get(_as_number(text), [])
        return found[0] if len(found) == 1 else None

    return find


def with_declared_levels(value: Value, declared: Sequence[CaseLabel], column: str) -> Value:
    """Put the declared levels first. Each takes in the spellings that differ only by case or spaces."""
    text = value.as_text()
    if not declared:
        return text
    spell = str if value.kind == "text" else lambda level: _as_number(str(level))
    listed = list(dict.fromkeys(spell(level) for level in declared))
    find = spelling_in(listed)
    names = [find(level) or level for level in text.levels]
    present, expected = set(names), set(listed)
    absent = [level for level in listed if level not in present]
    others = [name for name in names if name not in expected]
    # A listed level may be absent from this month's data, but not while an unlisted one is there.
    if absent and others:
        cause = f"'{shorten(column)}' has no level '{shorten(absent[0])}'."
        raise Invalid(cause, suggest(absent[0], others, "levels not listed"))
    seen = {folded(level): level for level in listed}
    for level in others:
        if (first := seen.setdefault(folded(level), level)) != level:
            cause = f"The levels '{shorten(first)}' and '{shorten(level)}' differ only by case or spaces."
            raise Invalid(cause, "List one of them to merge them, or both to keep them apart.")
    # Two levels that the list leaves out have no stated order between them.
    is_ordered = text.is_ordered or len(set(others)) < 2
    codes = text.codes and {find(level) or level: code for level, code in text.codes.items()}
    renamed = replace(text, levels=tuple(names), is_ordered=is_ordered, codes=codes)
    return renamed.with_levels([*listed, *others])


def _as_number(text: str) -> str:
    try:
        return number_text(float(text))
    except ValueError:
        return text
