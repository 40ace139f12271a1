"""Declares the keys under which a record appears in results.json.

Those keys are public, and a record's attributes are not. A record that declares none cannot be written, so
no rename and no new field can change the file by accident.
"""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

T = TypeVar("T")

_ATTRIBUTES: dict[type, dict[str, str]] = {}


def published(*keys: str, **renamed: str) -> Callable[[type[T]], type[T]]:
    """List a dataclass's keys. Write `key="attribute"` where the attribute has another name.

    A subclass keeps the keys of its base, and lists only its own.
    """

    def declare(record: type[T]) -> type[T]:
        attributes = {key: key for key in keys} | renamed
        known = {*dir(record), *(field.name for field in (fields(record) if is_dataclass(record) else ()))}
        if unknown := set(attributes.values()) - known:
            raise TypeError(f"{record.__name__} has no attribute {min(unknown)!r} to publish")
        _ATTRIBUTES[record] = (_attributes_of(record) or {}) | attributes
        return record

    return declare


def as_published(record: object) -> dict[str, Any]:
    """Return a record's values under their public keys."""
    attributes = _attributes_of(type(record))
    if attributes is None:
        raise TypeError(f"{type(record).__name__} declares no keys for results.json")
    return {key: getattr(record, attribute) for key, attribute in attributes.items()}


def _attributes_of(record: type) -> dict[str, str] | None:
    return next((_ATTRIBUTES[base] for base in record.__mro__ if base in _ATTRIBUTES), None)
