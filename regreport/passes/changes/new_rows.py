"""Judges the new rows against the old ones, and follows up the changes that earlier runs found."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from regreport.arrays import Mask
from regreport.history.record import StoredChange, StoredUnit
from regreport.passes.changes.columns import coefficients_of, column_movements
from regreport.passes.changes.records import (
    DataChange,
    Movement,
    UnitChange,
    with_significance,
    worth_telling,
)
from regreport.passes.changes.row_units import find_units, locate_units, located
from regreport.passes.changes.shifts import ShiftTest
from regreport.passes.changes.timeline import Timeline
from regreport.passes.changes.window import LEAST_ROWS, Window

# A change is looked for in the latest batch, and in this many of the latest batches taken together.
_BATCH_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
_MOST_REFITTED_SEGMENTS = 3
_MOST_FOLLOWED = 4
_LEAST_BATCHES_FOR_A_TREND = 4


@dataclass(frozen=True)
class RowComparison:
    changes: tuple[DataChange, ...]  # the oldest first
    is_tested: bool  # whether there were enough new rows and old ones to compare


def compare_rows(timeline: Timeline, stored: Sequence[StoredChange], has_arrivals: bool) -> RowComparison:
    """After each known change, only the rows on the same side of it as the latest ones are compared."""
    rows, changes = ~timeline.is_reloaded, []
    for each in stored[-_MOST_FOLLOWED:]:
        change = _followed_up(timeline, rows, each)
        if change and change.rows is not None:
            changes.append(change)
            rows = rows & ~change.rows if change.has_ended else change.rows
    segments = _latest_segments(timeline, rows) if has_arrivals else []
    if not segments:
        return RowComparison(tuple(changes), False)
    found = list(_new_changes(Window(timeline, rows, segments[0]), segments))
    converted = {unit.column for change in found for unit in change.units}
    changes = [each for each in changes if converted.isdisjoint(unit.column for unit in each.units)]
    return RowComparison((*changes, *found), True)


def _latest_segments(timeline: Timeline, rows: Mask) -> list[Mask]:
    """Return ever longer runs of the latest batches. Small batches are pooled until they can be tested."""
    batches = timeline.batches[rows]
    starts = np.flatnonzero(batches[1:] != batches[:-1])[::-1] + 1
    starts = starts[(starts >= LEAST_ROWS) & (len(batches) - starts >= LEAST_ROWS)]
    chosen = sorted({min(count, len(starts)) - 1 for count in _BATCH_COUNTS}) if len(starts) else []
    return [rows & (timeline.batches >= batches[starts[i]]) for i in chosen]


def _new_changes(window: Window, segments: list[Mask]) -> Iterator[DataChange]:
    study, latest = window.study, segments[0]
    shift = _clearest_shift(window, segments)
    movements = _column_movements(window, latest)
    has_moved = {each.name for each in movements if each.matters and each.aspect in ("mean", "spread")}
    units = find_units(window, shift.inside if shift else latest, has_moved) if shift or has_moved else None
    explained: set[str] = set()
    if units:
        yield _unit_change(window, *units)
        explained = {unit.column for unit in units[0]}
    elif shift and (change := _coefficient_shift(window, shift)):
        yield change
        # The response follows its coefficients.
        explained = {*study.design.response.columns, *change.terms} if change.matters else set()
    drifts = worth_telling(
        each for each in movements if each.name not in explained or each.aspect == "missing"
    )
    if drifts:
        first = drifts[0]
        rows = located(window, first.name, latest) if first.aspect in ("mean", "spread") else latest
        yield DataChange("data_drift", "rows", window.timeline.onset(rows), drifts)


def _column_movements(window: Window, segment: Mask, names: Sequence[str] = ()) -> tuple[Movement, ...]:
    study = window.study
    movements = [
        movement
        for name in names or window.columns
        for movement in column_movements(study, name, *window.summaries(name, segment))
    ]
    return with_significance(movements, study.threshold("drift_alpha"))


def _clearest_shift(window: Window, segments: list[Mask]) -> ShiftTest | None:
    """The latest batch gets half of the level, and the longer segments share the rest."""
    if (tester := window.tester) is None:
        return None
    segments = segments if tester.is_quick else segments[:_MOST_REFITTED_SEGMENTS]
    others, alpha = len(segments) - 1, window.study.threshold("shift_alpha")
    levels = [alpha / 2, *[alpha / 2 / others] * others] if others else [alpha]
    tests = [
        (test, level)
        for segment, level in zip(segments, levels, strict=True)
        if (test := tester.test(segment))
    ]
    if not any(test.p < level for test, level in tests):
        return None
    return max((test for test, _ in tests), key=lambda test: test.misfit)


def _coefficient_shift(
    window: Window, test: ShiftTest, stored: StoredChange | None = None
) -> DataChange | None:
    timeline, tester = window.timeline, window.tester
    if tester is None:
        return None
    for _ in range(2):
        ratios, positions = test.evidence(), np.sort(tester.positions)
        segment = None if ratios is None else window.likeliest(ratios[positions], positions)
        better = None if segment is None or (segment == test.inside).all() else tester.test(segment)
        if better is None or better.misfit < test.misfit:
            break
        test = better
    movements, reversals = test.movements()
    batches = np.unique(timeline.batches[window.rows])
    is_gradual = len(batches) >= _LEAST_BATCHES_FOR_A_TREND and (
        tester.gradual_misfit(test.inside, int(np.searchsorted(timeline.batches, batches[1]))) > test.misfit
    )
    change = DataChange(
        "coefficient_shift",
        "rows",
        timeline.onset(test.inside),
        worth_telling(movements),
        reversed=tuple(each.name for each in movements if each.matters and each.name in reversals),
        is_gradual=is_gradual,
    )
    if not change.matters:
        return None if stored else change
    return _lasting(window, *_traced_to_predictors(window, change, test.inside), stored)


def _traced_to_predictors(window: Window, shift: DataChange, rows: Mask) -> tuple[DataChange, Mask]:
    """A predictor that is stuck or garbled moves its own coefficient, and the two are then one drift."""
    study, shifted = window.study, set(shift.terms)
    suspects = [
        name
        for name in window.measurements
        if name not in study.design.response.columns and shifted <= coefficients_of(study, {name})
    ]
    movements = _column_movements(window, rows, suspects) if suspects and window.can_compare(rows) else ()
    drifts = worth_telling(each for each in movements if each.matters and each.aspect != "missing")
    if not drifts:
        return shift, rows
    rows = located(window, drifts[0].name, rows)
    drifts = worth_telling(_column_movements(window, rows, [drifts[0].name])) or drifts
    onset = window.timeline.onset(rows)
    return DataChange("data_drift", "rows", onset, drifts, rescaled=shift.movements), rows


def _unit_change(
    window: Window, units: tuple[UnitChange, ...], rows: Mask, stored: StoredChange | None = None
) -> DataChange:
    names = [unit.column for unit in units]
    movements = worth_telling(_column_movements(window, rows, names)) if window.can_compare(rows) else ()
    change = DataChange("data_drift", "rows", window.timeline.onset(rows), movements, units)
    return _lasting(window, change, rows, stored)


def _lasting(window: Window, change: DataChange, rows: Mask, earlier: StoredChange | None) -> DataChange:
    """Add what the next run needs to find the change again."""
    timeline = window.timeline
    first, last = (int(each) for each in timeline.batches[rows][[0, -1]])
    onset = change.onset
    if earlier and earlier.first_batch == first:
        onset = replace(onset, run=earlier.time)
    elif earlier and earlier.first_batch < timeline.batches[0] == first:
        # The rows with which it began have left the table.
        onset, first = replace(onset, run=earlier.time, case=None, date=None), earlier.first_batch
    # With no unchanged rows left, later rows are simply the table, and the change leaves with its own rows.
    if earlier and rows[window.rows].all():
        last = earlier.last_batch
    stored = stored_change(change, onset.run, first, last)
    has_ended = not rows[window.rows][-1]
    return replace(change, onset=onset, has_ended=has_ended, is_new=not earlier, rows=rows, stored=stored)


def stored_change(change: DataChange, time: str, first_batch: int, last_batch: int) -> StoredChange:
    units = (
        StoredUnit(column=each.column, factor=each.factor, offset=each.offset, conversion=each.conversion)
        for each in change.units
    )
    return StoredChange(
        code=change.code,
        terms=change.terms,
        time=time,
        first_batch=first_batch,
        last_batch=last_batch,
        units=tuple(units),
    )


def _followed_up(timeline: Timeline, rows: Mask, stored: StoredChange) -> DataChange | None:
    """Return the change as it stands now, or None if its rows have been mended or have left the table."""
    known = rows & timeline.between(stored.first_batch, stored.last_batch)
    if not known.any():
        return None
    window = Window(timeline, rows, known)
    if stored.units:
        units = tuple(UnitChange(**each.model_dump()) for each in stored.units)
        units = tuple(each for each in units if each.column in window.measurements)
        found = locate_units(window, units, known) if units else None
        return (
            None if found is None or not (found & known).any() else _unit_change(window, units, found, stored)
        )
    onwards = rows & (timeline.batches >= stored.first_batch)
    segments = [onwards] if (known == onwards).all() else [onwards, known]
    tests = [test for segment in segments if window.tester and (test := window.tester.test(segment))]
    if not any(test.p < timeline.study.threshold("shift_alpha") for test in tests):
        return None
    return _coefficient_shift(window, max(tests, key=lambda test: test.misfit), stored)
