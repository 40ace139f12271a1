"""Makes the table from any format's raw columns, by giving each column one name and one type."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regreport.data.readers import problems
from regreport.data.readers.cells import tidy
from regreport.data.readers.columns import ColumnReader, ParsedColumn, Role
from regreport.data.readers.decimal_mark import DecimalMarks
from regreport.data.readers.frames import INDEX, ROW_NAMES
from regreport.data.readers.missing import MissingValues, is_gap, markers_among
from regreport.data.readers.raw import RawTable, check_shape
from regreport.data.table import Guess, Table
from regreport.errors import DataError
from regreport.spec.keys import DataOptions
from regreport.stats.threads import map_in_threads

_MOST_LEVELS = 10_000  # so many are searched for markers, which sort first
# A guess that more columns than this share is stated once, for the file.
_MOST_NAMED = {"missing": 1, "decimal": 1, "thousands": 1, "value_labels": 3, "no_answer": 3}
_UNNAMED = ("", "Unnamed: 0", "...1", "__index_level_0__")  # as pandas, readr and Arrow pass them on


def assemble(
    raw: RawTable, options: DataOptions, source: str, sha256: str, groups: Iterable[str] = ()
) -> Table:
    """Make the table. `groups` names the columns, besides the id, whose values are labels."""
    check_shape(0, len(raw.names))
    named, guesses, faults = _name_columns(raw, options)
    if not named:
        raise DataError(
            "There is no table in the data: it has no columns.", "Check the export that wrote it."
        )
    columns = _read_columns(named, raw, options, groups)
    guesses += _merged([guess for name in columns if name not in faults for guess in columns[name].guesses])
    return Table(
        pd.DataFrame({name: column.values for name, column in columns.items()}, copy=False),
        source,
        sha256,
        guesses=(*_merged(raw.guesses), *guesses),
        labels={tidy(name): tidy(label) for name, label in raw.labels.items() if tidy(name) in named},
        strays={name: column.strays for name, column in columns.items() if column.strays},
        problems={name: column.problem for name, column in columns.items() if column.problem} | faults,
        codes={tidy(name): _by_level(codes) for name, codes in raw.codes.items() if codes},
    )


def _read_columns(
    named: dict[str, pa.ChunkedArray], raw: RawTable, options: DataOptions, groups: Iterable[str]
) -> dict[str, ParsedColumn]:
    """Read every column, and then look among the levels for the file's markers of a missing value."""
    marks, readers = DecimalMarks(raw, options), {}
    for name in named:
        role = _role(name, options, groups)
        missing = MissingValues.of(name, options, raw.has_types).without(role.levels)
        readers[name] = ColumnReader(name, role, options, marks, missing)
    rows = max(map(len, named.values()), default=0)
    parsed = map_in_threads(lambda name: readers[name].read(named[name]), named, rows)
    columns = dict(zip(named, parsed, strict=True))
    if options.missing_everywhere is not None:
        return columns
    found = {
        str(guess.value)
        for column in columns.values()
        for guess in column.guesses
        if guess.topic == "missing"
    }
    for name, reader in readers.items():
        values = columns[name].values
        if not isinstance(values, pd.Categorical) or columns[name].strays or name in raw.codes:
            continue
        counts = zip(values.categories[:_MOST_LEVELS], values.value_counts().tolist(), strict=False)
        levels = {level: count for level, count in counts if level not in reader.role.levels}
        markers = [] if raw.has_types else markers_among(levels, found)
        if markers:
            columns[name] = replace(reader, missing=reader.missing.assuming(markers)).read(named[name])
        kept = [level for level in levels if is_gap(level) and level not in markers]
        columns[name].guesses.extend(Guess("kept_level", level, name) for level in kept)
    return columns


def _by_level(codes: dict[str, float]) -> dict[str, float]:
    """Return the codes under the names that the levels have in the table, where truth is in capitals."""
    is_truth = {label.upper() for label in codes} <= {"TRUE", "FALSE"}
    return {label.upper() if is_truth else label: code for label, code in codes.items()}


def _role(name: str, options: DataOptions, groups: Iterable[str]) -> Role:
    def among(names: Iterable[str | None]) -> bool:
        return any(tidy(other).casefold() == name.casefold() for other in names if other)

    return Role(
        is_label=among([options.id, *options.categorical, *groups]),
        is_id=among([options.id]),
        is_order=among([options.order]),
        levels=tuple(
            str(level) for other, listed in options.categorical.items() if among([other]) for level in listed
        ),
    )


def _name_columns(
    raw: RawTable, options: DataOptions
) -> tuple[dict[str, pa.ChunkedArray], list[Guess], dict[str, DataError]]:
    named: dict[str, pa.ChunkedArray] = {}
    guesses: list[Guess] = []
    faults: dict[str, DataError] = {}
    names = [tidy(name) for name in raw.names]
    taken = set(names)
    for place, (name, cells) in enumerate(zip(names, raw.columns, strict=True), 1):
        if not name and _is_empty(cells):
            continue
        if name in _UNNAMED and not named and ROW_NAMES not in taken and _could_name_rows(cells):
            is_index = INDEX in (options.id, options.order) and INDEX not in taken  # as pandas saved it
            taken.add(name := INDEX if is_index else ROW_NAMES)
            if name not in (options.id, options.order):
                guesses.append(Guess("id", ROW_NAMES))  # left out, or `.` would make a predictor of it
                continue
        elif name in named and cells.equals(named[name]):
            guesses.append(Guess("copy", place, name))
            continue
        elif not name or name in named:
            if name:
                faults[name] = problems.repeated_name(names.index(name) + 1, place)
            name = f"{name or 'column'}_{place}"
            while name in taken:
                name += "_"
            taken.add(name)
            guesses.append(Guess("name", place, name))
        named[name] = cells
        if place - 1 in raw.problems:
            faults[name] = raw.problems[place - 1]
    return named, guesses, faults


def _is_empty(cells: pa.ChunkedArray) -> bool:
    if not pa.types.is_string(cells.type):
        return bool(cells.null_count == len(cells))
    return not pc.any(pc.not_equal(pc.utf8_trim_whitespace(cells), "")).as_py()


def _could_name_rows(cells: pa.ChunkedArray) -> bool:
    if pa.types.is_string(cells.type):
        if pc.any(pc.match_substring_regex(cells[:100], r"^-?\d*[.,]\d+$")).as_py():
            return False
    elif not pa.types.is_integer(cells.type):
        return False
    return len(pc.unique(cells)) == len(cells)


def _merged(guesses: list[Guess]) -> list[Guess]:
    """Merge a guess that several columns share, such as the decimal mark, into one about the file."""
    alike: dict[Guess, list[Guess]] = {}
    for guess in guesses:
        is_habit = guess.topic in _MOST_NAMED
        alike.setdefault(replace(guess, column=None) if is_habit else guess, []).append(guess)
    return [
        guess
        for shared, found in alike.items()
        for guess in ([shared] if len(found) > _MOST_NAMED.get(shared.topic, 1) else found)
    ]
