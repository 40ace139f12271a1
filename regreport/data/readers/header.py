"""Finds the row of column names among the first rows of a text file or a sheet."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from regreport.data.readers.cells import UNIT, looks_like_value
from regreport.data.readers.missing import is_gap
from regreport.data.table import Guess
from regreport.errors import DataError

HEAD_ROWS = 200  # the header is looked for, and the columns are judged, in this many rows
_MOST_FURTHER_ROWS = 3  # of units, questions or codes below the names
# What Qualtrics, SurveyMonkey and a printed tibble write below the names.
_EXPORT_CELL = re.compile(
    r'\{"ImportId":.*|(?:Open-Ended )?Response|<(?:dbl|int|chr|fct|lgl|date)>', re.DOTALL
)
_YEAR = re.compile(r"(?:1[89]|2[01])\d\d")
_DATE = re.compile(r"\d+[-/]\d+(?:[-/]\d+)?|\d+\.\d+\.\d+|.*[A-Za-z]{3}.*")


class TextRow(NamedTuple):
    number: int  # of its first line, or of the sheet's row, from 1
    cells: list[str]


@dataclass(frozen=True)
class Header:
    names: list[str]
    body_start: int  # how many of the rows come before the data
    value_columns: list[int]  # those that seem to hold numbers or dates
    guesses: list[Guess]
    lacks_names: bool = False  # the columns are called V1, V2 and so on


def find_header(rows: list[TextRow], stated: int | None, expects_no_names: bool = False) -> Header:
    """Find the header among the first rows that are not empty. A wrong choice shows as unknown names.

    `expects_no_names` says that the spec speaks of columns such as V1, which settles a row of numbers.
    """
    if not rows:
        raise DataError("There is no table in the file: it is empty.", "Check the export that wrote it.")
    if stated == 0:
        return _numbered(rows, 0, [])
    at = _search(rows) if stated is None else _stated(rows, stated)
    values = _value_columns(rows[at + 1 :])
    guesses = []
    if stated is None:
        if _is_data(rows[at], rows[at + 1 :], values, expects_no_names):
            return _numbered(rows, at, [Guess("no_header", rows[at].number)])
        if at:
            guesses.append(Guess("header_row", rows[at].number))
    names, start = rows[at].cells, at + 1
    while start < min(len(rows), at + 1 + _MOST_FURTHER_ROWS):
        row, below = rows[start], rows[start + 1 :]
        if _is_units(row, below, values) or _is_no_units(row, below):
            guesses.append(Guess("units_row", row.number))
        elif _is_further_header(row, below, values):
            guesses.append(Guess("further_header_row", row.number))
            names = _with_subheadings(names, row.cells) if start == at + 1 else names
        else:
            break
        start += 1
    return Header(names, start, values, guesses)


def _numbered(rows: list[TextRow], start: int, guesses: list[Guess]) -> Header:
    # Where the header was not stated to be absent, a longer row is a fault and not a further column.
    width = len(rows[start].cells) if guesses else max(map(_extent, rows))
    width = min(width, max(map(_extent, rows[start:])))
    return Header([f"V{i + 1}" for i in range(width)], start, _value_columns(rows[start:]), guesses, True)


def _stated(rows: list[TextRow], number: int) -> int:
    for at, row in enumerate(rows):
        if row.number == number:
            return at
    raise DataError(
        f"data.header_row is {number}, but that row is empty or past the end.",
        "Give the number of the row that holds the column names, counting from 1.",
    )


def _search(rows: list[TextRow]) -> int:
    """Return the place of the first wide row, or of a later row of names that has a better claim."""
    counts = sorted(len(_filled(row)) for row in rows)
    width = counts[len(counts) * 3 // 4]
    wide = [at for at, row in enumerate(rows) if _is_wide(row, width)] or [0]
    at = wide[0]
    values = _value_columns(rows[at + 1 :])
    for later in wide[1:]:
        row = rows[later]
        if (
            row.cells == rows[at].cells
            or later > len(rows) - 2
            or not _is_names(row, rows[later + 1 :], values)
        ):
            continue
        above = rows[at:later]
        lacks_names = all(len(set(_filled(other))) < len(_filled(row)) for other in above)
        after_gap = row.number > above[-1].number + 1 and later < len(rows) - later + 10
        if lacks_names or after_gap or all(_filled(other)[0].endswith(":") for other in above):
            at = later
    return at


def _is_wide(row: TextRow, width: int) -> bool:
    if row.cells[0].startswith(("# ", "##")) and len(_filled(row)) < width:
        return False
    unnamed_first = not row.cells[0].strip() and _extent(row) == width
    return len(_filled(row)) + unnamed_first > width / 2


def _filled(row: TextRow) -> list[str]:
    return [cell.strip() for cell in row.cells if cell.strip()]


def _extent(row: TextRow) -> int:
    return max((i + 1 for i, cell in enumerate(row.cells) if cell.strip()), default=0)


def _value_columns(rows: list[TextRow]) -> list[int]:
    votes: dict[int, int] = {}
    for row in rows:
        for i, cell in enumerate(row.cells):
            if not is_gap(cell):
                votes[i] = votes.get(i, 0) + (1 if looks_like_value(cell) else -1)
    return sorted(i for i, vote in votes.items() if vote > 0)


def _cells_at(row: TextRow, columns: list[int]) -> list[str]:
    return [row.cells[i].strip() for i in columns if i < len(row.cells) and not is_gap(row.cells[i])]


def _is_names(row: TextRow, below: list[TextRow], values: list[int]) -> bool:
    cells = _cells_at(row, values)
    if len(cells) < max(1, len(values) - 1) or len(set(cells)) < len(cells):
        return False
    if any(map(looks_like_value, cells)):
        return _is_periods(row, below, values)
    return not _is_units(row, below, values) and not any(map(_EXPORT_CELL.fullmatch, cells))


def _is_units(row: TextRow, below: list[TextRow], values: list[int]) -> bool:
    cells = _cells_at(row, values)
    if not cells or any(looks_like_value(cell) and cell != "1" for cell in cells):  # 1 is the unit of a ratio
        return False
    # A lone letter may be a stray word, unless every numeric column has one.
    has_letters = len(cells) == len(values) > 1 and "1" not in cells and len(set(cells)) == 1
    units = [
        cell
        for cell in cells
        if UNIT.fullmatch(cell) and (len(cell) > 1 or has_letters or not cell.isalpha())
    ]
    if len(cells) == 1:
        return bool(units) and not _recurs(row, below, values)
    return 2 * len(units) >= len(cells) and len(units) > cells.count("1")


def _is_no_units(row: TextRow, below: list[TextRow]) -> bool:
    """Tell whether the row is all dashes, in a table that does not write its gaps so."""
    return set(_filled(row)) == {"-"} and not any("-" in _filled(other) for other in below)


def _is_further_header(row: TextRow, below: list[TextRow], values: list[int]) -> bool:
    """Tell a row of questions, codes or subheadings from a first case that has stray words."""
    cells, marks = _cells_at(row, values), [cell for cell in _filled(row) if _EXPORT_CELL.fullmatch(cell)]
    if not below or any(map(looks_like_value, cells)):
        return False
    if marks and not any(mark in _filled(other) for other in below for mark in marks[:1]):
        return True
    if any(_EXPORT_CELL.fullmatch(cell) and cell[0] == "{" for cell in _filled(below[0])):
        return True
    if not cells or _recurs(row, below, values) or any(cell[0] in "<>#" for cell in cells):
        return False
    return len(set(cells)) > 1 or all(cell.endswith("?") or cell.count(" ") > 2 for cell in cells)


def _recurs(row: TextRow, below: list[TextRow], values: list[int]) -> bool:
    words = set(_cells_at(row, values))
    return any(words.intersection(_cells_at(other, values)) for other in below if other.cells != row.cells)


def _with_subheadings(names: list[str], cells: list[str]) -> list[str]:
    """Where one heading spans several columns, name each by the heading and its own subheading."""
    names, cells = ([cell.strip() for cell in row] for row in (names, cells))
    names += [""] * (len(cells) - len(names))
    cells += [""] * (len(names) - len(cells))
    headings: list[str] = []
    for name, cell in zip(names, cells, strict=True):
        headings.append(headings[-1] if headings and cell and not name else name)
    spans = Counter(headings)
    return [
        f"{heading} {cell}".strip() if spans[heading] > 1 or not heading else heading
        for heading, cell in zip(headings, cells, strict=True)
    ]


def _is_data(row: TextRow, below: list[TextRow], values: list[int], expects_no_names: bool) -> bool:
    """Tell whether the first row of the table is a case. Raise if its numbers might as well be names."""
    cells = _cells_at(row, values)
    if expects_no_names and not any(re.fullmatch(r"V\d+", cell) for cell in _filled(row)):
        has_levels = any(
            other.cells[i : i + 1] == [cell]
            for other in below
            for i, cell in enumerate(row.cells[:50])
            if cell
        )
        return any(map(looks_like_value, cells)) or (not cells and (bool(values) or has_levels))
    if not cells or not all(map(looks_like_value, cells)):
        return False
    if _is_periods(row, below, values) or _counts_up(cells):
        return False
    if (
        len(cells) > 2
        and _rises(cells)
        and 10 * sum(_rises(_cells_at(other, values)) for other in below) < len(below)
    ):
        raise DataError(
            f"Row {row.number} holds numbers that may be the column names, or the first case.",
            f"Set data.header_row: {row.number} if they are the names, "
            "or data.header_row: 0 to call the columns V1, V2 and so on.",
        )
    return True


def _is_periods(row: TextRow, below: list[TextRow], values: list[int]) -> bool:
    """Tell whether the row's numbers are years or dates that head columns of something else."""
    if not any(_YEAR.fullmatch(cell) or _DATE.fullmatch(cell) for cell in _filled(row)):
        return False
    places = [i for i in values if any(map(looks_like_value, _cells_at(row, [i])))]
    cells = _cells_at(row, places)
    for period in (_YEAR, _DATE):
        if cells and all(map(period.fullmatch, cells)) and len(set(cells)) == len(cells):
            under = [cell for other in below[:20] for cell in _cells_at(other, places)]
            return 2 * sum(bool(period.fullmatch(cell)) for cell in under) < len(under)
    return False


def _counts_up(cells: list[str]) -> bool:
    """Tell whether the cells are consecutive years, or the 0, 1, 2 that pandas writes for names."""
    if len(cells) < 2 or not all(map(str.isdecimal, cells)):
        return False
    return all(int(b) == int(a) + 1 for a, b in pairwise(cells)) and (int(cells[0]) > 1800 or len(cells) > 2)


def _rises(cells: list[str]) -> bool:
    """Tell whether the cells are whole numbers in rising order, as doses, ages and wavelengths are."""
    return all(map(str.isdecimal, cells)) and all(int(a) < int(b) for a, b in pairwise(cells))
