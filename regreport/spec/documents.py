"""A spec as a plain mapping: merging, changing by dotted key, and moving its paths."""

import os
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from datetime import date
from pathlib import Path
from typing import Any

from regreport.errors import SpecError
from regreport.resources import limit
from regreport.spec.data_keys import levels_by_column
from regreport.spec.validation import as_list
from regreport.spec.yaml_values import too_deep

Content = dict[str, Any]

SHORT_FORMS = {"data": "path", "model": "formula"}
_PATH_KEYS = (("data", "path"), ("predict",), ("history",), ("report", "logo"), ("report", "templates"))
# The keys under these are the user's own names, and a dot in one is part of it.
_NAMED = (
    *(("labels",), ("transforms",), ("refits",)),
    *(("data", "categorical"), ("data", "missing"), ("report", "notes")),
)


def plain(value: Any, depth: int = 0) -> Any:
    """Copy a caller's mapping, with only the types that YAML has."""
    if depth > limit("spec_depth"):
        raise too_deep()
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist(), depth + 1)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike | date):
        return str(value)
    raise SpecError(f"A spec cannot hold a {type(value).__name__}.", "Use text, numbers, lists and mappings.")


def expanded(content: Content) -> Content:
    """Write `data: PATH` and `model: FORMULA` out in full, so that they merge key by key."""
    return {
        key: {SHORT_FORMS[key]: value} if key in SHORT_FORMS and isinstance(value, str) else value
        for key, value in content.items()
    }


def merged(base: Content, over: Content) -> Content:
    """Merge mappings key by key. Any other value replaces the earlier one, and null removes it."""
    result = dict(base)
    for key, value in over.items():
        if value is None and key in base:
            del result[key]
        elif isinstance(value, dict) and isinstance(base.get(key), dict):
            result[key] = merged(base[key], value)
            for one, other in (("path", "sql"), ("sql", "path")):
                if key == "data" and value.get(one) and other not in value:
                    result[key].pop(other, None)
        else:
            result[key] = value
    return result


def split_key(dotted: str) -> tuple[str, ...]:
    keys = tuple(dotted.split("."))
    for named in _NAMED:
        if keys[: len(named)] == named and len(keys) > len(named):
            return (*named, ".".join(keys[len(named) :]))
    return keys


def changed(content: Content, keys: tuple[str, ...], value: Any) -> Content:
    """Set one key in a copy, or remove it for None. A bare path or formula keeps the keys beside it."""
    if len(keys) == 1 and keys[0] in SHORT_FORMS and isinstance(value, str):
        keys = (*keys, SHORT_FORMS[keys[0]])
    holder = result = deepcopy(content)
    for end, key in enumerate(keys[:-1], 1):
        if keys[:end] == ("data", "categorical") and key in holder:
            holder[key] = levels_by_column(holder[key])
        if keys[:end] == ("data", "missing") and isinstance(entries := as_list(holder.get(key)), list):
            holder[key] = _ending_in_a_mapping(entries)
            holder = holder[key][-1]
            continue
        if not isinstance(holder.get(key), dict):
            if value is None:
                return result
            holder[key] = {}
        holder = holder[key]
    if value is None:
        holder.pop(keys[-1], None)
    else:
        holder[keys[-1]] = value
        if keys == ("data", "path"):
            holder.pop("sql", None)
    return result


def _ending_in_a_mapping(missing: list[Any]) -> list[Any]:
    """Return the list form of `missing` with the same meaning, and with all its codes by column last."""
    by_column = {name: codes for each in missing if isinstance(each, dict) for name, codes in each.items()}
    # An empty list assumes no spelling. Beside a mapping, it takes "" to say so.
    return [*(each for each in missing or [""] if not isinstance(each, dict)), by_column]


def paths_in(content: Content) -> Iterator[tuple[tuple[str, ...], str]]:
    """Find each path that the spec names, with its keys."""
    notes = _lookup(content, ("report", "notes"))
    sections = notes if isinstance(notes, dict) else ()
    for keys in (*_PATH_KEYS, *(("report", "notes", section) for section in sections)):
        text = _lookup(content, keys)
        if isinstance(text, str) and text.strip() not in ("", "-") and "://" not in text and "\0" not in text:
            yield keys, text


def with_paths(content: Content, move: Callable[[str], str]) -> Content:
    result = deepcopy(content)
    for keys, text in paths_in(content):
        _lookup(result, keys[:-1])[keys[-1]] = move(text)
    return result


def rebased(content: Content, old: Path, new: Path) -> Content:
    """Rewrite the paths of a spec in the folder `old`, so that it names the same files from `new`."""

    def move(text: str) -> str:
        if Path(text).is_absolute() or text.startswith("~"):
            return text
        target = old / text
        # `..` is followed after symbolic links, so both ends must be free of them.
        target = Path(os.path.realpath(target.parent)) / target.name
        try:
            return Path(os.path.relpath(target, os.path.realpath(new))).as_posix()
        except ValueError:  # another drive
            return str(target)

    return deepcopy(content) if old == new else with_paths(content, move)


def _lookup(content: Any, keys: tuple[str, ...]) -> Any:
    for key in keys:
        content = content.get(key) if isinstance(content, dict) else None
    return content
