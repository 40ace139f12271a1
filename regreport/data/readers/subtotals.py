"""Finds the rows among the cases that are no cases: subtotals, and the header repeated on each page."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regreport.arrays import Floats, Ints, Mask
from regreport.data.readers.block_totals import MOST_CASES, block_totals
from regreport.data.readers.cells import quoted
from regreport.data.readers.grid import Grid
from regreport.data.readers.header import Header
from regreport.data.readers.numbers import parse_with_likelier_mark
from regreport.data.readers.summaries import total_slack
from regreport.data.table import Guess
from regreport.errors import DataError

TOTAL = (
    r"(?:grand |sub-? ?|sous-|zwischen|teil)?(?:totals?|totale|totaal|totalt|sum|summe|summa|suma|somme"
    r"|gesamt\w*|insgesamt|ergebnis|razem|итого|итог|всего|合计|总计|合計|小计|小計)"
)
MEAN = "mean|average|avg|mittelwert|moyenne"
_LABEL = rf"(?i)^\s*(?:.*[ (_-])?(?:{TOTAL}|{MEAN})(?:[ :()].*)?$"
_SEARCHED_FIRST = 5000
_MOST_TRIED = 50
_MOST_COLUMNS = 30
_MOST_BLOCKS = 1000  # a higher subtotal is sought over so many lower ones
_MOST_SHOWN = 5


def without_repeated_header(grid: Grid, header: Header) -> tuple[Grid, list[Guess]]:
    named = [(column, name) for column, name in zip(grid.columns, header.names, strict=False) if name.strip()]
    if not header.value_columns or not named or header.lacks_names:
        return grid, []
    repeats = np.ones(len(grid), bool)
    for column, name in named:
        repeats &= pc.equal(column, name).to_numpy()
        if not repeats.any():
            return grid, []
    return grid.where(~repeats), [Guess("repeated_header", _listed(grid.numbers[repeats]))]


def without_subtotals(grid: Grid, header: Header, *, by_any_name: bool) -> tuple[Grid, list[Guess]]:
    """Drop the rows whose figures sum up a block of cases. Those at the very end are left to the footer."""
    if not header.value_columns or len(grid) < 4:
        return grid, []
    # A long table is searched to its end only if its beginning has subtotals.
    head = grid.first(_SEARCHED_FIRST)
    labelled = np.flatnonzero(_is_labelled(head))
    for find, start in (
        (_labelled_subtotals, head.first(labelled[_MOST_TRIED]) if len(labelled) > _MOST_TRIED else head),
        (_unlabelled_subtotals, head),
    ):
        if len(start) < len(grid) and not find(start, header, False).any():
            continue
        if (found := find(grid, header, True)).any():
            return _without(grid, found)
    if by_any_name and (found := _subtotals_by_figures(grid, header)).any():
        return _without(grid, found)
    return grid, []


def _without(grid: Grid, subtotals: Mask) -> tuple[Grid, list[Guess]]:
    return grid.where(~subtotals), [Guess("subtotal_rows", _listed(grid.numbers[subtotals]))]


def _subtotals_by_figures(grid: Grid, header: Header) -> Mask:
    """Find the subtotals that look like cases, as when a pivot table calls each by its group's name."""
    head = grid.first(3 * MOST_CASES)
    for part in (head, grid) if len(head) < len(grid) else (grid,):
        table = _BlockSums.of(part, header, np.ones(len(part), bool))
        found = block_totals(table.values, table.rounding, is_whole=part is grid)
        if not found.any():
            return np.zeros(len(grid), bool)
    return found


def _is_labelled(grid: Grid) -> Mask:
    marked = np.zeros(len(grid), bool)
    for column in grid.columns[:_MOST_COLUMNS]:
        marked |= pc.match_substring_regex(column, _LABEL).to_numpy()
    return marked


def _labelled_subtotals(grid: Grid, header: Header, is_whole: bool) -> Mask:
    marked = _is_labelled(grid)
    last_case = np.flatnonzero(~marked).max(initial=-1)
    if not marked[:last_case].any() or 2 * marked.sum() > len(grid) + 1:
        return np.zeros(len(grid), bool)
    blocks = _BlockSums.of(grid, header, marked)
    agree = blocks.agreeing(least_cases=1, share=0.5)
    among = np.arange(len(grid)) < np.flatnonzero(~marked & blocks.has_figures).max(initial=-1)
    claimed = marked & blocks.has_figures & among
    # If many such rows sum up nothing, the word is part of a level, as in "Total knee replacement".
    if not claimed.any() or 3 * (agree & among).sum() < 2 * claimed.sum():
        return np.zeros(len(grid), bool)
    if is_whole and (wrong := claimed & ~agree).any():
        at = int(wrong.argmax())
        label = next(cell for cell in grid.row(at) if re.match(_LABEL, cell))
        raise DataError(
            f"Row {grid.numbers[at]}, {quoted(label)}, looks like the other subtotals, but does not add up.",
            "Correct or delete it, or set data.footer_rows: 0 and leave such rows out with data.where.",
        )
    return agree


