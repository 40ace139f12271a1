"""Parses the binary format in which R saves objects. Code and environments are passed over, never run.

The format is described under "Serialization Formats" in the manual R Internals.
"""

import struct
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from regreport.data.readers.raw import check_unpacked_size

_OBJECT_BYTES = 400  # about what Python takes to hold one object, however little the file needs for it
_STRINGS_AT_ONCE = 50_000
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_IS_LATIN_1, _IS_UTF_8 = 1 << 14, 1 << 15
_MISSING_INTEGER = -(2**31)


class RType(IntEnum):
    SYMBOL = 1
    PAIRLIST = 2
    CLOSURE = 3
    ENVIRONMENT = 4
    PROMISE = 5
    CALL = 6
    SPECIAL = 7
    BUILTIN = 8
    STRING = 9
    LOGICAL = 10
    INTEGER = 13
    DOUBLE = 14
    COMPLEX = 15
    CHARACTER = 16
    DOTS = 17
    LIST = 19
    EXPRESSION = 20
    BYTECODE = 21
    EXTERNAL_POINTER = 22
    WEAK_REFERENCE = 23
    RAW = 24
    S4 = 25
    ALTREP = 238
    PAIRLIST_WITH_ATTRIBUTES = 239
    CALL_WITH_ATTRIBUTES = 240
    EMPTY_ENVIRONMENT = 241
    BASE_ENVIRONMENT = 242
    SHARED_CODE = 243
    SHARED_CODE_DEFINITION = 244
    PERSISTENT = 247
    PACKAGE = 248
    NAMESPACE = 249
    BASE_NAMESPACE = 250
    MISSING_ARGUMENT = 251
    UNBOUND = 252
    GLOBAL_ENVIRONMENT = 253
    NULL = 254
    REFERENCE = 255


_LINKED = (RType.PAIRLIST, RType.CLOSURE, RType.PROMISE, RType.CALL, RType.DOTS)
_WITHOUT_CONTENT = (
    RType.EMPTY_ENVIRONMENT,
    RType.BASE_ENVIRONMENT,
    *range(RType.BASE_NAMESPACE, RType.REFERENCE),
)
_CODE_WITH_ATTRIBUTES = (RType.PAIRLIST_WITH_ATTRIBUTES, RType.CALL_WITH_ATTRIBUTES)
_CODE = (RType.PAIRLIST, RType.CALL, RType.SHARED_CODE_DEFINITION, *_CODE_WITH_ATTRIBUTES)
_ELEMENTS = {
    RType.LOGICAL: "i4",
    RType.INTEGER: "i4",
    RType.DOUBLE: "f8",
    RType.COMPLEX: "c16",
    RType.RAW: "u1",
}


@dataclass
class RObject:
    """`value` is a NumPy array for numbers, Arrow strings for text, and a list of objects for a list."""

    type: RType
    value: Any = None
    attributes: dict[str, "RObject"] = field(default_factory=dict)
    tags: list[str] = field(default_factory=list)  # the names in a pairlist

    def texts(self, attribute: str) -> list[str]:
        """Return an attribute that is text, such as `names` or `class`. It is empty if there is none."""
        found = self.attributes.get(attribute)
        if found is None or found.type != RType.CHARACTER:
            return []
        return ["NA" if text is None else text for text in found.value.to_pylist()]


def parse_r_object(content: bytes, start: int, encoding: str | None) -> RObject:
    """Parse the object at `start`. `encoding` overrides that of the strings which do not state their own."""
    return _RParser(content, start, encoding).item()


