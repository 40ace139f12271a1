"""Compares whole runs by their stored summaries. This serves a table that is replaced at each run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import geometric_mean

import numpy as np

from regreport.history.record import RunRecord, StoredCoefficient
from regreport.passes.changes.columns import coefficients_of, column_movements
from regreport.passes.changes.readings import is_read_differently
from regreport.passes.changes.records import (
    DataChange,
    Movement,
    Onset,
    UnitChange,
    with_significance,
    worth_telling,
)
from regreport.passes.changes.shifts import is_large_shift
from regreport.passes.changes.units import rescaling
from regreport.passes.study import Study
from regreport.stats.change_points import linear_trend
from regreport.stats.distributions import normal_p
from regreport.stats.two_samples import SampleEstimate, difference_test

_LEAST_RUNS_FOR_A_TREND = 4
_FACTOR_ERROR = 0.1  # the relative error that a factor from two spreads is allowed


@dataclass(frozen=True)
class RunComparison:
    previous: RunRecord
    current: RunRecord
    coefficients: tuple[Movement, ...]
    columns: tuple[Movement, ...]


def is_comparable(one: StoredCoefficient | None, other: StoredCoefficient) -> bool:
    return one is not None and one.meaning is not None and one.meaning == other.meaning


def compare_runs(study: Study, previous: RunRecord, current: RunRecord) -> RunComparison:
    coefficients = [
        _shift(study, name, previous, current)
        for name, each in current.coefficients.items()
        if is_comparable(previous.coefficients.get(name), each)
        and previous.coefficients[name].noise
        and each.noise
    ]
    columns = [
        movement
        for name, each in current.columns.items()
        if name in previous.columns
        and len({run.spec.get(f"transforms.{name}") for run in (previous, current)}) == 1
        and not is_read_differently(study.table, name, previous)
        for movement in column_movements(study, name, previous.columns[name], each)
    ]
    return RunComparison(
        previous,
        current,
        with_significance(coefficients, study.threshold("shift_alpha")),
        with_significance(columns, study.threshold("drift_alpha")),
    )


def _estimate(run: RunRecord, name: str, factor: float = 1) -> SampleEstimate:
    each = run.coefficients[name]
    return each.estimate * factor, (each.noise or 0) * factor, math.inf if run.df is None else run.df


def _shift(study: Study, name: str, previous: RunRecord, current: RunRecord) -> Movement:
    before, after = previous.coefficients[name], current.coefficients[name]
    size = (after.estimate - before.estimate) / (before.se or before.noise or math.nan)
    is_large = is_large_shift(study, before.estimate, after.estimate, size / math.sqrt(previous.n))
    p = difference_test(_estimate(previous, name), _estimate(current, name)).p
    return Movement(name, "coefficient", before.estimate, after.estimate, size, p, is_large)


def changes_between(study: Study, runs: RunComparison) -> Iterator[DataChange]:
    """A new unit accounts for its coefficients, and a shifted coefficient for the response's drift."""
    spreads = (each.name for each in runs.columns if each.aspect == "spread" and each.matters)
    units = tuple(unit for name in spreads if (unit := _unit_of(study, runs, name)))
    converted = {unit.column for unit in units}
    rescaled = coefficients_of(study, converted)
    shifts = worth_telling(each for each in runs.coefficients if each.name not in rescaled)
    follows = set(study.design.response.columns) - converted if any(each.matters for each in shifts) else ()
    drifts = worth_telling(
        each for each in runs.columns if each.name not in follows or each.aspect == "missing"
    )
    onset = Onset(runs.current.time)
    if drifts:
        followers = worth_telling(each for each in runs.coefficients if each.name in rescaled)
        yield DataChange("data_drift", "runs", onset, drifts, units, followers)
    if shifts:
        reversals = tuple(each.name for each in shifts if each.matters and _reverses(runs, each))
        yield DataChange("coefficient_shift", "runs", onset, shifts, reversed=reversals)


