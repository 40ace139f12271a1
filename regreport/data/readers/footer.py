"""Finds the notes and totals below a table. Left in, a total would be a gross outlier."""

import math
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regreport.data.readers.cells import looks_like_value, quoted
from regreport.data.readers.grid import Grid
from regreport.data.readers.header import Header
from regreport.data.readers.hints import SpecHints
from regreport.data.readers.missing import is_gap
from regreport.data.readers.numbers import parse_with_likelier_mark
from regreport.data.readers.subtotals import MEAN, TOTAL, without_repeated_header, without_subtotals
from regreport.data.readers.summaries import Summaries
from regreport.data.table import Guess
from regreport.errors import DataError

_MOST_ROWS = 50
_MOST_UNLABELLED = 6
_MOST_SUMMARIES = 12
_BY_CHANCE = 1e-5  # figures that agree less often than this are no cases
_BY_CHANCE_IF_MARKED = 1e-2  # the same, for rows that a gap or a label marks out
_SUMMARY = re.compile(rf"(?:{TOTAL}|(?P<mean>{MEAN}))(?: ?[:(].*)?", re.IGNORECASE)
# A level or a name could be any of these, so they count only where the figures agree.
_PERHAPS_SUMMARY = re.compile(
    rf"(?:.* )?(?:{TOTAL}|all|overall|{MEAN}|median|min|max|minimum|maximum|count|n|sd|std"
    r"|st\.? ?dev|standard deviation)\b.*",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"(?:(?:data )?sources?|notes?|quelle|fuente|n\.?b\.?) ?\d?:"
    r"|(?:generated|exported|printed) (?:on|by|at)\b"
    r"|[*#†]+ |©",
    re.IGNORECASE,
)
# What database clients and pandas print below a table. Where spaces part the cells, it fills several.
_ROW_COUNT = re.compile(
    r"[(\[]?\d+ rows?(?: affected| selected| in set.*| x \d+ columns)?[)\].]?", re.IGNORECASE
)
# These name a row only among others that have proved to be summaries.
_FURTHER_SUMMARY = re.compile(
    r"(?:cv|c\.v|se|s\.e|sem|sed|lsd|var|variance|range|iqr|mode|q[13]|ci|skew\w*|kurtosis|\w+ quartile)\b.*",
    re.IGNORECASE,
)


def cases_only(
    grid: Grid, header: Header, footer_rows: int | None, hints: SpecHints
) -> tuple[Grid, list[Guess]]:
    """Return the grid without repeated headers, subtotals and the footer, and say what was passed over."""
    if footer_rows is not None:
        grid = grid.first(max(len(grid) - footer_rows, 0))
    if footer_rows == 0:
        return grid, []
    grid, repeats = without_repeated_header(grid, header)
    subtotals: list[Guess] = []
    if not hints.totals:
        grid, subtotals = without_subtotals(grid, header, by_any_name=not hints.chosen_levels)
    if footer_rows:
        return grid, [*repeats, *subtotals]
    grid, footer = _without_footer(grid, header, hints)
    if not hints.totals:
        _refuse_total_on_top(grid, header)
    return grid, [*repeats, *subtotals, *footer]


def _without_footer(grid: Grid, header: Header, hints: SpecHints) -> tuple[Grid, list[Guess]]:
    end = len(grid)
    while end > max(1, len(grid) - _MOST_ROWS) and (
        _is_note(grid, end - 1, header) or _PERHAPS_SUMMARY.fullmatch(_label(grid, end - 1))
    ):
        end -= 1
    # Working down, the data go on until a row proves to be something else.
    start = next((at for at in range(max(end - 1, 1), len(grid)) if _ends_data(grid, at, header)), len(grid))
    start = next(
        (at for at in range(max(start - _MOST_UNLABELLED, 5), start) if _is_bare_mean(grid, at, header)),
        start,
    )
    if not hints.totals:
        start = _above_summaries(grid, start, header)
    return grid.first(start), [Guess("footer_rows", len(grid) - start)] if start < len(grid) else []


