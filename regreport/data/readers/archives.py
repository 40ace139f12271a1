"""Unpacks compressed files in memory, within the limit on their size."""

import io
import re
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any
from zipfile import ZipFile

import pyarrow as pa

from regreport.data.readers.cells import quoted
from regreport.data.readers.raw import check_unpacked_size, damage_as_error
from regreport.errors import DataError

_CHUNK = 1 << 20
_KEPT_CHUNKS = 256
_MARKS = {
    "gzip": rb"\x1f\x8b\x08",
    "bz2": rb"BZh\d1AY&SY",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "xz": rb"\xfd7zXZ\x00",
}


def open_zip(content: bytes) -> ZipFile | None:
    if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    with damage_as_error("a workbook or zip archive"):
        archive = ZipFile(io.BytesIO(content))
    # ZipFile stops at a member's declared size, and fails its checksum if that was false.
    check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise DataError("The archive is protected by a password.", "Unpack it first.")
    return archive


def read_member(archive: ZipFile, name: str) -> bytes:
    with damage_as_error("a workbook or zip archive"):
        return _drain(lambda: archive.open(name))


def unpack(content: bytes, archive: ZipFile | None) -> bytes | None:
    """Return the one file inside, or None if the content is not compressed."""
    if archive:
        return read_member(archive, _only_file(archive))
    codec = next((name for name, mark in _MARKS.items() if re.match(mark, content)), None)
    if codec is None:
        return None
    with damage_as_error(f"a {codec} archive"):
        if codec == "xz":
            import lzma

            return _drain(lambda: lzma.LZMAFile(io.BytesIO(content)))
        return _drain(lambda: pa.CompressedInputStream(pa.BufferReader(content), codec))


def _only_file(archive: ZipFile) -> str:
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/")
        and not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts)
    ]
    tables = [name for name in names if not re.search(r"(?i)(^|/)(readme|licen[cs]e)|\.(md|pdf)$", name)]
    if len(tables) != 1:
        listed = f" ({', '.join(map(quoted, tables[:3]))})" if tables else ""
        raise DataError(
            f"The archive holds {len(tables)} files{listed}, and not one table.",
            "Unpack it, and give the table's own path.",
        )
    return tables[0]


def _drain(open_stream: Callable[[], Any]) -> bytes:
    """Read a whole stream. A large one is measured first, so that refusing it takes little memory."""
    chunks: list[bytes] = []
    size = 0
    with open_stream() as stream:
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            check_unpacked_size(size)
            if len(chunks) < _KEPT_CHUNKS:
                chunks.append(chunk)
    if size == sum(map(len, chunks)):
        return b"".join(chunks)
    chunks.clear()
    with open_stream() as stream:
        return bytes(stream.read(size))
