"""The pass that finds what has changed since the last run: in the rows, the columns and the coefficients."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints, Mask
from regreport.history.ledger import RowLedger
from regreport.history.record import RunRecord, StoredRows
from regreport.passes.changes.arrivals import arrivals_of
from regreport.passes.changes.new_rows import compare_rows, stored_change
from regreport.passes.changes.records import DataChange, Movement
from regreport.passes.changes.snapshot import snapshot
from regreport.passes.changes.timeline import Timeline, timeline_of
from regreport.passes.changes.whole_runs import changes_between, compare_runs, is_comparable, trend_across
from regreport.passes.study import Record, Skip, Study, define_pass

_DOUBTFUL_ROWS = 10


@dataclass(frozen=True)
class ResidualsOverTime:
    """Each array has one entry a case, in the design's order."""

    residuals: Floats
    positions: Ints  # in the order of arrival
    dates: Floats | None  # None unless they rise with that order
    batches: Ints
    is_changed: Mask

    @property
    def has_changed_rows(self) -> bool:
        return bool(self.is_changed.any())


@dataclass(frozen=True)
class Drift(Record):
    current: RunRecord
    rows: StoredRows
    ledger: RowLedger
    previous: RunRecord | None = None
    changed_keys: tuple[str, ...] = ()
    # The comparison of the two whole runs.
    coefficients: tuple[Movement, ...] = ()
    columns: tuple[Movement, ...] = ()
    changes: tuple[DataChange, ...] = ()
    timeline: Timeline | None = None
    has_tested_new_rows: bool = False

    @property
    def has_other_rows(self) -> bool:
        """Whether the spec now asks for another population."""
        return "data.where" in self.changed_keys

    @property
    def has_same_data(self) -> bool:
        return self.previous is not None and self.previous.data_sha256 == self.current.data_sha256

    @property
    def is_all_new(self) -> bool:
        return self.rows.new == self.rows.total

    @property
    def is_stale(self) -> bool:
        return self.previous is not None and _is_stale(self.current, self.previous)

    @property
    def last_arrival(self) -> str:
        """The time of the latest earlier run to which new rows came."""
        earlier = self.timeline.runs[:-1] if self.timeline else ()
        fresh = [run for i, run in enumerate(earlier) if not i or not _is_stale(run, earlier[i - 1])]
        return (fresh[-1] if fresh else self.current).time

    @property
    def redefined(self) -> list[str]:
        """The coefficients that mean something else under the same spec, as with a new baseline."""
        earlier = self.previous.coefficients if self.previous and not self.changed_keys else {}
        return [
            name
            for name, each in self.current.coefficients.items()
            if each.meaning and earlier and not is_comparable(earlier.get(name), each)
            if name in earlier or set(earlier) - set(self.current.coefficients)
        ]

    @cached_property
    def rows_apart(self) -> pd.Index | None:
        """The table's reloaded rows, and those outside the largest set that no lasting change divides."""
        if (timeline := self.timeline) is None:
            return None
        sides = np.zeros(len(timeline.rows), np.intp)
        for i, change in enumerate(self.changes):
            sides += 0 if change.rows is None else change.rows.astype(np.intp) << i
        largest = np.argmax(np.bincount(sides[~timeline.is_reloaded]))
        is_apart = timeline.is_reloaded | (sides != largest)
        # An edge within a batch is an estimate, and a few changed rows beyond it would pass for outliers.
        for edge in np.flatnonzero((np.diff(sides) != 0) & (np.diff(timeline.batches) == 0)) + 1:
            is_apart[max(edge - _DOUBTFUL_ROWS, 0) : edge + _DOUBTFUL_ROWS] = True
        return timeline.index[is_apart] if is_apart.any() else None

    @cached_property
    def residuals(self) -> ResidualsOverTime | None:
        """These are None unless the table holds the cases of more than one run."""
        timeline = self.timeline
        if not timeline or not timeline.study.spec.model or not timeline.study.model.converged:
            return None
        positions = timeline.positions_of(timeline.study.design)
        if not np.ptp(timeline.batches[positions]):
            return None
        is_changed = np.zeros(len(timeline.rows), dtype=bool)
        for change in self.changes:
            is_changed |= False if change.rows is None else change.rows
        dates = timeline.dates
        is_rising = dates is not None and bool((np.diff(dates) >= 0).all())
        return ResidualsOverTime(
            timeline.study.model.scaled_residual,
            positions,
            dates[positions] if dates is not None and is_rising else None,
            timeline.batches[positions],
            is_changed[positions],
        )


def _is_stale(run: RunRecord, previous: RunRecord) -> bool:
    """Say whether no row has arrived. Where most ids have new values, the ids are being used again."""
    rows = run.rows
    has_none = rows is not None and rows.new == 0 and 2 * (rows.changed or 0) < rows.total
    return has_none or run.data_sha256 == previous.data_sha256


def _wanted(study: Study) -> None:
    if study.context.past is None:
        raise Skip("not_asked")
    if "changes" in study.spec.skip:
        raise Skip("by_spec")


def _check(study: Study) -> None:
    """A history that is turned off for one run, with `--set history=null`, is no mistake."""
    if study.spec.expect_new_rows and not study.spec.history and ("history",) not in study.loaded.places:
        cause = "Without a history there is no earlier table to compare with."
        raise study.loaded.error(cause, "Add a line such as 'history: runs'.", "expect_new_rows")


@define_pass("drift", applies=(_wanted,), check=_check)
def drift(study: Study) -> Drift:
    past = study.context.past
    assert past is not None
    arrivals = arrivals_of(study, past)
    current = snapshot(study, str(study.context.time)).model_copy(update={"rows": arrivals.counts})
    found = Drift(current, arrivals.counts, arrivals.ledger)
    if not past.runs:
        return found
    previous, runs = past.runs[-1], (*past.runs, current)
    keys = (key for key in current.spec | previous.spec if current.spec.get(key) != previous.spec.get(key))
    timeline = timeline_of(study, arrivals, runs)
    has_arrivals = bool(arrivals.counts.new or arrivals.counts.changed)
    by_rows = compare_rows(timeline, previous.changes, has_arrivals)
    found = replace(
        found,
        previous=previous,
        changed_keys=tuple(keys),
        timeline=timeline,
        has_tested_new_rows=by_rows.is_tested,
    )
    changes = list(by_rows.changes)
    if not found.has_other_rows:
        whole = compare_runs(study, previous, current)
        found = replace(found, coefficients=whole.coefficients, columns=whole.columns)
        # Where the rows tell the story, the runs' summaries would only tell it again.
        is_told = changes or timeline.is_reloaded.any() or (previous.changes and by_rows.is_tested)
        # With the same data and the same spec, only a release's way of reading it can differ.
        if not is_told and (found.changed_keys or not found.has_same_data):
            changes = [_lasting_if_a_unit(each, timeline) for each in changes_between(study, whole)]
            changes += [trend] if not changes and (trend := trend_across(study, runs)) else []
    stored = tuple(each.stored for each in changes if each.stored)
    return replace(found, current=current.model_copy(update={"changes": stored}), changes=tuple(changes))


def _lasting_if_a_unit(change: DataChange, timeline: Timeline) -> DataChange:
    batch = int(timeline.batches[-1])
    if not change.units:
        return change
    return replace(change, stored=stored_change(change, change.onset.run, batch, batch))
