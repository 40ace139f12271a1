"""Reads data as people have it. What is guessed is recorded, and what is ambiguous is refused."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import pandas as pd
import pyarrow as pa

from regreport.data.readers.assemble import assemble
from regreport.data.readers.cells import tidy
from regreport.data.readers.formats import read_any
from regreport.data.readers.frames import INDEX, fingerprint, raw_from_frame
from regreport.data.readers.hints import SpecHints
from regreport.data.readers.source import locate, read_bytes
from regreport.data.table import Guess, Table
from regreport.errors import DataError
from regreport.spec.keys import DataOptions
from regreport.spec.loader import LoadedSpec
from regreport.spec.validation import shorten, suggest


def load_table(loaded: LoadedSpec, frame: pd.DataFrame | None = None) -> Table:
    """Read the table that a spec names, or the caller's frame in its place."""
    table = _load(loaded, frame)
    for name in loaded.spec.data.missing_by_column:
        if tidy(name) not in table.frame.columns:
            cause = f"There is no column '{shorten(name)}' in {table.source}."
            raise loaded.error(cause, suggest(name, table.frame.columns, "columns"), "data", "missing", name)
    return table


def _load(loaded: LoadedSpec, frame: pd.DataFrame | None) -> Table:
    options = loaded.spec.data
    groups = label_columns(loaded)
    if frame is not None:
        return table_from_frame(_without_unused_index_name(frame, loaded), options, groups)
    if options.sql:
        from regreport.data.readers.database import read_query

        with _errors_at(loaded.place("data", "sql")):
            raw = replace(read_query(options.sql, options), has_types=True)
            return fingerprint(assemble(raw, options, f"the query on {options.sql.url_env}", "", groups))
    if not options.path:
        raise loaded.error("The spec names no data.", "Add a line such as 'data: sales.csv'.", "data")
    with _errors_at(loaded.place("data", "path")):
        return read_table(options, loaded.path(options.path), groups, SpecHints.of(loaded))


def _without_unused_index_name(frame: pd.DataFrame, loaded: LoadedSpec) -> pd.DataFrame:
    """Drop the name of an index that only labels the cases, so that `.` does not make it a predictor."""
    if loaded.spec.data.id != INDEX or not isinstance(frame, pd.DataFrame) or INDEX in frame.columns:
        return frame
    text = json.dumps(loaded.document, ensure_ascii=False)
    is_named = [re.search(rf"(?<!\w){re.escape(str(name))}(?!\w)", text) for name in frame.index.names]
    names = [name if found else None for name, found in zip(frame.index.names, is_named, strict=True)]
    return frame.set_axis(frame.index.set_names(names))


def reading_choices(loaded: LoadedSpec) -> tuple[list[str], SpecHints]:
    """Return what, apart from the keys under `data`, decides how a spec's table is read."""
    return label_columns(loaded), SpecHints.of(loaded)


def label_columns(loaded: LoadedSpec) -> list[str]:
    """Return the columns, besides the id, whose values name groups."""
    return [name for name in (loaded.spec.by, loaded.spec.model and loaded.spec.model.cluster) if name]


def read_table(
    options: DataOptions, path: Path, groups: Iterable[str] = (), hints: SpecHints | None = None
) -> Table:
    """Read the file at `path`, which may be a pattern or `-`. `groups` is as `label_columns` returns it."""
    found = locate(path)
    source = "standard input" if str(found) == "-" else found.name.encode(errors="replace").decode()
    with _errors_at(source):
        content = read_bytes(found)
        digest = sha256(content).hexdigest()
        raw = read_any(content, found, options, hints or SpecHints())
        del content  # a large file need not stay in memory while its columns are converted
        if found != path:
            raw.guesses.insert(0, Guess("path", source))
        table = assemble(raw, options, source, digest, groups)
    del raw
    # Arrow would keep the memory that the file's text took for itself.
    pa.default_memory_pool().release_unused()
    return table


def table_from_frame(frame: pd.DataFrame, options: DataOptions, groups: Iterable[str] = ()) -> Table:
    """Read a caller's DataFrame under the same rules as a file, without changing it."""
    return fingerprint(assemble(raw_from_frame(frame, options), options, "the DataFrame", "", groups))


@contextmanager
def _errors_at(place: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(error.cause, error.fix, error.place or place) from None
    except MemoryError:
        fix = "Keep only the rows and columns that you need."
        raise DataError("The table does not fit in this machine's memory.", fix, place) from None
