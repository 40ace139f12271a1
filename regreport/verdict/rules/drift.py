"""Findings about what has moved since the last run. A change of unit is one finding, not three."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import geometric_mean

from regreport.history.record import RunRecord
from regreport.passes.changes.drift import Drift, Movement, drift, mean_of, measured, spread_of
from regreport.passes.study import Study
from regreport.published import published
from regreport.stats.two_samples import difference_test
from regreport.verdict.finding import Evidence, Finding, Severity

CODES = ("data_drift", "coefficient_shift")


@published("movements", "units", "rescaled")
@dataclass(frozen=True)
class DriftEvidence(Evidence):
    movements: list[Movement]
    units: dict[str, float]  # the factor, for each column whose unit seems to have changed
    rescaled: list[Movement]  # the coefficients that moved with those units

    def has_grown(self, column: str) -> bool:
        return self.units[column] > 1


@published("movements", "reversed")
@dataclass(frozen=True)
class ShiftEvidence(Evidence):
    movements: list[Movement]
    reversed: list[str]


def movements(study: Study) -> Iterator[Finding]:
    found = study.get(drift)
    if not found or not found.previous:
        return
    spreads = (each for each in found.columns if each.aspect == "spread" and each.matters)
    units = {
        each.name: ratio for each in spreads if (ratio := _unit_ratio(study, found, found.previous, each))
    }
    rescaled = _coefficients_of(study, set(units))
    shifts = [each for each in found.coefficients if each.is_significant and each.name not in rescaled]
    # The response follows its coefficients.
    follows = (
        set(study.design.response.columns) - set(units) if any(each.matters for each in shifts) else set()
    )
    drifts = [
        each
        for each in found.columns
        if each.is_significant or _is_new_level(each)
        if each.name not in follows or each.aspect == "missing"
    ]
    if drifts:
        drifts, severity = _ranked(drifts)
        followers = [each for each in found.coefficients if each.name in rescaled and each.is_significant]
        evidence = DriftEvidence(drifts, units, _ranked(followers)[0])
        names = tuple(dict.fromkeys([*units, *(each.name for each in drifts)]))
        yield Finding("data_drift", "problem" if units else severity, names, evidence=evidence)
    if shifts:
        shifts, severity = _ranked(shifts)
        reversals = [each.name for each in shifts if each.matters and _reverses(found, found.previous, each)]
        names = tuple(each.name for each in shifts)
        shifted = ShiftEvidence(shifts, reversals)
        yield Finding("coefficient_shift", "problem" if reversals else severity, names, evidence=shifted)


def _is_new_level(movement: Movement) -> bool:
    return movement.aspect == "level" and movement.before == 0


def _ranked(found: list[Movement]) -> tuple[list[Movement], Severity]:
    """The clearest first. Beside those that matter, the small ones are not worth a word."""
    serious = [each for each in found if each.matters]
    ranked = sorted(serious or found, key=lambda each: (each.name == "Intercept", each.p, -abs(each.size)))
    return ranked, "caution" if serious else "note"


def _reverses(found: Drift, previous: RunRecord, shift: Movement) -> bool:
    """Whether an effect was clearly of one sign, and is now clearly of the other."""
    both = (run.coefficients[shift.name] for run in (previous, found.current))
    is_clear = all((each.lower or 0) * (each.upper or 0) > 0 for each in both)
    return shift.name != "Intercept" and is_clear and shift.before * shift.after < 0


def _coefficients_of(study: Study, columns: set[str]) -> set[str]:
    """Those that change with the unit or the zero of these columns."""
    if not columns or not study.spec.model:
        return set()
    design = study.design
    if columns & set(design.response.columns):
        return set(study.model.coefficients)
    own = [
        term
        for term in design.terms
        if any(columns & set(design.variables[v].columns) for v in term.variables)
    ]
    terms = [*own, *(design.term(name) for term in own for name in term.requires)]
    return {"Intercept", *(design.column_names[column] for term in terms for column in term.columns)}


def _errors_follow_slopes(found: Drift, previous: RunRecord) -> bool:
    """A slope that moves widens the response too, but only a new unit takes the standard errors with it."""
    moved = [each for each in found.coefficients if each.is_significant and each.name != "Intercept"]
    if not moved:
        return True
    before, after = (
        geometric_mean(
            (run.coefficients[each.name].se or 1) * math.sqrt(run.n) for each in found.coefficients
        )
        for run in (previous, found.current)
    )
    growth = math.log(after / before)
    return all(
        each.before * each.after > 0 and abs(growth - math.log(each.after / each.before)) < abs(growth)
        for each in moved
    )


def _unit_ratio(study: Study, found: Drift, previous: RunRecord, spread: Movement) -> float | None:
    """The factor, if the change looks like one of unit: the slope makes up for it, or the mean follows it."""
    name, level = spread.name, study.threshold("drift_alpha")
    before, after = previous.columns[name], found.current.columns[name]
    old, new = before.numbers, after.numbers
    if not (old and new and old.deviation and new.deviation):
        return None
    is_in_response = study.spec.model is not None and name in study.design.response.columns
    if is_in_response and not _errors_follow_slopes(found, previous):
        return None
    ratio, sizes = new.deviation / old.deviation, (max(before.effective_n, 1), max(after.effective_n, 1))
    error = math.hypot(*(se / value for value, se, _ in map(spread_of, (old, new), sizes)))

    def agrees(scaled: tuple[float, float, float], now: tuple[float, float, float]) -> bool:
        return (
            difference_test((scaled[0], math.hypot(scaled[1], scaled[0] * error), scaled[2]), now).p > level
        )

    mean_moved = any(each.name == name and each.aspect == "mean" and each.matters for each in found.columns)
    mean_follows = mean_moved and agrees(mean_of(old, sizes[0], ratio), mean_of(new, sizes[1]))
    is_unit = mean_follows
    for slope in found.coefficients:
        response = study.design.response
        is_own, is_response = slope.name == name, response.name == name and slope.name != "Intercept"
        if is_own or is_response:
            scaled = measured(previous, slope.name, 1 / ratio if is_own else ratio)
            if not agrees(scaled, measured(found.current, slope.name)):
                return None
            is_unit |= is_own and slope.is_significant
    # Far from zero, the means give the factor more exactly than the spreads do.
    return None if not is_unit else new.mean / old.mean if mean_follows and abs(old.mean) > old.sd else ratio
