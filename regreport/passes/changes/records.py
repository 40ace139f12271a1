"""The records of what has changed, whether it was found between two runs or between old rows and new."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from regreport.arrays import Mask
from regreport.history.record import StoredChange
from regreport.published import published

Aspect = Literal["coefficient", "mean", "spread", "missing", "level"]


@published("name", "aspect", "before", "after", "size", "p", "is_large", "level", "is_significant")
@dataclass(frozen=True)
class Movement:
    """One thing that is compared: a coefficient, or one aspect of a column."""

    name: str
    aspect: Aspect
    before: float
    after: float
    size: float  # in standard errors for a coefficient, as a log ratio for a spread, else standardized
    p: float
    is_large: bool
    level: str | None = None
    is_significant: bool = False  # allowing for the number of comparisons

    @property
    def matters(self) -> bool:
        return self.is_significant and self.is_large

    @property
    def is_new_level(self) -> bool:
        return self.aspect == "level" and self.before == 0

    @property
    def digits(self) -> int:
        """The number of significant digits that it takes to show the change."""
        if not self.is_significant or self.before == self.after:
            return 3
        largest = max(abs(self.before), abs(self.after))
        return max(3, 1 + math.ceil(math.log10(largest / abs(self.after - self.before))))


@published("column", "factor", "offset", "conversion")
@dataclass(frozen=True)
class UnitChange:
    """A column's new values are its old ones times `factor`, plus `offset`."""

    column: str
    factor: float
    offset: float = 0.0
    conversion: str | None = None  # a key of `units.CONVERSIONS`, where the factor is a known one

    @property
    def is_larger(self) -> bool:
        return self.factor > 1

    @property
    def times(self) -> float:
        """How many times larger or smaller the values have become."""
        return max(self.factor, 1 / self.factor)


@published("run", "case", "date", rows="row_count")
@dataclass(frozen=True)
class Onset:
    """Where a change begins."""

    run: str  # the time of the first run that had the changed rows
    case: str | None = None  # the first changed row's label, where the rows' order is known
    date: str | None = None
    row_count: int = 0  # of the changed rows that are in the table


@dataclass(frozen=True)
class DataChange:
    """One cause, which becomes one finding."""

    code: Literal["coefficient_shift", "data_drift"]
    basis: Literal["rows", "runs", "trend"]  # old rows against new, two runs, or a line through several
    onset: Onset
    movements: tuple[Movement, ...] = ()  # the clearest first
    units: tuple[UnitChange, ...] = ()
    rescaled: tuple[Movement, ...] = ()  # the coefficients that moved with those columns
    reversed: tuple[str, ...] = ()  # the coefficients that have clearly changed sign
    is_gradual: bool = False
    has_ended: bool = False  # the latest rows are like the old ones again
    is_new: bool = True
    # These two are set for a change that is told for as long as its rows are in the table.
    rows: Mask | None = field(default=None, compare=False)  # along the timeline
    stored: StoredChange | None = None

    @property
    def terms(self) -> tuple[str, ...]:
        names = (*(each.column for each in self.units), *(each.name for each in self.movements))
        return tuple(dict.fromkeys(names))

    @property
    def matters(self) -> bool:
        return bool(self.units) or any(each.matters for each in self.movements)


def with_significance(movements: list[Movement], alpha: float) -> tuple[Movement, ...]:
    """Judge each movement at Bonferroni's share of `alpha`."""
    # A column that lacks no value on either side has no chance of a false alarm about that.
    tests = sum(each.aspect != "missing" or each.size != 0 for each in movements)
    return tuple(replace(each, is_significant=each.p < alpha / max(tests, 1)) for each in movements)


def worth_telling(movements: Iterable[Movement]) -> tuple[Movement, ...]:
    """Return the significant movements, the clearest first. Beside large ones, the small are left out."""
    found = [each for each in movements if each.is_significant or each.is_new_level]
    found = [each for each in found if each.matters] or found
    return tuple(sorted(found, key=lambda each: (each.name == "Intercept", each.p, -abs(each.size))))
