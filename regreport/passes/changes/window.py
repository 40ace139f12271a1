"""A part of the timeline within which a segment is compared with the other rows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from regreport.arrays import Floats, Ints, Mask
from regreport.data.values import Value, from_series
from regreport.errors import RegreportError
from regreport.history.record import StoredColumn
from regreport.passes.changes.columns import column_summary, is_factor, is_present
from regreport.passes.changes.records import UnitChange
from regreport.passes.changes.shifts import ShiftTester, refitted
from regreport.passes.changes.snapshot import grouping_columns, watched_columns
from regreport.passes.changes.timeline import Timeline
from regreport.passes.study import Study
from regreport.stats.change_points import block_design_effects, likeliest_segment
from regreport.stats.two_samples import cluster_design_effect, serial_correlation, serial_design_effect

LEAST_ROWS = 20  # on each side, for columns to be compared
# Each side is a random sample of at most this many rows, which is enough to see any change that matters.
_MOST_ROWS = 20_000
_MOST_PRODUCTS = 4e8  # and of at most this many rows times the square of the number of columns


class Window:
    def __init__(self, timeline: Timeline, rows: Mask, focus: Mask) -> None:
        """Take these rows. Of very many, sample those in `focus` apart, so that a small batch stays whole."""
        self.timeline, self.study, self.rows = timeline, timeline.study, rows
        width = self.study.design.matrix.shape[1] if self.study.spec.model else 1
        most = max(min(_MOST_ROWS, int(_MOST_PRODUCTS / width**2)), 5 * width)
        rng, self.is_sampled = np.random.default_rng(self.study.spec.seed), np.zeros(len(rows), dtype=bool)
        for side in map(np.flatnonzero, (rows & focus, rows & ~focus)):
            self.is_sampled[side if len(side) <= most else rng.choice(side, most, replace=False)] = True
        self.positions: Ints = np.flatnonzero(self.is_sampled)

    def can_compare(self, segment: Mask) -> bool:
        inside = int(segment[self.positions].sum())
        return min(inside, len(self.positions) - inside) >= LEAST_ROWS

    @cached_property
    def tester(self) -> ShiftTester | None:
        if not self.study.spec.model or not self.study.model.converged:
            return None
        positions = self.timeline.positions_of(self.study.design)
        cases = self.is_sampled[positions]
        model = refitted(self.study.model, cases) if cases.any() else None
        return ShiftTester(self.study, model, positions[cases]) if model else None

    def tester_after_undoing(self, units: Sequence[UnitChange], segment: Mask) -> ShiftTester | None:
        """Convert the segment back to the old units, and fit again. Return None if the model refuses that."""
        frame = self.study.table.frame.loc[self.timeline.index[self.positions]]
        inside = segment[self.positions]
        for unit in units:
            values = frame[unit.column].to_numpy()
            frame[unit.column] = np.where(inside, (values - unit.offset) / unit.factor, values)
        try:
            loaded = self.study.loaded.revised({"data.where": None, "data.exclude": None})
            study = Study(loaded, replace(self.study.table, frame=frame))
            model = study.model
        except RegreportError:
            return None
        return (
            ShiftTester(study, model, self.timeline.positions_of(study.design)) if model.converged else None
        )

    @cached_property
    def columns(self) -> dict[str, Value]:
        """The sampled rows of the columns that the analysis draws on."""
        return {name: self._value(name) for name in watched_columns(self.study)}

    @cached_property
    def measurements(self) -> list[str]:
        """The columns that can have a unit."""
        return [
            name
            for name, value in self.columns.items()
            if value.kind == "number" and name in self.study.table.frame and not is_factor(self.study, name)
        ]

    def _value(self, name: str) -> Value:
        return from_series(self.study.dataset.frame[name].iloc[self.timeline.rows[self.positions]])

    @cached_property
    def _groupings(self) -> list[Ints]:
        values = (np.nan_to_num(self._value(name).data) for name in grouping_columns(self.study))
        return [np.unique(each, return_inverse=True)[1] for each in values]

    def summaries(
        self, name: str, segment: Mask, *, are_independent: bool = False
    ) -> tuple[StoredColumn, StoredColumn]:
        """Summarize a column outside the segment and inside it, allowing for dependence between its rows."""
        value, inside = self.columns[name], segment[self.positions]
        shared = 1.0 if are_independent else self._design_effect_in_time(name, inside)
        summaries = []
        for side in map(np.flatnonzero, (~inside, inside)):
            numbers = _filled(value.data[side])
            groupings = () if are_independent else self._groupings
            effect = max([shared, *(cluster_design_effect(numbers, each[side]) for each in groupings)])
            summaries.append(column_summary(self.study, name, value.take(side), effect))
        return summaries[0], summaries[1]

    def _design_effect_in_time(self, name: str, inside: Mask) -> float:
        """A column that has wandered, or followed the seasons, in the other rows may do so in these too."""
        value = self.columns[name]
        outside = _filled(value.data[~inside])
        if not np.ptp(outside):
            return 1.0
        if value.kind == "text" or is_factor(self.study, name):
            levels, counts = np.unique(outside, return_counts=True)
            series = (outside[:, None] == levels[np.argsort(-counts)[:10]]).astype(float)
        else:
            series = np.column_stack([outside, np.abs(outside - np.median(outside))])
        by_blocks = block_design_effects(series, int(inside.sum()))[0].max()
        return float(max(by_blocks, serial_design_effect(serial_correlation(series[:, 0]))))

    def likeliest(self, ratios: Floats, positions: Ints) -> Mask | None:
        """Return the segment that the log-likelihood ratios of the rows at these positions point to."""
        batches = self.timeline.batches
        ends = likeliest_segment(ratios, batches[positions], self.timeline.is_ordered_within)
        if ends is None:
            return None

        def edge(place: int) -> int:
            """Between two batches, the rows that were not sampled go with their batch."""
            if place == len(positions):
                return len(batches)
            is_between = place == 0 or batches[positions[place - 1]] != batches[positions[place]]
            return int(
                np.searchsorted(batches, batches[positions[place]]) if is_between else positions[place]
            )

        segment = np.zeros(len(batches), dtype=bool)
        segment[edge(ends[0]) : edge(ends[1])] = True
        return segment & self.rows


def _filled(values: Floats) -> Floats:
    present = is_present(values)
    return np.where(present, values, np.median(values[present]) if present.any() else 0.0)