def _above_summaries(grid: Grid, end: int, header: Header) -> int:
    """Return where the cases end, if the rows before `end` hold summaries under any names."""
    summaries = Summaries(grid)

    def chances(at: int, rows: int) -> dict[str, float]:
        """Return the statistics of the first rows that all of a row's figures equal, each with its chance."""
        shared: dict[str, float] = {}
        for place, column in enumerate(_figures(grid, at, header)):
            found = summaries.of(at, column, rows, least=4)
            shared = {name: shared[name] * found[name] for name in shared.keys() & found} if place else found
            if not shared:
                break
        return shared

    for start in range(max(end - _MOST_SUMMARIES, 5), end):
        label = _label(grid, start)
        if not label or _is_level(grid, start, label) or not (first := chances(start, start)):
            continue
        is_marked = _is_after_gap(grid, start) or _PERHAPS_SUMMARY.fullmatch(label)
        if not (is_marked or first.keys() & {"mean", "sum"}):
            continue
        block = {at: chances(at, start) for at in range(start, min(start + _MOST_SUMMARIES, len(grid)))}
        # A case may well repeat an extreme or the median.
        telling = [min(row.values()) for row in block.values() if row.keys() - {"min", "max", "median"}]
        if math.prod(telling) > (_BY_CHANCE_IF_MARKED if is_marked else _BY_CHANCE):
            continue
        for at in range(start, end):
            other = _label(grid, at)
            is_named = _PERHAPS_SUMMARY.fullmatch(other) or _FURTHER_SUMMARY.fullmatch(other)
            if not (block[at] or is_named or _is_note(grid, at, header)):
                raise DataError(
                    f"Row {grid.numbers[start]}, {quoted(label)}, summarizes the rows above it, "
                    f"but row {grid.numbers[at]} may be a case.",
                    f"Set data.footer_rows: {len(grid) - start} to leave out row {grid.numbers[start]} "
                    "and all below it. Or set it to 0, and leave out the summaries with data.exclude.",
                )
        return start
    return end


def _is_level(grid: Grid, at: int, label: str) -> bool:
    """Tell whether an earlier row has the same label."""
    place = [cell[:80] for cell in grid.row(at)].index(label)
    return bool(pc.index(pc.utf8_trim_whitespace(grid.columns[place][:at]), label).as_py() >= 0)


def _label(grid: Grid, at: int) -> str:
    return next((cell for cell in grid.row(at) if not is_gap(cell) and not looks_like_value(cell)), "")[:80]


def _is_note(grid: Grid, at: int, header: Header) -> bool:
    cells = grid.row(at)
    filled = [i for i, cell in enumerate(cells) if cell]
    if _ROW_COUNT.fullmatch(" ".join(cells).strip()) and not _ROW_COUNT.match(" ".join(grid.row(0))):
        return True
    if not filled or looks_like_value(cells[filled[0]]) or is_gap(cells[filled[0]]):
        return False
    first = cells[filled[0]]
    if _NOTE.match(first) and not _NOTE.match(grid.row(0)[filled[0]]):
        return True
    if any(looks_like_value(cells[i]) or is_gap(cells[i]) for i in filled) or not header.value_columns:
        return False
    is_short = grid.lengths[at] < grid.lengths[0]
    is_sentence = len(filled) == 1 < len(cells) and (
        filled[0] in header.value_columns or first.count(" ") > 3
    )
    return bool(_is_after_gap(grid, at) or is_short or is_sentence)


def _is_after_gap(grid: Grid, at: int) -> bool:
    return bool(grid.numbers[at] > grid.numbers[at - 1] + 1)


