"""Recognizes a change of unit in a segment of the rows, by converting it back and fitting again."""

import math
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.passes.changes.columns import is_present
from regreport.passes.changes.records import UnitChange
from regreport.passes.changes.shifts import ShiftTester
from regreport.passes.changes.units import CLEARLY_BETTER, Rescaling, rescaling
from regreport.passes.changes.window import LEAST_ROWS, Window
from regreport.stats.change_points import laplace_log_ratios

_MOST_COLUMNS = 4
_FITS_LEVEL = 0.001
# An estimated factor is not exact, so it need only remove this share of the misfit.
_MOSTLY = 0.8
# A response that has grown by less than this, and by no known factor, has more likely just grown.
_LEAST_UNKNOWN_FACTOR = 2.0


@dataclass(frozen=True)
class _Suspect:
    name: str
    segment: Mask
    rescaling: Rescaling

    @property
    def guess(self) -> UnitChange | None:
        return next(iter(self.rescaling.known), self.rescaling.estimate)


def find_units(
    window: Window, segment: Mask, has_moved: set[str]
) -> tuple[tuple[UnitChange, ...], Mask] | None:
    """Return the units that changed in or near the segment, and the rows that have them.

    `has_moved` names the columns whose own change is significant.
    """
    suspects = [
        each for name in window.measurements if (each := _suspect(window, name, segment)) and each.guess
    ]
    suspects = sorted(suspects, key=lambda each: each.name not in has_moved)[:_MOST_COLUMNS]
    response = window.study.design.response.columns if window.study.spec.model else ()
    predictors = [each for each in suspects if each.name not in response]
    groups = [
        suspects,
        predictors,
        *([each] for each in sorted(suspects, key=lambda each: each.name in response)),
    ]
    for group in {tuple(each.name for each in group): group for group in groups if group}.values():
        if units := _confirmed(window, group, has_moved):
            segment, refined = group[0].segment, locate_units(window, units, group[0].segment)
            return units, refined if refined is not None and (refined & segment).any() else segment
    return None


def locate_units(window: Window, units: tuple[UnitChange, ...], segment: Mask) -> Mask | None:
    """Find the rows that have these units, by their values and their residuals, given a rough segment."""
    ratios, inside = np.zeros(len(window.positions)), segment[window.positions]
    for unit in units:
        values = window.columns[unit.column].data
        earlier = _present(values[: np.argmax(inside)])
        if len(earlier) >= LEAST_ROWS:
            ratios += laplace_log_ratios(values, earlier, earlier * unit.factor + unit.offset)
        elif len(own := _present(values[inside])):
            ratios += laplace_log_ratios(values, (own - unit.offset) / unit.factor, own)
    test = window.tester.test(segment) if window.tester else None
    if test and test.p < _FITS_LEVEL and (evidence := test.evidence()) is not None:
        ratios += evidence[window.positions]
    return window.likeliest(ratios, window.positions)


def located(window: Window, name: str, segment: Mask) -> Mask:
    """Move the segment's ends to where a numeric column changed, which may be within a batch."""
    values = window.columns[name].data
    for attempt in range(3):
        inside = segment[window.positions]
        usual, changed = _present(values[~inside]), _present(values[inside])
        if attempt == 0 and window.timeline.is_ordered_within:
            changed = changed[-max(len(changed) // 3, LEAST_ROWS) :]
        if not len(usual) or not len(changed):
            break
        found = window.likeliest(laplace_log_ratios(values, usual, changed), window.positions)
        if found is None or not window.can_compare(found) or not (found & segment).any():
            break
        segment = found
    return segment


def _present(values: Floats) -> Floats:
    return np.asarray(values[is_present(values)])


def _suspect(window: Window, name: str, segment: Mask) -> _Suspect | None:
    if len(np.unique(_present(window.columns[name].data[~segment[window.positions]]))) <= 2:
        return None
    segment, least = located(window, name, segment), window.study.threshold("drift_ratio")
    found = rescaling(name, *window.summaries(name, segment, are_independent=True), least)
    if found and not (found.known or found.estimate):
        found = rescaling(name, *window.summaries(name, segment), least)
    return _Suspect(name, segment, found) if found else None


def _confirmed(window: Window, group: list[_Suspect], has_moved: set[str]) -> tuple[UnitChange, ...] | None:
    segment, guesses = group[0].segment, [each.guess for each in group if each.guess]
    is_evident = [each.rescaling.is_mean_informative and each.name in has_moved for each in group]
    raw = window.tester.test(segment) if window.tester else None
    if raw is None:
        return tuple(_chosen(each, each.rescaling.known) for each in group) if all(is_evident) else None
    if not all(is_evident) and (raw.p >= _FITS_LEVEL or len(group) > 1):
        return None
    units = []
    for i, suspect in enumerate(group):
        known = suspect.rescaling.known
        trials = {unit: [*guesses[:i], unit, *guesses[i + 1 :]] for unit in known} if len(known) > 1 else {}
        misfits = {unit: _misfit(window, trial, segment) for unit, trial in trials.items()}
        units.append(_chosen(suspect, {unit: known[unit] + misfits.get(unit, 0) for unit in known}))
    tester = window.tester_after_undoing(units, segment)
    undone = tester.test(segment) if tester else None
    if not tester or not undone or (undone.p < _FITS_LEVEL and undone.misfit > (1 - _MOSTLY) * raw.misfit):
        return None
    # If the rows fit better as they are, the cases have changed and their unit has not.
    if undone.misfit > raw.misfit + 2 * CLEARLY_BETTER:
        return None
    for unit in (unit for unit in units if unit.column in window.study.design.response.columns):
        is_slight = unit.conversion is None and unit.times < _LEAST_UNKNOWN_FACTOR
        if is_slight or not _has_same_errors(window, tester, segment):
            return None
    return tuple(units)


def _misfit(window: Window, units: list[UnitChange], segment: Mask) -> float:
    tester = window.tester_after_undoing(units, segment)
    test = tester.test(segment) if tester else None
    return test.misfit if test else math.inf


def _chosen(suspect: _Suspect, scores: dict[UnitChange, float]) -> UnitChange:
    """Return the known conversion that is clearly the best, or else the estimated factor."""
    ranked = sorted(scores, key=scores.__getitem__)
    is_clear = len(ranked) == 1 or (ranked and scores[ranked[1]] - scores[ranked[0]] > CLEARLY_BETTER)
    return ranked[0] if is_clear else suspect.rescaling.estimate or ranked[0]


def _has_same_errors(window: Window, tester: ShiftTester, segment: Mask) -> bool:
    """A steeper slope widens the response too, but only a new unit widens its errors with it."""
    sizes, inside = np.abs(tester.model.scaled_residual), segment[tester.positions]
    log_ratio = abs(math.log(sizes[inside].mean() / sizes[~inside].mean()))
    error = math.hypot(
        *(each.std() / each.mean() / math.sqrt(len(each)) for each in (sizes[inside], sizes[~inside]))
    )
    return log_ratio < max(math.log(window.study.threshold("drift_ratio")), 3 * error)