def _reverses(runs: RunComparison, shift: Movement) -> bool:
    """Say whether an effect was clearly of one sign, and is now clearly of the other."""
    both = (run.coefficients[shift.name] for run in (runs.previous, runs.current))
    is_clear = all((each.lower or 0) * (each.upper or 0) > 0 for each in both)
    return shift.name != "Intercept" and is_clear and shift.before * shift.after < 0


def _unit_of(study: Study, runs: RunComparison, name: str) -> UnitChange | None:
    """Return the change of unit, if the slope makes up for the new spread or the mean follows it."""
    found = rescaling(name, runs.previous.columns[name], runs.current.columns[name], 1)
    if found is None:
        return None
    unit = next(iter(found.known), None) if len(found.known) == 1 or not found.estimate else None
    if (unit := unit or found.estimate) is None:
        return None
    is_in_response = study.spec.model is not None and name in study.design.response.columns
    if is_in_response and not _errors_follow_slopes(runs):
        return None
    is_unit = found.is_mean_informative
    for slope in runs.coefficients:
        is_own = slope.name == name
        if is_own or (study.design.response.name == name and slope.name != "Intercept"):
            value, se, df = _estimate(runs.previous, slope.name, 1 / unit.factor if is_own else unit.factor)
            error = 0 if unit.conversion else _FACTOR_ERROR * value
            test = difference_test((value, math.hypot(se, error), df), _estimate(runs.current, slope.name))
            if test.p <= study.threshold("drift_alpha"):
                return None
            is_unit |= is_own and slope.is_significant
    return unit if is_unit else None


def _errors_follow_slopes(runs: RunComparison) -> bool:
    """A slope that moves widens the response too, but only a new unit takes the standard errors with it."""
    moved = [each for each in runs.coefficients if each.is_significant and each.name != "Intercept"]
    if not moved:
        return True
    before, after = (
        geometric_mean((run.coefficients[each.name].se or 1) * math.sqrt(run.n) for each in runs.coefficients)
        for run in (runs.previous, runs.current)
    )
    growth = math.log(after / before)
    return all(
        each.before * each.after > 0 and abs(growth - math.log(each.after / each.before)) < abs(growth)
        for each in moved
    )


def trend_across(study: Study, runs: Sequence[RunRecord]) -> DataChange | None:
    """Test each coefficient for a linear trend, over the runs since a change was last told."""
    runs = _runs_for_a_trend(runs)
    if len(runs) < _LEAST_RUNS_FOR_A_TREND:
        return None
    current, movements = runs[-1], []
    # Runs that share rows have correlated errors. Their variance grows by the number of runs that see a row.
    shares = [
        ((run.rows.new or 0) + (run.rows.changed or 0)) / run.rows.total if run.rows else 0
        for run in runs[1:]
    ]
    inflation = 1 / max(float(np.mean(shares)), 1 / len(runs))
    for name, now in current.coefficients.items():
        track = [
            each
            for run in runs
            if is_comparable(each := run.coefficients.get(name), now) and each and each.noise
        ]
        if len(track) == len(runs):
            errors = np.array([each.noise for each in track], dtype=float) * math.sqrt(inflation)
            first, last, z = linear_trend(np.array([each.estimate for each in track]), errors)
            is_large = is_large_shift(
                study, first, last, (last - first) / (now.noise or 1) / math.sqrt(current.n)
            )
            movements.append(Movement(name, "coefficient", first, last, z, normal_p(z), is_large))
    trends = worth_telling(with_significance(movements, study.threshold("shift_alpha")))
    change = DataChange("coefficient_shift", "trend", Onset(runs[0].time), trends, is_gradual=True)
    return change if trends else None


def _runs_for_a_trend(runs: Sequence[RunRecord]) -> list[RunRecord]:
    chosen = [runs[-1]]
    for run in reversed(runs[:-1]):
        if run.spec.get("data.where") != runs[-1].spec.get("data.where"):
            break
        if run.data_sha256 != chosen[-1].data_sha256:
            chosen.append(run)
        elif len(chosen) == 1:
            return []  # this data has been judged already
        if any(
            each.code in ("coefficient_shift", "data_drift") and each.severity != "note"
            for each in run.findings
        ):
            break
    return chosen[::-1]
