"""Builds plain values from YAML's events, so that no tag runs and nothing grows without a bound.

Only `true`, `false`, `null` and ordinary decimal numbers are typed: `no`, `010` and dates stay text.
"""

import math
import re
from collections.abc import Iterator
from typing import Any

import yaml

from regreport.errors import SpecError
from regreport.resources import limit

Keys = tuple[str | int, ...]

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_DECIMAL = re.compile(r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)")
_COLOUR = re.compile(r"[ \t]*(#[0-9a-fA-F]{3,6})\b")
_CURLY_QUOTED = re.compile("[“„]([^“”„]*)[”“]|‘([^‘’]*)’")


def scalar(text: str) -> Any:
    """Return the value that unquoted text stands for."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text) and math.isfinite(float(text)):
        return float(text)
    return _unquoted(text)


def too_deep(place: str = "") -> SpecError:
    cause = f"Lists and mappings are nested deeper than the limit of {limit('spec_depth')}."
    return SpecError(cause, "Flatten them.", place)


class Builder:
    """Builds the values of one text in one pass. `lines` then holds the line of every key and list item."""

    def __init__(self, text: str, name: str, as_typed: bool = False) -> None:
        self._as_typed = as_typed
        self.lines: dict[Keys, int] = {}
        self._name = name
        self._text = text
        self._events: Iterator[Any] = yaml.parse(text, _LOADER)
        self._anchors: dict[str, Any] = {}
        self._line = 1
        self._nodes = 0
        self._characters = 0

    def content(self) -> Any:
        content = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                if content is not None:
                    if self._value(self._next(), ()) is not None:
                        raise self._error("The file holds a second document.", "Remove the '---' before it.")
                else:
                    content = self._value(self._next(), ())
        return content

    def _next(self) -> Any:
        event = next(self._events)
        self._line = event.start_mark.line + 1
        return event

    def _error(self, cause: str, fix: str) -> SpecError:
        return SpecError(cause, fix, f"{self._name}, line {self._line}")

    def _count(self, depth: int, text: str = "") -> None:
        self._nodes += 1
        self._characters += len(text)
        if depth > limit("spec_depth"):
            raise too_deep(f"{self._name}, line {self._line}")
        if self._nodes > limit("spec_nodes") or self._characters > limit("spec_bytes"):
            most = f"{limit('spec_nodes'):,} values or {limit('spec_bytes'):,} characters"
            raise self._error(
                f"With its aliases expanded, the file is over the limit of {most}.", "Shorten it."
            )

    def _value(self, event: Any, keys: Keys) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                cause = f"*{event.anchor} refers to no earlier value."
                raise self._error(cause, "Put quotes around text that starts with *.")
            return self._copy(self._anchors[str(event.anchor)], len(keys))
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            cause = f"YAML tags such as '{event.tag}' are not allowed."
            raise self._error(cause, "Put quotes around text that starts with !.")
        self._count(len(keys), getattr(event, "value", ""))
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag else self._plain(event, keys)
        else:
            value = self._list(keys) if isinstance(event, yaml.SequenceStartEvent) else self._mapping(keys)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _plain(self, event: Any, keys: Keys) -> Any:
        text, end = event.value, event.end_mark.index
        if text.count("(") > text.count(")") and self._text[end : end + 1] == ",":
            cause = f"Inside [ ] or {{ }}, the comma after '{text[-40:]}' ends the value."
            raise self._error(cause, "Put quotes around the whole expression.")
        if not text and keys == ("report", "color") and (colour := _COLOUR.match(self._text, end)):
            raise self._error("In YAML, # starts a comment.", f'Put quotes around the colour: "{colour[1]}".')
        value = scalar(text)
        return text if self._as_typed and isinstance(value, int | float) else value

    def _copy(self, value: Any, depth: int) -> Any:
        self._count(depth, value if isinstance(value, str) else "")
        if isinstance(value, dict):
            return {self._copy(key, depth): self._copy(item, depth + 1) for key, item in value.items()}
        return [self._copy(item, depth + 1) for item in value] if isinstance(value, list) else value

    def _list(self, keys: Keys) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := self._next(), yaml.SequenceEndEvent):
            self.lines[*keys, len(items)] = self._line
            items.append(self._value(event, (*keys, len(items))))
        return items

    def _mapping(self, keys: Keys) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := self._next(), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error("A key must be plain text.", "Put quotes around it.")
            key = event.value if event.style else _unquoted(event.value)
            if key in own:
                cause = f"The key '{key}' appears twice, first on line {self.lines[*keys, key]}."
                raise self._error(cause, "Keep one of them.")
            self.lines[*keys, key] = self._line
            value = self._value(self._next(), (*keys, key))
            if key != "<<" or event.style:
                own[key] = value
                continue
            for part in value if isinstance(value, list) else [value]:
                if not isinstance(part, dict):
                    raise self._error("'<<' merges mappings only.", "Give it the alias of a mapping.")
                merged = part | merged
        return merged | own


def _unquoted(text: str) -> str:
    quoted = _CURLY_QUOTED.fullmatch(text)
    return (quoted[1] or quoted[2] or "") if quoted else text
