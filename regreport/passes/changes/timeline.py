"""The rows that the spec keeps, in the order in which they arrived."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from regreport.arrays import Floats, Ints, Mask
from regreport.data.design import Design
from regreport.data.prepare import order_key
from regreport.data.values import date_texts, from_series
from regreport.history.ledger import Digests, earlier_copies, row_digests
from regreport.history.record import RunRecord
from regreport.passes.changes.arrivals import Arrivals
from regreport.passes.changes.records import Onset
from regreport.passes.study import Study

_CLOCK_SAMPLE = 5000
_MOST_CLASSES = 20
_COPIES_LEVEL, _LEAST_COPIES = 1e-6, 5


@dataclass(frozen=True)
class Timeline:
    """Every array, and every mask that its methods take, has one entry a row, in the order of arrival."""

    study: Study
    runs: tuple[RunRecord, ...]  # the oldest first, and this one last
    rows: Ints  # positions in the dataset's frame
    batches: Ints
    is_ordered_within: bool  # whether the order of the rows within a batch is known
    dates: Floats | None
    is_reloaded: Mask  # the row is an earlier batch's row, loaded again

    @cached_property
    def index(self) -> pd.Index:
        """The rows' numbers in the table."""
        return self.study.dataset.frame.index[self.rows]

    def positions_of(self, design: Design) -> Ints:
        """Return the position here of each case of a design that was made from the same table."""
        return np.asarray(self._position_by_number[design.rows.index.to_numpy()])

    @cached_property
    def _position_by_number(self) -> Ints:
        numbers = self.index.to_numpy()
        positions = np.full(numbers.max() + 1, -1)
        positions[numbers] = np.arange(len(numbers))
        return positions

    def between(self, first: int, last: int) -> Mask:
        """Mark the rows of these batches and of those between them."""
        return (self.batches >= first) & (self.batches <= last)

    def time_of(self, batch: int) -> str:
        """Return the time of the first run that saw this batch, among the runs that were read."""
        return next(run.time for run in self.runs if run.rows and run.rows.batch >= batch)

    def onset(self, rows: Mask, time: str | None = None) -> Onset:
        first = int(np.argmax(rows))
        label = str(self.study.dataset.labels[self.rows[first]]) if self.is_ordered_within else None
        date = None
        if self.dates is not None and "values" not in self.study.spec.report.withhold:
            known = self.dates[rows][np.isfinite(self.dates[rows])]
            date = date_texts(np.floor(known[:1]))[0] if len(known) else None
        return Onset(time or self.time_of(self.batches[first]), label, date, int(rows.sum()))


def timeline_of(study: Study, arrivals: Arrivals, runs: tuple[RunRecord, ...]) -> Timeline:
    in_table = study.table.frame.index.get_indexer(study.dataset.frame.index)
    batches, digests = arrivals.batches[in_table], arrivals.digests[in_table]
    is_reloaded = _reloaded(digests, batches)
    if is_reloaded.any() and not _is_measured(study):
        # The same cases in a later month often have the same class or count, so every column must agree.
        frame = study.table.frame
        columns = [name for name in frame if name != study.spec.data.id]
        is_reloaded = _reloaded(row_digests(frame, columns)[in_table], batches)
    clock, is_date = _clock(study, in_table, batches, ~is_reloaded)
    # Without a clock the digests give an order that is as good as random, whatever the file is sorted by.
    rows = np.lexsort((digests if clock is None else clock, batches))
    dates = clock[rows] if clock is not None and is_date else None
    return Timeline(study, runs, rows, batches[rows], clock is not None, dates, is_reloaded[rows])


def _is_measured(study: Study) -> bool:
    return not study.spec.model or len(np.unique(study.design.y)) > _MOST_CLASSES


def _clock(study: Study, in_table: Ints, batches: Ints, is_own: Mask) -> tuple[Floats | None, bool]:
    """Return what orders the rows in time, and whether it is a date.

    That is `data.order`, or else the first that rises with the batches of a date, the id and the row number.
    """
    dataset, options = study.dataset, study.spec.data
    frame = dataset.frame
    if options.order:
        is_date = dataset.columns.value(options.order).kind == "date"
        return order_key(dataset.columns, options.order)[dataset.remains], is_date
    dates = [name for name in frame if pd.api.types.is_datetime64_any_dtype(frame[name])]
    candidates = [(from_series(frame[name]).data, True) for name in dates]
    if options.id and pd.api.types.is_numeric_dtype(frame[options.id]):
        candidates.append((from_series(frame[options.id]).data, False))
    candidates += [(sign * in_table.astype(float), False) for sign in (1, -1)]
    is_latest = batches == batches[is_own].max()
    earlier, later = (_thinned(np.flatnonzero(is_own & side)) for side in (~is_latest, is_latest))
    for values, is_date in candidates if len(earlier) else ():
        before, after = (each[np.isfinite(each)] for each in (values[earlier], values[later]))
        if len(before) and len(after) and np.quantile(after, 0.1) >= np.quantile(before, 0.9) > before.min():
            return values, is_date
    return None, False


def _thinned(positions: Ints) -> Ints:
    return positions[:: 1 + len(positions) // _CLOCK_SAMPLE]


def _reloaded(digests: Digests, batches: Ints) -> Mask:
    """Mark the copies in each batch that repeats more of the earlier batches' rows than chance would.

    The chance that two rows are equal is estimated from the pairs within batches.
    """
    found, ordered = np.zeros(len(digests), dtype=bool), np.sort(digests)
    if np.count_nonzero(ordered[1:] == ordered[:-1]) < _LEAST_COPIES:
        return found
    codes = np.unique(batches, return_inverse=True)[1]
    order = np.lexsort((codes, digests))
    copies, sorted_codes = earlier_copies(digests[order]), codes[order]
    found[order] = sorted_codes[np.arange(len(order)) - copies] < sorted_codes
    twins = earlier_copies(digests[order] + sorted_codes.astype(np.uint64))
    sizes = np.bincount(codes).astype(float)
    chance = (twins.sum() + 1) / max(float(sizes @ (sizes - 1)) / 2, 1)
    expected = sizes * -np.expm1(-chance * (np.cumsum(sizes) - sizes))
    counts = np.bincount(codes, found)
    is_beyond_chance = (counts >= np.maximum(_LEAST_COPIES, 2 * expected)) & (
        pdtrc(np.maximum(counts - 1, 0), expected) < _COPIES_LEVEL
    )
    found[order] = copies > 0
    return np.asarray(found & is_beyond_chance[codes])
