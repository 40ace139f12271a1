"""Reads JSON: a list of records, one record a line, or the shapes that pandas and R write."""

import json
import re
from collections.abc import Iterator
from typing import Any

from regreport.data.readers.cells import cell_text, column_of, quoted
from regreport.data.readers.raw import RawTable, check_shape
from regreport.data.table import Guess
from regreport.errors import DataError
from regreport.spec.keys import DataOptions

_SPACE = re.compile(r"(?:[\s,]|//.*)*+")  # comment lines may stand between the documents
_SHAPE = 'Save a list of records, as in [{"x": 1, "y": 2}, …], or one such record on each line.'


def read_json(content: bytes, options: DataOptions) -> RawTable:
    try:
        documents = list(_documents(content.decode()))
        names, columns, guesses = _shape(documents[0]) if len(documents) == 1 else (*_records(documents), [])
        return RawTable(names, [column_of(column, options) for column in columns], guesses, has_types=True)
    except json.JSONDecodeError as error:
        cause = f"Line {error.lineno} is not valid JSON at character {error.colno} ({error.msg.lower()})."
        raise DataError(cause, "Correct it, and check that the file is complete.") from None
    except (RecursionError, ValueError):
        raise DataError("The JSON is nested too deeply, or holds an enormous number.", _SHAPE) from None


def _documents(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(object_pairs_hook=_object, strict=False)
    at = 0
    while (gap := _SPACE.match(text, at)) and gap.end() < len(text):
        document, at = decoder.raw_decode(text, gap.end())
        yield document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        for key, value in pairs:
            if content[key] != value:
                raise DataError(
                    f"A record has two different values for {quoted(key)}.", "Remove one of them."
                )
    return content


def _shape(document: Any) -> tuple[list[str], list[list[Any]], list[Guess]]:
    if isinstance(document, list):
        if document and all(isinstance(row, list) for row in document):
            return *_rows(document[0], document[1:]), []
        return *_records(document), []
    names, data = document.get("columns"), document.get("data")
    if isinstance(names, list) and isinstance(data, list) and all(isinstance(row, list) for row in data):
        return *_rows(names, data), []
    tables = [
        key for key, part in document.items() if isinstance(part, list) and part and isinstance(part[0], dict)
    ]
    if len(tables) > 1:
        raise DataError(f"The JSON holds several tables: {', '.join(map(quoted, tables[:5]))}.", _SHAPE)
    if tables:
        return *_records(document[tables[0]]), [Guess("records", cell_text(tables[0]))]
    parts = list(document.values())
    if parts and all(isinstance(part, list) for part in parts):
        if len(set(map(len, parts))) > 1:
            raise DataError("The JSON's columns are not all of one length.", _SHAPE)
        return [cell_text(name) for name in document], parts, []
    if parts and all(isinstance(part, dict) for part in parts):
        if all(key.isdigit() for key in parts[0]):  # by column, then by row number
            rows = dict.fromkeys(key for part in parts for key in part)
            return *_records([{name: part.get(row) for name, part in document.items()} for row in rows]), []
        return *_records([{"": key, **part} for key, part in document.items()]), []
    return *_records([document]), []


def _rows(names: list[Any], rows: list[list[Any]]) -> tuple[list[str], list[list[Any]]]:
    if not all(isinstance(name, str) for name in names) or any(len(row) != len(names) for row in rows):
        raise DataError("The JSON's rows do not each have one value for each column name.", _SHAPE)
    return [cell_text(name) for name in names], [[row[i] for row in rows] for i in range(len(names))]


def _records(records: list[Any]) -> tuple[list[str], list[list[Any]]]:
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise DataError(f"Item {number} of the JSON is not a record.", _SHAPE)
    flat = [
        dict(_flattened(record, "")) if dict in map(type, record.values()) else record for record in records
    ]
    names = list(dict.fromkeys(name for record in flat for name in record))
    check_shape(len(flat), len(names))
    return [cell_text(name) for name in names], [[record.get(name) for record in flat] for name in names]


def _flattened(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
