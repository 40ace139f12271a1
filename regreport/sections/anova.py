"""The analysis of variance, rounded so that the printed parts add up to their total."""

import math
from dataclasses import dataclass

from regreport.passes.assumptions.linearity import linearity
from regreport.passes.estimation.fit import FitRecord
from regreport.passes.study import Study

_DIGITS = range(5, 8)  # of the total
_MOST_DIGITS = 12


@dataclass(frozen=True)
class SumsOfSquares:
    """Each sum is in units of 10 to the `power`, and is to be printed with `places` decimals."""

    power: int
    places: int
    model: float
    residual: float
    total: float
    lack_of_fit: float  # these two are NaN without replicates
    pure_error: float

    def scaled(self, value: float) -> float:
        return value / 10.0**self.power


def sums_of_squares(study: Study, record: FitRecord) -> SumsOfSquares | None:
    model, residual = record.summary.get("ss_model"), record.summary.get("sse")
    if not (isinstance(model, float) and isinstance(residual, float) and 0 < model + residual < math.inf):
        return None
    shape = study.get(linearity)
    misfit = shape.lack_of_fit.ss_lack_of_fit if shape and shape.lack_of_fit else math.nan
    return rounded_to_add_up(model, residual, misfit)


def rounded_to_add_up(model: float, residual: float, lack_of_fit: float) -> SumsOfSquares:
    """Use the fewest digits at which the rounded parts add up. Failing that, a part absorbs the last unit."""
    magnitude = math.floor(math.log10(model + residual))
    power = 0 if -2 <= magnitude < 8 else 3 * math.floor((magnitude - 2) / 3)
    values = [each / 10.0**power for each in (model, residual, model + residual, lack_of_fit)]
    values.append(values[1] - values[3])
    # A residual that is tiny beside the total still gets three digits.
    least = 2 - math.floor(math.log10(values[1])) if values[1] > 0 else 0
    choices = [
        max(
            digits - 1 - magnitude + power,
            min(least + digits - _DIGITS[0], _MOST_DIGITS - 1 - magnitude + power),
            0,
        )
        for digits in _DIGITS
    ]

    def units(places: int) -> list[int]:
        return [round(value * 10**places) if math.isfinite(value) else 0 for value in values]

    def adds_up(places: int) -> bool:
        explained, left, total, misfit, pure = units(places)
        return explained + left == total and (math.isnan(lack_of_fit) or misfit + pure == left)

    places = next(filter(adds_up, choices), choices[0])
    _, left, total, misfit, _ = units(places)
    parts = (math.nan, math.nan) if math.isnan(lack_of_fit) else (misfit, left - misfit)
    return SumsOfSquares(power, places, *(each / 10**places for each in (total - left, left, total, *parts)))