class _RParser:
    def __init__(self, content: bytes, start: int, encoding: str | None) -> None:
        self._content, self._at, self._size = content, start + 2, 0
        self._order = ">" if content[start : start + 1] == b"X" else "<"
        self._unpack = struct.Struct(f"{self._order}i").unpack_from
        self._references: list[RObject] = []
        version, _, _ = self._integer(), self._integer(), self._integer()
        native = self._bytes(self._integer()).decode() if version == 3 else "utf-8"
        self._encoding = encoding or native

    def item(self, flags: int | None = None) -> RObject:
        flags = self._integer() if flags is None else flags
        self._count(_OBJECT_BYTES)
        kind = RType(flags & 255)
        if kind in _WITHOUT_CONTENT:
            return RObject(kind)
        if kind in _LINKED:
            return self._pairlist(flags)
        match kind:
            case RType.REFERENCE:
                return self._references[(flags >> 8 or self._integer()) - 1]
            case RType.SYMBOL:
                return self._remember(RObject(kind, self._string()))
            case RType.PERSISTENT | RType.PACKAGE | RType.NAMESPACE:
                self._integer()
                return self._remember(RObject(kind, self._strings(self._length())))
            case RType.ENVIRONMENT:
                self._integer()
                found = self._remember(RObject(kind))
                self._pass_over(4)  # its parent, its frame, its hash table and its attributes
                return found
            case RType.ALTREP:
                return self._alternative_form(self.item(), self.item(), self._attributes())
        found = RObject(kind)
        found.value = self._value(found)
        if flags & _HAS_ATTRIBUTES:
            found.attributes = self._attributes()
        return found

    def _value(self, found: RObject) -> Any:
        if found.type in _ELEMENTS:
            return self._numbers(np.dtype(self._order + _ELEMENTS[found.type]))
        match found.type:
            case RType.CHARACTER:
                return self._strings(self._length())
            case RType.LIST | RType.EXPRESSION:
                length = self._length()
                check_unpacked_size(length * _OBJECT_BYTES)
                return [self.item() for _ in range(length)]
            case RType.STRING | RType.SPECIAL | RType.BUILTIN:
                self._bytes(max(self._integer(), 0))
            case RType.EXTERNAL_POINTER | RType.WEAK_REFERENCE:
                self._remember(found)
                self._pass_over(2 if found.type == RType.EXTERNAL_POINTER else 0)
            case RType.BYTECODE:
                self._integer()
                self._pass_over_bytecode()
        return None

    def _pairlist(self, flags: int) -> RObject:
        found = RObject(RType(flags & 255), [])
        while flags & 255 in _LINKED:
            self._pass_over(bool(flags & _HAS_ATTRIBUTES))
            tag = self.item().value if flags & _HAS_TAG else ""
            found.tags.append(tag if isinstance(tag, str) else "")
            found.value.append(self.item())
            flags = self._integer()
        if (last := self.item(flags)).type != RType.NULL:
            found.tags.append("")
            found.value.append(last)
        return found

    def _attributes(self) -> dict[str, RObject]:
        found = self.item()
        return dict(zip(found.tags, found.value or (), strict=True))

    def _alternative_form(self, about: RObject, state: RObject, attributes: dict[str, RObject]) -> RObject:
        """Expand a vector that R saves in short: a sequence, a wrapped vector, or numbers as text."""
        name = about.value[0].value
        if name in ("compact_intseq", "compact_realseq"):
            length, first, step = state.value
            self._count(8 * abs(int(length)))
            kind = RType.INTEGER if name == "compact_intseq" else RType.DOUBLE
            return RObject(kind, first + step * np.arange(int(length)), attributes)
        if name.startswith("wrap_"):
            return RObject(state.value[0].type, state.value[0].value, attributes)
        if name == "deferred_string":
            numbers = state.value[0]
            self._count(24 * len(numbers.value))
            return RObject(
                RType.CHARACTER, pa.chunked_array([as_arrow(numbers).cast(pa.string())]), attributes
            )
        return RObject(RType.ALTREP, None, attributes)

    def _pass_over(self, items: int) -> None:
        for _ in range(items):
            self.item()

    def _pass_over_bytecode(self) -> None:
        self._pass_over(1)
        for _ in range(self._integer()):
            kind = self._integer()
            if kind == RType.BYTECODE:
                self._pass_over_bytecode()
            else:
                self._pass_over_code(kind)

    def _pass_over_code(self, kind: int) -> None:
        while kind in _CODE:
            if kind == RType.SHARED_CODE_DEFINITION:
                _, kind = self._integer(), self._integer()
            self._pass_over(1 + (kind in _CODE_WITH_ATTRIBUTES))
            self._pass_over_code(self._integer())
            kind = self._integer()
        if kind == RType.SHARED_CODE:
            self._integer()
        else:
            self._pass_over(1)

    def _numbers(self, element: np.dtype[Any]) -> NDArray[Any]:
        length = self._length()
        self._count(8 * length)
        values = np.frombuffer(self._content, element, length, self._at)  # a view, until a table needs it
        self._at += values.nbytes
        return values

    def _strings(self, length: int) -> pa.ChunkedArray:
        self._count(8 * length)
        sizes = (min(_STRINGS_AT_ONCE, length - done) for done in range(0, length, _STRINGS_AT_ONCE))
        return pa.chunked_array(
            (pa.array([self._string() for _ in range(size)], pa.string()) for size in sizes), pa.string()
        )

    def _string(self) -> str | None:
        flags, length = self._integer(), self._integer()
        if length < 0:
            return None
        text = self._bytes(length)
        try:
            return text.decode(
                "cp1252" if flags & _IS_LATIN_1 else "utf-8" if flags & _IS_UTF_8 else self._encoding
            )
        except (UnicodeDecodeError, LookupError):
            pass
        try:
            return text.decode()
        except UnicodeDecodeError:
            return text.decode("cp1252", errors="replace")  # as older files from Windows have it

    def _length(self) -> int:
        length = self._integer()
        if length == -1:  # a long vector has its length in two halves
            length = self._integer() << 32 | self._integer() & 0xFFFFFFFF
        if not 0 <= length <= len(self._content) - self._at:
            raise ValueError("a vector is longer than the file")
        return length

    def _integer(self) -> int:
        if self._at + 4 > len(self._content):
            raise ValueError("it ends too soon")
        self._at += 4
        return int(self._unpack(self._content, self._at - 4)[0])

    def _bytes(self, length: int) -> bytes:
        if not 0 <= length <= len(self._content) - self._at:
            raise ValueError("it ends too soon")
        self._at += length
        return self._content[self._at - length : self._at]

    def _remember(self, found: RObject) -> RObject:
        self._references.append(found)
        return found

    def _count(self, size: int) -> None:
        self._size += size
        check_unpacked_size(self._size)


def as_arrow(vector: RObject) -> pa.Array:
    """Return a vector of numbers or truth values, with R's NA as null."""
    if vector.type == RType.DOUBLE:
        return pa.array(vector.value.astype(np.float64), from_pandas=True)
    values = vector.value.astype(np.int32)
    return pa.array(values != 0 if vector.type == RType.LOGICAL else values, mask=values == _MISSING_INTEGER)
