"""Estimates the factor between two samples of a column, and looks it up among the known conversions."""

import math
from dataclasses import dataclass

from regreport.history.record import StoredColumn
from regreport.passes.changes.columns import effective_size, mean_of, spread_of
from regreport.passes.changes.records import UnitChange

# A value in the first unit, times the factor and plus the offset, is the value in the second.
# Their words are in templates/changes/units.html.j2.
CONVERSIONS: dict[str, tuple[float, float]] = {
    "kilograms_pounds": (2.20462, 0),
    "ounces_grams": (28.3495, 0),
    "inches_centimetres": (2.54, 0),
    "inches_millimetres": (25.4, 0),
    "metres_feet": (3.28084, 0),
    "miles_kilometres": (1.609344, 0),
    "gallons_litres": (3.78541, 0),
    "kilocalories_kilojoules": (4.184, 0),
    "celsius_fahrenheit": (1.8, 32),
    "weeks_days": (7, 0),
    "years_months": (12, 0),
    "days_hours": (24, 0),
    "hours_minutes": (60, 0),
    "hours_seconds": (3600, 0),
    "ten": (10, 0),
    "hundred": (100, 0),
    "thousand": (1000, 0),
    "million": (1e6, 0),
}
# A conversion is plausible within this many standard errors, or this share of the factor, whichever is more.
_WITHIN, _ROUNDING = 3.5, 0.01
_MOST_TRIED = 4
# A conversion is named only if its χ² is this much smaller than that of any rival.
CLEARLY_BETTER = 4.0
# Values are often multiplied by these for reasons that have no name, as when a score is put on another scale.
_PLAIN_FACTORS = (2, 3, 4, 5, 1 / 2, 1 / 3, 1 / 4, 1 / 5)
# A column whose mean would be beyond this in °C is seldom a temperature, which adds to its χ² as one.
_EVERYDAY_CELSIUS, _UNLIKELY = 45, 7.0


@dataclass(frozen=True)
class Rescaling:
    """What two summaries of a column say about a change of its unit."""

    estimate: UnitChange | None  # None if the mean has not moved in proportion to the spread
    known: dict[UnitChange, float]  # the plausible conversions, each with its squared distance in errors
    is_mean_informative: bool  # the mean is far enough from zero for its moving in step to be evidence


def rescaling(name: str, before: StoredColumn, after: StoredColumn, least_ratio: float) -> Rescaling | None:
    """Return None unless the column's spread has changed by a ratio of at least `least_ratio`."""
    old, new = before.numbers, after.numbers
    if not (old and new and old.deviation and new.deviation):
        return None
    sizes = effective_size(before), effective_size(after)
    spreads = spread_of(old, sizes[0]), spread_of(new, sizes[1])
    log_ratio = math.log(new.deviation / old.deviation)
    log_error = math.hypot(*(se / value for value, se, _ in spreads))
    if abs(log_ratio) < math.log(least_ratio):
        return None

    def distance(unit: UnitChange) -> float:
        expected, observed = mean_of(old, sizes[0], unit.factor), mean_of(new, sizes[1])
        error = math.hypot(expected[1], observed[1], _ROUNDING / _WITHIN * expected[0])
        by_mean = (observed[0] - expected[0] - unit.offset) / error
        celsius = old.mean if unit.is_larger else new.mean
        doubt = _UNLIKELY if unit.offset and abs(celsius) > _EVERYDAY_CELSIUS else 0
        return by_mean**2 + ((log_ratio - math.log(unit.factor)) / log_error) ** 2 + doubt

    # The ratio of the means and that of the spreads are averaged by their precisions.
    log_factor, is_mean_informative = log_ratio, False
    if old.mean * new.mean > 0:
        means = mean_of(old, sizes[0]), mean_of(new, sizes[1])
        mean_error = math.hypot(*(se / value for value, se, _ in means))
        weight = log_error**2 / (log_error**2 + mean_error**2)
        log_factor += weight * (math.log(new.mean / old.mean) - log_ratio)
        is_mean_informative = abs(old.mean) > old.sd / 2 and abs(log_factor) > _WITHIN * mean_error
    estimate = UnitChange(name, math.exp(log_factor))
    distances = {unit: distance(unit) for unit in _conversions_of(name)}
    is_estimate_plausible, farthest = distance(estimate) < _WITHIN**2, _WITHIN**2 + 2
    plain = min(distance(UnitChange(name, factor)) for factor in _PLAIN_FACTORS)
    if is_estimate_plausible and plain < min(distances.values()) + CLEARLY_BETTER:
        distances = {}
    plausible = sorted((unit for unit in distances if distances[unit] < farthest), key=distances.__getitem__)
    known = {unit: distances[unit] for unit in plausible[:_MOST_TRIED]}
    return Rescaling(estimate if is_estimate_plausible else None, known, is_mean_informative)


def _conversions_of(column: str) -> list[UnitChange]:
    return [
        unit
        for key, (factor, offset) in CONVERSIONS.items()
        for unit in (
            UnitChange(column, factor, offset, key),
            UnitChange(column, 1 / factor, 0 - offset / factor, key),
        )
    ]
