"""Turns numeric codes and their value labels into levels, in the order of the codes."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regreport.data.readers.cells import cell_text, tidy
from regreport.data.readers.missing import MissingValues
from regreport.data.readers.raw import RawTable
from regreport.data.table import Guess
from regreport.spec.keys import DataOptions

Code = float | str
ValueLabels = Mapping[Code, str]

_MOST_SHOWN = 5
_NO_ANSWER = re.compile(
    r"refus(?:ed?|al)?(?: to (?:answer|say))?|declined?(?: to (?:answer|say|state))?|ref"
    r"|(?:do(?:es)? ?n[o']?t|did ?n[o']?t) (?:know|answer|apply|remember)|can(?:no|')?t (?:choose|say)"
    r"|(?:prefer(?:red|s)?|would rather|rather) not(?: to)? (?:say|answer)|no (?:answer|response|reply|data)"
    r"|not (?:answered|applicable|asked|ascertained|available|known|recorded|reported|stated|in universe)"
    r"|(?:system |user )?missing(?: data| value)?|unknown|inapplicable|(?:valid |legitimate )?skip(?:ped)?"
    r"|unsure|not sure|no opinion|undecided|left blank|invalid(?: answer| response)?|out of range"
    r"|(?:item )?non-?response|dk|na|n\.a|iap|nap|niu"
    r"|keine angabe|wei(?:ss|ß) nicht|(?:antwort )?verweigert|trifft nicht zu"
    r"|no (?:sabe|contesta|responde|aplica)|ns|nc|ne sait pas|nsp|sans réponse"
    r"|weet niet|não (?:sabe|respondeu)"
)
# A code that is repeated in its label, and remarks such as "(VOL.)" or "[DO NOT READ]".
_DECORATION = re.compile(r"^[-\s]*\d+[.:=)\s]+|\(.*?\)|\[.*?\]")


class LabelledColumn(NamedTuple):
    values: pa.ChunkedArray
    codes: dict[str, float]
    guesses: list[Guess]


def with_value_labels(raw: RawTable, labels: Mapping[str, ValueLabels], options: DataOptions) -> RawTable:
    """Return the table with each column's value labels applied."""
    columns, codes, guesses = list(raw.columns), {}, list(raw.guesses)
    for place, name in enumerate(raw.names):
        if labels.get(name):
            columns[place], codes[name], found = _labelled(name, columns[place], labels[name], options)
            guesses += found
    return replace(raw, columns=columns, codes=codes, guesses=guesses)


def means_no_answer(label: str) -> bool:
    """Tell whether a value label, such as "Refused" or "DK/NA", says that there is no value."""
    text = _DECORATION.sub(" ", label[:200].casefold().replace("’", "'").replace("n/a", "na"))
    parts = [part.strip(" .:-") for part in re.split(r"[/,;]| or | - ", " ".join(text.split()))]
    return any(parts) and all(_NO_ANSWER.fullmatch(part) for part in parts if part)


def _labelled(name: str, column: pa.ChunkedArray, given: ValueLabels, options: DataOptions) -> LabelledColumn:
    values = column.to_pandas()
    is_numeric = pd.api.types.is_numeric_dtype(values)
    labels = {code: tidy(text) for code, text in given.items() if isinstance(code, str) != is_numeric}
    missing = MissingValues.of(name, options)
    stated: set[Code] = {*missing.numbers, "", *missing.stated}
    stated |= {code for code, label in labels.items() if label in missing.stated}
    present = sorted(code for code in values.dropna().unique().tolist() if code not in stated)
    if not labels.keys() & present:
        return LabelledColumn(_without(column, values, stated), {}, [])

    listed = next((v for k, v in options.categorical.items() if k.casefold() == name.casefold()), None)
    unanswered, stands_apart = _unanswered_codes(present, labels)
    answers = [code for code in present if code not in unanswered]
    # A scale with only its ends labelled, or an age with 99 for "refused", is still a number.
    is_factor = not is_numeric or listed is not None or (bool(answers) and labels.keys() >= set(answers))
    dropped = [
        code
        for code in present
        if code in unanswered and (stands_apart or not is_factor) and labels[code] not in (listed or ())
    ]
    guesses = [Guess("no_answer", _shown(dropped, labels), name)] if dropped else []
    if not is_factor:
        if labelled := [code for code in answers if code in labels]:
            guesses.append(Guess("some_value_labels", _shown(labelled, labels), name))
        return LabelledColumn(_without(column, values, {*stated, *dropped}), {}, guesses)

    kept = [code for code in present if code not in dropped]
    if off_scale := [code for code in kept if code in unanswered]:
        guesses.append(Guess("no_answer_level", _shown(off_scale, labels), name))
    levels = _level_names(kept, labels)
    places = pd.Index(kept).get_indexer(values).astype(np.int32)
    factor = pa.DictionaryArray.from_arrays(places, pa.array(levels, pa.string()), places < 0, ordered=True)
    codes = {
        level: np.nan if code in unanswered else float(code)
        for level, code in zip(levels, kept, strict=True)
        if is_numeric
    }
    return LabelledColumn(pa.chunked_array([factor]), codes, [Guess("value_labels", "all", name), *guesses])


def _unanswered_codes(present: list[Code], labels: ValueLabels) -> tuple[set[Code], bool]:
    """Return the codes that mean "no answer", and whether their numbers set them apart from the answers.

    "Refused" may be a real outcome and "Don't know" the middle of a scale. So such a code does not count
    if it is one of only two outcomes, or if it lies within the range of the other labelled codes.
    """
    named = {code for code, label in labels.items() if not isinstance(code, str) and means_no_answer(label)}
    others = [code for code in {*present, *labels} - named if not isinstance(code, str)]
    if not others or (len(others) == 1 and others[0] in labels):
        return set(), False
    low, high = min(others), max(others)
    # Among unlabelled measurements, a code such as 99 may well lie inside the range.
    is_measurement = len(set(others) - labels.keys()) > len(others) / 2
    outside = [code for code in named if is_measurement or not low < code < high]
    is_next_code = len(outside) == 1 and outside[0] >= 0 and outside[0] in (low - 1, high + 1)
    return set(outside), not is_next_code


def _level_names(codes: list[Code], labels: ValueLabels) -> list[str]:
    """Return each code's label. A label that several codes share is followed by the code."""
    names = [labels.get(code) or cell_text(code) for code in codes]
    counts = Counter(names)
    return [
        f"{name} ({cell_text(code)})" if counts[name] > 1 else name
        for name, code in zip(names, codes, strict=True)
    ]


def _without(column: pa.ChunkedArray, values: pd.Series, codes: set[Code]) -> pa.ChunkedArray:
    is_code = values.isin(codes).to_numpy()
    return pc.if_else(is_code, None, column) if is_code.any() else column


def _shown(codes: list[Code], labels: ValueLabels) -> str:
    return ", ".join(f"{cell_text(code)} = {labels[code]}" for code in codes[:_MOST_SHOWN])
