"""Reads text whose columns are lined up with spaces, and whose cells may hold spaces or be empty."""

import re
from collections import Counter
from itertools import pairwise
from statistics import median

import numpy as np

from regreport.data.readers.cells import RULE, UNIT, looks_like_value
from regreport.data.readers.missing import is_gap
from regreport.data.readers.raw import check_shape

Span = tuple[int, int]  # a column's first position in the line, and the one after its last

_SAMPLE_LINES = 200
_WIDEST_LINE = 20_000
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_TYPE = re.compile(r"<\w+>")  # a printed tibble has these where units would stand
_TWO_NUMBERS = re.compile(r"[-+]?[\d.,]+ +[-+]?[\d.,]+")


def aligned_as_tabs(content: bytes) -> bytes | None:
    """Return the text with tabs between its cells, or None if it is not aligned or needs no aligning."""
    head = [line for line in _lines(content[:1_000_000], _SAMPLE_LINES) if line]
    has_gaps = 2 * sum("  " in line.strip() for line in head) > len(head)
    if not has_gaps or any('"' in line for line in head) or max(map(len, head)) > _WIDEST_LINE:
        return None
    check_shape(content.count(b"\n"), max(len(_WIDE_GAP.split(line)) for line in head))
    lines = _lines(content)
    if len({len(line.split()) for line in lines if line}) == 1 or max(map(len, lines)) > _WIDEST_LINE:
        return None
    rows = _split_at_wide_gaps(lines) or _split_by_position(lines)
    return None if rows is None else "\n".join("\t".join(row) for row in rows).encode()


def _lines(content: bytes, most: int | None = None) -> list[str]:
    lines = content.decode(errors="ignore").split("\n", most or -1)[:most]
    return ["" if RULE.fullmatch(line.strip()[:2000]) else line.expandtabs().rstrip() for line in lines]


def _split_at_wide_gaps(lines: list[str]) -> list[list[str]] | None:
    """Split at two spaces or more, if that gives every line alike. It needs no exact alignment."""
    rows = [_WIDE_GAP.split(line.strip()) if line else [] for line in lines]
    if len({len(row) for row in rows if row}) > 1:
        return None
    return None if any(_TWO_NUMBERS.fullmatch(cell) for row in rows for cell in row) else rows


def _split_by_position(lines: list[str]) -> list[list[str]] | None:
    """Cut the table's lines where all of them are blank. Titles and notes stay whole."""
    filled = [at for at, line in enumerate(lines) if line]
    middle = [lines[at] for at in filled[len(filled) // 4 :][: max(len(filled) // 2, 1)][:_SAMPLE_LINES]]
    spans = _spans(middle)
    numeric = [span for span in spans if _holds_values(middle, span)]
    places = [i for i, at in enumerate(filled) if _is_case(lines[at], spans, numeric)]
    if len(spans) < 2 or not places:
        return None
    body = [lines[at] for at in filled[places[0] : places[-1] + 1]]
    for header_lines in (2, 1, 0):  # names and units, or names alone, or neither
        if header_lines > places[0] or (header_lines == 2 and not _is_units(lines[filled[places[0] - 1]])):
            continue
        table = filled[places[0] - header_lines : places[-1] + 1]
        if columns := _columns([lines[at] for at in table[:header_lines]], body):
            rows = [[line] for line in lines]
            for at in table:
                rows[at] = [lines[at][start:end].strip() for start, end in columns]
            return rows
    return None


def _is_units(line: str) -> bool:
    cells = line.split()
    return 2 * sum(bool(UNIT.fullmatch(cell) or _TYPE.fullmatch(cell)) for cell in cells) > len(cells)


def _spans(lines: list[str]) -> list[Span]:
    """Return the runs of positions at which any line has a character."""
    used = np.zeros(max(map(len, lines)) + 2, np.int8)
    for line in lines:
        used[1 : len(line) + 1] |= np.frombuffer(line.encode("utf-32-le"), "<u4") != ord(" ")
    edges = np.flatnonzero(np.diff(used)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _cells(lines: list[str], span: Span) -> list[str]:
    return [cell for line in lines[:_SAMPLE_LINES] if (cell := line[span[0] : span[1]].strip())]


def _holds_values(lines: list[str], span: Span) -> bool:
    cells = [cell for cell in _cells(lines, span) if not is_gap(cell)]
    return 2 * sum(map(looks_like_value, cells)) > len(cells)


def _is_case(line: str, spans: list[Span], numeric: list[Span]) -> bool:
    cells = [cell for span in numeric for cell in _cells([line], span)]
    values = sum(looks_like_value(cell) or is_gap(cell) for cell in cells)
    return 2 * values > len(cells) and 2 * sum(bool(_cells([line], span)) for span in spans) >= len(spans)


def _columns(header: list[str], body: list[str]) -> list[Span] | None:
    """Return the columns that these header lines and the body share, or None if they do not line up."""
    spans = _spans(header + body)
    if len(spans) < 2 or any(
        2 * sum(bool(_cells([line], span)) for span in spans) < len(spans) for line in header[:1]
    ):
        return None
    spans = _with_leading_words(spans, header[:1], body) if header else spans
    gaps = [right[0] - left[1] for left, right in pairwise(spans)]
    columns = spans[:1]
    for span, gap in zip(spans[1:], gaps, strict=True):
        if _is_one_column(columns[-1], span, header[:1], body, is_close=gap == 1, is_roomy=median(gaps) > 1):
            columns[-1] = (columns[-1][0], span[1])
        else:
            columns.append(span)
    for span in columns:
        cells = Counter(_cells(body, span))
        if any(_TWO_NUMBERS.fullmatch(cell) and ("  " in cell or "." in cell) for cell in cells):
            return None
    is_named = [bool(_cells(header[:1], span)) for span in columns]
    return columns if not header or all(is_named[1:]) else None


def _with_leading_words(spans: list[Span], header: list[str], body: list[str]) -> list[Span]:
    """Join to a right-aligned column the first words of its longest cells, which stand left of its name."""
    spans, sample = list(spans), body[:_SAMPLE_LINES]
    for i in reversed(range(len(spans) - 1)):
        span, right = spans[i], spans[i + 1]
        if _cells(header, span) or right[0] - span[1] > 1 or len(_cells(body, span)) == len(sample):
            continue
        left = next((other for other in reversed(spans[:i]) if _cells(header, other)), None)
        # The words belong to the right only if the column to their left is right-aligned too, or absent.
        is_free = (
            all(line[left[1] - 1 : left[1]].strip() for line in sample)
            if left
            else any(line[0] == " " for line in sample)
        )
        if is_free:
            spans[i : i + 2] = [(span[0], right[1])]
    return spans


def _is_one_column(
    left: Span, right: Span, header: list[str], body: list[str], *, is_close: bool, is_roomy: bool
) -> bool:
    """Tell whether the blank between two spans is only a space within a name, or within every cell."""
    if not header:
        return is_close and is_roomy and not _holds_values(body, left)
    left_cells, right_cells = _cells(body, left), _cells(body, right)
    has_left_name, has_right_name = bool(_cells(header, left)), bool(_cells(header, right))
    if not has_right_name:
        return is_close or not left_cells
    if not has_left_name:  # distinct cells with no name are the rows' names
        return is_close and len(set(left_cells)) < len(left_cells)
    return is_close and not (left_cells and right_cells)
