"""The functions of expressions that make a factor or read one. Each keeps the data's levels for new rows."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from regreport.arrays import Floats
from regreport.data.constants import level_list, number_list
from regreport.data.operations import as_number, inherited
from regreport.data.values import TRUTH, Value, days, level_numbers
from regreport.spec.arguments import arguments, flag, whole_number
from regreport.spec.syntax import Node, number_text
from regreport.spec.validation import Invalid, shorten, suggest

if TYPE_CHECKING:
    from regreport.data.interpreter import Interpreter

FACTORS = ("factor", "as.factor", "C", "ordered", "as.ordered", "as.character")
_MOST_INTERVALS = 1000


def _factor(interpreter: "Interpreter", node: Node) -> Value:
    options = ["contr", "base", "levels"] if node.text == "C" else ["levels", "labels", "ordered"]
    given = arguments(node, "x", optional=options)
    value = interpreter.evaluate(given["x"]).as_text()
    if "levels" in given:
        value = replace(_with_listed_levels(interpreter, value, given["levels"], node), is_ordered=True)
    levels = interpreter.memory.setdefault(node.source, value.levels)
    if "labels" in given:
        labels = level_list(interpreter, given["labels"])
        if len(labels) != len(levels):
            cause = f"'{shorten(node.name)}' has {len(labels)} labels for {len(levels)} levels."
            raise Invalid(cause, "Give one label for each level.")
        renamed = dict(zip(levels, labels, strict=True))
        value = replace(value, levels=tuple(renamed.get(level, level) for level in value.levels), codes=None)
        levels = labels
    elif "contr" in given or "base" in given:
        levels = [_baseline(interpreter, node, given, levels), *levels]
    return _starting_with(value, levels)


def _with_listed_levels(interpreter: "Interpreter", value: Value, listed: Node, call: Node) -> Value:
    """Refuse a level that is not listed. R makes it a missing value, which is seldom what was meant."""
    levels = dict.fromkeys(level_list(interpreter, listed))
    if call.source not in interpreter.memory:
        for level in value.take(interpreter.remaining).used_levels().levels:
            if level not in levels:
                fix = "List every level, or leave those rows out with 'where' under 'data'."
                raise Invalid(f"'{shorten(call.name)}' does not list the level '{shorten(level)}'.", fix)
        interpreter.memory[call.source] = tuple(levels)
    return value


def _baseline(interpreter: "Interpreter", call: Node, given: dict[str, Node], levels: list[str]) -> str:
    """Find the baseline by name or position. R's `base` and `ref` count from 1, and patsy from 0."""
    contrasts = given.get("contr")
    if contrasts is None:
        wanted, first = given.get("base") or given["ref"], 1
    elif contrasts.is_call("Treatment"):
        wanted, first = arguments(contrasts, "reference")["reference"], 0
    else:
        fix = 'Choose the baseline with C(g, base = 2) or C(g, Treatment("b")).'
        raise Invalid(f"'{shorten(call.name)}' has the wrong arguments.", fix)
    level = ":".join(level_list(interpreter, wanted))
    is_position = wanted.kind == "number" and level.isdigit() and (first == 1 or level not in levels)
    if is_position and 0 <= int(level) - first < len(levels):
        return levels[int(level) - first]
    if is_position:
        cause = f"In '{shorten(call.name)}', {level} is a position, and there are {len(levels)} levels."
        raise Invalid(cause, f'To name a level, put it in quotes: "{level}".')
    if level not in levels:
        cause = f"In '{shorten(call.name)}', there is no level '{shorten(level)}'."
        raise Invalid(cause, suggest(level, levels, "levels"))
    return level


def _starting_with(value: Value, levels: list[str]) -> Value:
    return value.with_levels(dict.fromkeys([*levels, *value.levels]))


def _relevel(interpreter: "Interpreter", node: Node) -> Value:
    given = arguments(node, "x", "ref")
    value = interpreter.evaluate(given["x"]).as_text()
    levels = interpreter.memory.setdefault(node.source, value.levels)
    return _starting_with(value, [_baseline(interpreter, node, given, levels), *levels])


def _as_numeric(interpreter: "Interpreter", node: Node) -> Value:
    """Return a labelled column's codes or, as in R, the positions of any other factor's levels."""
    argument = arguments(node, "x")["x"]
    value = interpreter.evaluate(argument)
    if value.kind == "text" and argument.is_call("as.character") and (numbers := level_numbers(value.levels)):
        value = Value(value.look_up(numbers), faults=value.faults)
    elif (
        value.kind == "text" and not value.codes and not {each.upper() for each in value.levels} <= set(TRUTH)
    ):
        levels = interpreter.memory.setdefault(node.source, value.levels)
        value = Value(value.with_levels(levels).data + 1, faults=value.faults)
    value = as_number(value, argument)
    return Value(np.trunc(value.data) if node.text == "as.integer" else value.data, faults=value.faults)