def _unlabelled_subtotals(grid: Grid, header: Header, is_whole: bool) -> Mask:
    """Find subtotals with no label. They must share an empty cell, and add up in every column."""
    for column in grid.columns[:3]:
        marked = pc.equal(pc.utf8_trim_whitespace(column), "").to_numpy()
        # A subtotal stands below two cases or more, which rules out most columns that merely have gaps.
        is_spaced = not marked[:2].any() and not (np.diff(np.flatnonzero(marked)) == 2).any()
        if is_spaced and 2 <= marked.sum() <= len(grid) / 3:
            blocks = _BlockSums.of(grid, header, marked)
            agree = blocks.agreeing(least_cases=2, share=1)
            doubtful = (marked & blocks.has_figures & ~agree).sum()
            if doubtful <= (not is_whole) and np.count_nonzero(np.nan_to_num(blocks.values[agree])) >= 4:
                return agree
    return np.zeros(len(grid), bool)


@dataclass(frozen=True)
class _BlockSums:
    """The table's figures, with running sums over the cases, from which any block's sum is a difference."""

    marked: Mask  # the rows that may be subtotals
    values: Floats  # rows by numeric columns
    rounding: Floats  # half of each column's last digit, as the marked rows show it
    sums: Floats  # row i covers the cases above row i
    counts: Ints

    @classmethod
    def of(cls, grid: Grid, header: Header, marked: Mask) -> "_BlockSums":
        columns = [grid.columns[i] for i in header.value_columns[:_MOST_COLUMNS] if i < len(grid.columns)]
        values, rounding = map(np.array, zip(*(_figures(column, marked) for column in columns), strict=True))
        values = np.where(np.isfinite(values.T), values.T, np.nan)
        counted = ~np.isnan(values) & ~marked[:, None]
        with np.errstate(all="ignore"):
            sums = np.pad(np.cumsum(np.where(counted, values, 0), axis=0), ((1, 0), (0, 0)))
        return cls(marked, values, rounding, sums, np.pad(np.cumsum(counted, axis=0), ((1, 0), (0, 0))))

    @property
    def has_figures(self) -> Mask:
        return np.asarray(~np.isnan(self.values).all(axis=1))

    def agreeing(self, least_cases: int, share: float) -> Mask:
        """Return the marked rows in which this share of the figures sum up a block of cases.

        A table has its subtotals either all below their blocks or all above them.
        """
        rows = np.flatnonzero(self.marked)
        found = np.zeros((2, len(self.marked)), bool)
        for is_found, ordered, end in ((found[0], rows, 0), (found[1], rows[::-1], len(self.marked))):
            for i, row in enumerate(ordered):
                earlier = ordered[max(i - _MOST_BLOCKS, 0) : i]
                # Only a row that stands next to another subtotal can be one of a higher level.
                is_higher = i > 0 and abs(row - earlier[-1]) == 1
                edges = [*earlier, end] if is_higher else [earlier[-1] if i else end]
                if row in (0, len(self.marked) - 1):  # the grand total
                    edges += [0, len(self.marked)]
                is_found[row] = self._agrees(row, np.array(edges), least_cases, share)
        return np.asarray(max(found, key=np.count_nonzero))

    def _agrees(self, row: int, edges: Ints, least_cases: int, share: float) -> bool:
        figures, side = self.values[row], np.sign(edges - row)[:, None]
        counts = side * (self.counts[edges] - self.counts[row])
        is_telling = np.nan_to_num(figures) != 0
        with np.errstate(all="ignore"):
            sums = side * (self.sums[edges] - self.sums[row])
            size = np.abs(figures)
            slack = total_slack(figures, self.rounding, counts)
            is_sum = (np.abs(sums - figures) <= slack) & (counts >= least_cases) & is_telling
            slack = np.minimum(self.rounding, 0.02 * size) + 1e-9 * size
            is_mean = (np.abs(sums / counts - figures) <= slack) & (counts >= 2) & is_telling
        # A mean, or a single case, agrees by chance far more often than a sum. Then every figure must agree.
        has_sum = (is_sum & (counts >= 2)).any(axis=1)
        needed = np.where(has_sum, share, 1 if share < 1 else np.inf) * max(is_telling.sum(), 1)
        return bool(((is_sum | is_mean).sum(axis=1) >= needed).any())


def _figures(column: pa.ChunkedArray, marked: Mask) -> tuple[Floats, float]:
    """Return a column's numbers, and half of the last digit that its marked rows show."""
    values, mark = parse_with_likelier_mark(column)
    digits = [re.search(rf"\{mark}(\d+)", cell) for cell in column.filter(marked)[:100].to_pylist()]
    return values, 0.5 * 10.0 ** -min(max((len(d[1]) for d in digits if d), default=0), 15)


def _listed(numbers: Ints) -> str:
    shown = ", ".join(map(str, numbers[:_MOST_SHOWN]))
    return shown if len(numbers) <= _MOST_SHOWN else f"{shown} and {len(numbers) - _MOST_SHOWN:,} more"