def _ends_data(grid: Grid, at: int, header: Header) -> bool:
    if _is_note(grid, at, header):
        return True
    label = _label(grid, at)
    if not _PERHAPS_SUMMARY.fullmatch(label):
        return _is_bare_total(grid, at, header)
    if _is_level(grid, at, label):
        return False
    kinds = [_summaries(grid, at, i) for i in _figures(grid, at, header)]
    sums, means = (sum(name in found for found in kinds) for name in ("sum", "mean"))
    shared = set.intersection(*kinds) if kinds else set()
    if 2 * sums > len(kinds) or (shared - {"min", "max"} and len(kinds) > 1):
        return True
    # Max may be the tallest, and one figure may agree by chance. Then the row must also stand apart.
    heads_block = at + 1 < len(grid) and _PERHAPS_SUMMARY.fullmatch(_label(grid, at + 1))
    if shared and (_is_after_gap(grid, at) or heads_block):
        return True
    plain = _SUMMARY.fullmatch(label)
    if not plain:
        return False
    if not kinds or (means if plain["mean"] else sums):
        return True
    raise DataError(
        f"Row {grid.numbers[at]} is called {quoted(label)}, but does not add up the rows above it.",
        f"Set data.footer_rows: {len(grid) - at} to leave it out, or to 0 if it is a case.",
    )


def _is_bare_total(grid: Grid, at: int, header: Header) -> bool:
    """Tell whether a row with no label is the sum of enough columns to rule out chance."""
    columns = _figures(grid, at, header)
    if at < 5 or len(columns) < (2 if all(grid.row(at)) else 1):
        return False
    if not _stands_out(grid, at, columns):
        return False
    return all("sum" in _summaries(grid, at, i, least=4) for i in columns)


def _is_bare_mean(grid: Grid, at: int, header: Header) -> bool:
    """Tell a row of means from an experiment's centre point, which lacks no cell and has no more digits."""
    columns = _figures(grid, at, header)
    cells, above = grid.row(at), grid.row(at - 1)
    is_set_off = _is_after_gap(grid, at) and any(
        old and not new for old, new in zip(above, cells, strict=True)
    )
    is_finer = any(len(cells[i]) > len(above[i]) + 3 for i in columns)
    if len(columns) < 2 or not (is_set_off or is_finer):
        return False
    return all("mean" in _summaries(grid, at, i, least=4) for i in columns)


def _stands_out(grid: Grid, at: int, columns: list[int]) -> bool:
    """Tell whether a figure is larger than the first ones above it, which is quicker than summing."""
    for i in columns[:5]:
        texts = pa.array([*grid.columns[i][: min(at, 1000)].to_pylist(), grid.columns[i][at].as_py()])
        sizes = np.abs(np.nan_to_num(parse_with_likelier_mark(texts)[0]))
        if sizes[-1] > sizes[:-1].max():
            return True
    return False


def _figures(grid: Grid, at: int, header: Header) -> list[int]:
    cells = grid.row(at)
    return [i for i in header.value_columns if i < len(cells) and looks_like_value(cells[i])]


def _summaries(grid: Grid, at: int, column: int, least: int = 2) -> set[str]:
    return set(Summaries(grid).of(at, column, least=least))


def _adds_up(grid: Grid, at: int, header: Header) -> bool:
    sums = ["sum" in _summaries(grid, at, i) for i in _figures(grid, at, header)]
    return 2 * sum(sums) > len(sums)


def _refuse_total_on_top(grid: Grid, header: Header) -> None:
    """Refuse a first row that sums the others, as the whole country does in many official tables."""
    if len(grid) < 4:
        return
    turned, at, label = grid.first_row_last(), len(grid) - 1, _label(grid, 0)
    later = (_label(grid, row) for row in range(1, min(len(grid), _MOST_ROWS)))
    is_total = _adds_up if _PERHAPS_SUMMARY.fullmatch(label) and label not in later else _is_bare_total
    if is_total(turned, at, header):
        named = f", {quoted(label)}," if label else ""
        raise DataError(
            f"Row {grid.numbers[0]}{named} is the total of the rows below it.",
            "Delete it, or set data.footer_rows: 0 and leave it out with data.exclude.",
        )