def _interaction(interpreter: "Interpreter", node: Node) -> Value:
    """Make one level of each combination that occurs. As in R, the first factor varies fastest."""
    keywords = tuple(part for part in node.parts if part.kind == "keyword")
    options = arguments(replace(node, parts=keywords), optional=["sep", "drop"])
    factors = [interpreter.evaluate(part).as_text() for part in node.parts if part.kind != "keyword"]
    if not factors:
        raise Invalid("interaction() has no factors.", "Write interaction(a, b).")
    separator, result = options["sep"].text if "sep" in options else ".", factors[0]
    for factor in factors[1:]:
        size = len(result.levels)
        pairs = Value(factor.data * size + result.data).as_text()
        names = (divmod(int(pair), size) for pair in pairs.levels)
        levels = tuple(f"{result.levels[fast]}{separator}{factor.levels[slow]}" for slow, fast in names)
        if len(set(levels)) < len(levels):
            raise Invalid(f"In '{shorten(node.name)}', two combinations get one name.", 'Add sep = "_".')
        result = Value(pairs.data, "text", levels)
    return replace(result, faults=inherited(factors, np.isnan(result.data)))


def _cut(interpreter: "Interpreter", node: Node) -> Value:
    given = arguments(node, "x", "breaks", optional=["labels", "include.lowest", "right", "dig.lab"])
    value = interpreter.numbers(given["x"])
    is_right = "right" not in given or flag(given["right"], node)
    includes_end = "include.lowest" in given and flag(given["include.lowest"], node)
    breaks = np.sort(number_list(interpreter, given["breaks"]))
    is_counted = len(breaks) == 1
    if is_counted:
        breaks = _equal_breaks(interpreter, value, whole_number(given["breaks"], node, least=2), node)
    if len(breaks) < 2 or (breaks[1:] == breaks[:-1]).any():
        raise Invalid(f"In '{shorten(node.name)}', the breaks are not distinct.", "Give distinct ones.")
    codes = np.searchsorted(breaks, value.data, side="left" if is_right else "right") - 1
    is_inside = (codes >= 0) & (codes < len(breaks) - 1)
    is_inside |= includes_end & (value.data == breaks[0 if is_right else -1])
    is_inside |= is_counted & np.isfinite(value.data)  # a new row beyond the data joins the outer interval
    data = np.where(is_inside, np.clip(codes, 0, len(breaks) - 2), np.nan)
    if "labels" in given and given["labels"].source in ("FALSE", "False"):
        return Value(data + 1, faults=value.faults)
    digits = min(whole_number(given["dig.lab"], node), 17) if "dig.lab" in given else 3
    labels = _interval_names(breaks, digits, is_right, includes_end)
    if "labels" in given:
        labels = level_list(interpreter, given["labels"])
    if len(labels) != len(breaks) - 1:
        cause = f"'{shorten(node.name)}' has {len(labels)} labels for {len(breaks) - 1} intervals."
        raise Invalid(cause, "Give one label for each interval.")
    return _starting_with(Value(data, "text", tuple(labels), value.faults, is_ordered=True), labels)


def _equal_breaks(interpreter: "Interpreter", value: Value, count: int, node: Node) -> Floats:
    if count > _MOST_INTERVALS:
        raise Invalid(f"'{shorten(node.name)}' has too many intervals.", f"Use at most {_MOST_INTERVALS:,}.")
    if node.source not in interpreter.memory:
        known = interpreter.known(value)
        breaks = np.linspace(known.min(), known.max(), count + 1) if known.size else np.zeros(2)
        breaks[[0, -1]] += np.ptp(breaks) / 1000 * np.array([-1, 1])
        interpreter.memory[node.source] = breaks
    return np.asarray(interpreter.memory[node.source])


def _interval_names(breaks: Floats, digits: int, is_right: bool, includes_end: bool) -> list[str]:
    for shown in range(digits, 18):
        ends = [f"{end + 0:.{shown}g}".replace("inf", "Inf") for end in breaks]
        if len(set(ends)) == len(ends):
            break
    names = [f"({low},{high}]" if is_right else f"[{low},{high})" for low, high in pairwise(ends)]
    if includes_end:
        end = 0 if is_right else -1
        names[end] = f"[{names[end][1:-1]}]"
    return names


def is_among(interpreter: "Interpreter", value: Value, listed: Node) -> Value:
    """Evaluate `%in%`. As in R, a missing value is among nothing."""
    has_text = any(part.kind == "text" for part in listed.walk())
    if value.kind == "date":
        try:
            found = np.isin(value.data, [days(text) for text in level_list(interpreter, listed)])
        except ValueError:
            fix = 'Write each as year-month-day, in quotes: "2024-03-31".'
            raise Invalid(f"'{shorten(listed.name)}' does not list dates.", fix) from None
    elif value.kind == "text" and (has_text or not value.codes):
        levels = level_list(interpreter, listed)
        for level in levels:
            interpreter.check_level(value, level)
        wanted = set(levels)
        found = value.look_up(level in wanted for level in value.levels) == 1
    elif has_text:
        numbers = map(number_text, level_numbers(levels := level_list(interpreter, listed)))
        text, wanted = value.as_text(), {*levels, *numbers}
        found = text.look_up(level in wanted for level in text.levels) == 1
    else:
        found = np.isin(as_number(value, listed).data, number_list(interpreter, listed))
    return Value(np.asarray(found, dtype=float), "truth")


FACTOR_FUNCTIONS: dict[str, Callable[["Interpreter", Node], Value]] = {
    **dict.fromkeys(FACTORS, _factor),
    "relevel": _relevel,
    "as.numeric": _as_numeric,
    "as.integer": _as_numeric,
    "interaction": _interaction,
    "cut": _cut,
}
