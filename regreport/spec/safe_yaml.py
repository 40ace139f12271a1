"""Reads YAML that anyone may have written, and writes YAML that reads back the same."""

import codecs
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from regreport.errors import SpecError
from regreport.resources import limit
from regreport.spec.yaml_values import Builder, Keys, scalar, too_deep

_LINE_START = re.compile(r"^[ \t\xa0]*(\w+:\xa0)?", re.MULTILINE)
# What another code page looks like when it is read as Windows-1252.
_NOT_WESTERN = re.compile(r"[^\x00-\x7fÀ-ÿŒœŠšŽž\xa0€£°µ²³±§©®«»¿¡ºª–—‘’“”„…]|[À-ÿ]{3}")
# The fence that comes along when a spec is copied from Markdown.
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_INDENT = re.compile(r"^[ \t]+", re.MULTILINE)


@dataclass(frozen=True)
class YamlDocument:
    content: Any
    name: str
    lines: dict[Keys, int]

    def place(self, *keys: str | int) -> str:
        """Name the file, and the line of these keys or of the nearest key around them."""
        known = (keys[:end] for end in range(len(keys), 0, -1) if keys[:end] in self.lines)
        nearest = next(known, None)
        return f"{self.name}, line {self.lines[nearest]}" if nearest else self.name


def read_yaml(path: Path) -> YamlDocument:
    return parse_yaml(read_limited(path), path.name)


def read_limited(path: Path) -> bytes:
    """Read a spec's bytes, or enough of them to show that there are too many."""
    try:
        with path.open("rb") as file:
            return file.read(limit("spec_bytes") + 1)
    except FileNotFoundError:
        raise SpecError("There is no such file.", "Check the path.", str(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise SpecError(f"The file cannot be read: {reason}.", "Check the path.", str(path)) from None


def parse_yaml(source: str | bytes, name: str, *, as_typed: bool = False) -> YamlDocument:
    """Parse YAML. With `as_typed`, numbers and truth values stay text, so that 0.50 keeps its digits."""
    if len(source) > limit("spec_bytes"):
        cause = f"The file is larger than the limit of {limit('spec_bytes'):,} bytes."
        raise SpecError(cause, "Check that this is the spec, and not the data.", name)
    text = _decode(source, name) if isinstance(source, bytes) else source.removeprefix("\ufeff")
    text = _FENCE.sub("", re.sub(r"\r\n?", "\n", text))
    text = _LINE_START.sub(lambda start: start[0].replace("\xa0", " "), text)
    # What an editor or a word processor did to the file is undone only if it stands in the way.
    untabbed = _INDENT.sub(lambda indent: indent[0].expandtabs(4), text)
    straightened = untabbed.translate(str.maketrans("“”„‘’", '"""\'\''))
    errors: list[Exception] = []
    for attempt in dict.fromkeys([text, untabbed, straightened]):
        try:
            builder = Builder(attempt, name, as_typed)
            return YamlDocument(builder.content(), name, builder.lines)
        except (yaml.YAMLError, UnicodeError) as error:
            errors.append(error)
    tab = re.search(r"^ *\t", text, re.MULTILINE)
    if tab and "\n " in text:
        line = text.count("\n", 0, tab.start()) + 1
        cause = "This line is indented with a tab, and others with spaces."
        raise SpecError(cause, "Use spaces throughout.", f"{name}, line {line}")
    raise _syntax_error(errors[-1], text, name)


def dump_yaml(content: Mapping[str, Any]) -> str:
    """Write text that `parse_yaml`, and any other YAML reader, reads back as `content`."""
    return yaml.dump(dict(content), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=1000)


def dump_inline(value: str | list[str]) -> str:
    """Write one value on one line, so that it can follow a key or be one."""
    if isinstance(value, list):
        return yaml.dump(value, Dumper=_Dumper, allow_unicode=True, width=sys.maxsize).strip()
    return (
        yaml.dump({"key": value}, Dumper=_Dumper, allow_unicode=True, width=sys.maxsize)
        .partition(": ")[2]
        .strip()
    )


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def text(self, value: str) -> yaml.ScalarNode:
        plain = scalar(value) == value and value.isprintable()
        return self.represent_scalar("tag:yaml.org,2002:str", value, style=None if plain else '"')

    def items(self, value: list[Any]) -> yaml.SequenceNode:
        flat = not any(isinstance(item, dict | list) for item in value)
        return self.represent_sequence("tag:yaml.org,2002:seq", value, flow_style=flat)


_Dumper.add_representer(str, _Dumper.text)
_Dumper.add_representer(list, _Dumper.items)


def _decode(raw: bytes, name: str) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    text = raw.decode("cp1252", errors="replace")
    has_utf8 = not raw.decode("utf-8", errors="ignore").isascii()
    if has_utf8 or _NOT_WESTERN.search(text):
        raise SpecError("The text here is not UTF-8.", "Save the file as UTF-8.", f"{name}, line {line}")
    return text


def _syntax_error(error: Exception, text: str, name: str) -> SpecError:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return SpecError("The file holds characters that are not text.", "Save it as plain UTF-8.", name)
    problem, context = getattr(error, "problem", ""), getattr(error, "context", None) or ""
    if "nesting depth" in problem:  # libyaml scans ahead, and may get there first
        return too_deep(f"{name}, line {mark.line + 1}")
    if "flow" in context or "quoted" in context or "simple key" in context:
        # The parser notices an open bracket only lines later.
        mark = getattr(error, "context_mark", None) or mark
    line = min(mark.line + 1, max(len(text.splitlines()), 1))
    written = "".join(text.split("\n")[line - 1 : line])
    if "quoted" in context and "\\" in written:
        fix = "Inside double quotes, \\ is an escape. Use single quotes, or write a path with /."
    elif "flow" in context or "quoted" in context:
        fix = "Close each bracket and quote, and put quotes around a formula inside [ ] or { }."
    elif "cannot start any token" in problem or "alias" in context or re.search(": +[!,]", written):
        fix = "Put quotes around a value that starts with any of ` @ % * ! or a comma."
    else:
        fix = "Check the indentation, put a space after each key's colon, and quote a value that holds ': '."
    return SpecError(f"This is not valid YAML: {problem}.", fix, f"{name}, line {line}")
