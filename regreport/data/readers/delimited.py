"""Reads text tables. Arrow splits a large, regular file, and the csv module splits any other."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

import pyarrow.compute as pc

from regreport.data.readers.aligned import aligned_as_tabs
from regreport.data.readers.bulk import read_bulk
from regreport.data.readers.cells import RULE, looks_like_value
from regreport.data.readers.comments import Comments, commented_names, find_comments, without_remarks
from regreport.data.readers.footer import cases_only
from regreport.data.readers.grid import Grid, grid_from_rows
from regreport.data.readers.header import HEAD_ROWS, Header, TextRow, find_header
from regreport.data.readers.hints import SpecHints
from regreport.data.readers.raw import RawTable, check_shape
from regreport.data.readers.separator import NAMES, find_separator, split_lines
from regreport.data.table import Guess
from regreport.errors import DataError
from regreport.spec.keys import DataOptions

_SPACED_NUMBERS = re.compile(rb"(?<!\S)-?[\d.]+ +-?[\d.]+ +-?[\d.]+(?!\S)|(?<!\S)-?[\d.]+ {2,}-?[\d.]+(?!\S)")
_DECIMAL_COMMA = re.compile(rb"(?<!\S)[-+]?\d+,\d+(?!\S)")


def read_delimited(content: bytes, options: DataOptions, hints: SpecHints) -> RawTable:
    """Read a text table. `content` is UTF-8, with line feeds for line ends."""
    comments = find_comments(content, options)
    found, content = find_separator(comments.content, options.separator)
    separator = found
    content, remarks = without_remarks(content) if found == " " else (content, 0)
    if (found == " " or not options.separator) and (aligned := _aligned(content, found)):
        found, separator, content = " ", "\t", aligned
    rows = _rows(content, separator)
    head = list(islice(rows, HEAD_ROWS + min(options.header_row or 0, len(content))))
    check_shape(len(head), max((len(row.cells) for row in head), default=0))
    header = _header(head, comments, found, options.header_row, hints)
    body = head[header.body_start :]
    bulk = read_bulk(content, separator, body[0]) if len(head) >= HEAD_ROWS and body else None
    if bulk:
        tail = _rows(bulk.tail, separator, bulk.tail_line)
        grid = bulk.grid.followed_by(grid_from_rows(tail, len(header.names)))
    else:
        grid = grid_from_rows(chain(body, rows), len(header.names))
    grid, skipped = cases_only(grid, header, options.footer_rows, hints)
    names = _names_for(grid, header, separator, content)
    guesses = [] if options.separator or found == "," else [Guess("separator", NAMES.get(found, found))]
    guesses += [Guess("aligned", "spaces")] if separator != found else []
    guesses += [Guess("comment_lines", comments.total)] if comments.total else []
    guesses += [Guess("remarks", remarks)] if remarks else []
    return RawTable(names, grid.columns[: len(names)], [*guesses, *header.guesses, *skipped], separator=found)


def _aligned(content: bytes, separator: str) -> bytes | None:
    """Try alignment, unless another separator plainly parts the cells."""
    lines = [line for line in content[:100_000].lstrip().split(b"\n")[:HEAD_ROWS] if line.strip()]
    if separator == ",":
        lines = [_DECIMAL_COMMA.sub(b"", line) for line in lines]
    has_separator = [separator.encode() in line for line in lines]
    is_rare = 10 * sum(has_separator) < 7 * len(lines)
    # Names such as "Lee, A." put a comma on every line but the header.
    spaced = (bool(_SPACED_NUMBERS.search(line)) for line in lines)
    is_in_names = not any(has_separator[:1]) and 2 * sum(spaced) > len(lines)
    return aligned_as_tabs(content) if separator == " " or is_rare or is_in_names else None


def _header(
    head: list[TextRow], comments: Comments, separator: str, stated: int | None, hints: SpecHints
) -> Header:
    """Find the header among the rows. A table that has none there may have its names in a comment."""
    above = [comment for comment in comments.above if stated in (None, comment[0])]
    header = find_header(head, 0 if stated and above else stated, hints.numbered_columns)
    is_all_text = not header.value_columns and separator != " "
    if above and (stated or ((header.lacks_names or is_all_text) and not hints.numbered_columns)):
        width = len(header.names)
        if names := commented_names(above, separator, width, hints.marked_names):
            guesses = [] if stated else [Guess("commented_names", names.number)]
            return Header(
                names.cells, header.body_start if header.lacks_names else 0, header.value_columns, guesses
            )
        if stated:
            raise DataError(
                f"data.header_row is {stated}, but that comment does not name each of the {width} columns.",
                "Correct it, or set data.header_row: 0 to call the columns V1, V2 and so on.",
            )
    return header


def _rows(content: bytes, separator: str, number: int = 1) -> Iterator[TextRow]:
    """Yield the rows that are not empty. `number` is that of the first line."""
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="\n"):
            taken.append(line)
            yield line

    try:
        for cells in split_lines(lines(), separator):
            if len(taken) > 1:
                _check_quotes(taken, cells, separator)
            text = "".join(cells).strip()
            if text and not (text[0] in "-=+:" and RULE.fullmatch(taken[0].strip()[:2000])):
                yield TextRow(number, cells)
            number += len(taken)
            taken.clear()
    except csv.Error:
        raise DataError(
            f"Line {number} opens a quotation mark that is not closed, or has an enormous cell.",
            'Close the quotation, or write a mark that is part of the text as "" inside quotation marks.',
        ) from None


def _check_quotes(lines: list[str], cells: list[str], separator: str) -> None:
    """Raise if a row of several lines comes from a stray quotation mark, and not from a quoted text."""
    list(split_lines(lines, separator, strict=True))
    counts = {line.count(separator) for line in lines}
    if counts == {len(cells) - 1} and len(cells) > 1:
        raise csv.Error


def _names_for(grid: Grid, header: Header, separator: str, content: bytes) -> list[str]:
    """Return the header's names, after checking that every cell stands under its own."""
    names = header.names
    if not len(grid):
        return names
    if _has_row_names(grid, len(names), separator, content):
        return ["", *names]
    named = max((i + 1 for i, name in enumerate(names) if name.strip()), default=0)
    wrong = grid.lengths < named
    for column in grid.columns[named:]:
        # Beyond the last name, a cell is in order only if its row is as long as the header.
        wrong |= pc.not_equal(pc.utf8_trim_whitespace(column), "").to_numpy() & (grid.lengths != len(names))
    if wrong.any():
        at = int(wrong.argmax())
        count, model = int(grid.lengths[at]), "the first row" if header.lacks_names else "the header"
        fix = (
            "Give each missing value an empty cell or NA, and check that the file is complete."
            if count < named
            else "Put quotation marks around any cell that holds the separator."
        )
        raise DataError(
            f"Line {grid.numbers[at]} has {count} cell{'s' * (count != 1)}, but {model} has {named}.",
            f"{fix} If the table was misjudged, set data.separator, data.header_row or data.footer_rows.",
        )
    return names


def _has_row_names(grid: Grid, width: int, separator: str, content: bytes) -> bool:
    """Tell whether each row starts with a name that has no header cell, as from R's write.table."""
    if not (grid.lengths == width + 1).all() or not pc.any(pc.not_equal(grid.columns[width], "")).as_py():
        return False
    first = grid.row(0)[0]
    is_quoted = f'\n"{first}"'.encode() in content[:1_000_000]
    if not is_quoted and separator == ",":
        return False
    counts_rows = grid.columns[0][:3].to_pylist() in (["1", "2", "3"], ["0", "1", "2"])
    is_name = is_quoted or counts_rows or not looks_like_value(first)
    return is_name and len(pc.unique(grid.columns[0])) == len(grid)
