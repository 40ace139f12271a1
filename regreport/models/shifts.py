"""What happens to each conclusion between two fits."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from regreport.published import published
from regreport.stats.inference import Estimate


@published("name", "before", "after", "alpha")
@dataclass(frozen=True)
class Shift:
    name: str
    before: Estimate
    after: Estimate
    alpha: float

    @property
    def size(self) -> float:
        """The change in the estimate, in standard errors of the first fit."""
        return (self.after.estimate - self.before.estimate) / self.before.se if self.before.se > 0 else np.nan

    @property
    def gains_significance(self) -> bool:
        return self.after.p < self.alpha <= self.before.p

    @property
    def loses_significance(self) -> bool:
        return self.before.p < self.alpha <= self.after.p

    @property
    def crosses_zero(self) -> bool:
        return bool(np.sign(self.before.estimate) != np.sign(self.after.estimate))

    @property
    def changes_sign(self) -> bool:
        """The sign of an estimate that is significant in neither fit was never a conclusion."""
        significant = self.before.p < self.alpha or self.after.p < self.alpha
        return significant and self.crosses_zero

    @property
    def flips(self) -> bool:
        return self.gains_significance or self.loses_significance or self.changes_sign


@dataclass(frozen=True)
class Shifts:
    rows: tuple[Shift, ...]  # the coefficients that both fits estimate
    lost: tuple[str, ...]  # those that only the first does
    constants: Collection[str] = ("Intercept",)

    @property
    def slopes(self) -> list[Shift]:
        """The shifts without that of the constant, unless the constant is the only coefficient."""
        return [row for row in self.rows if row.name not in self.constants] or list(self.rows)

    @property
    def flipped(self) -> list[Shift]:
        return [row for row in self.slopes if row.flips]

    @property
    def largest(self) -> Shift | None:
        moved = [row for row in self.slopes if np.isfinite(row.size)]
        return max(moved, key=lambda row: abs(row.size), default=None)

    def most_moved(self, count: int) -> list[Shift]:
        """Return the coefficients that flip or move most, in the model's order."""
        ranked = sorted(self.rows, key=lambda row: (not row.flips, -abs(np.nan_to_num(row.size))))
        names = {row.name for row in ranked[:count]}
        return [row for row in self.rows if row.name in names]


def shifts_between(
    before: Mapping[str, Estimate],
    after: Mapping[str, Estimate],
    alpha: float,
    constants: Collection[str] = ("Intercept",),
) -> Shifts:
    before, after = ({k: v for k, v in each.items() if np.isfinite(v.estimate)} for each in (before, after))
    return Shifts(
        rows=tuple(Shift(name, before[name], after[name], alpha) for name in before if name in after),
        lost=tuple(name for name in before if name not in after),
        constants=constants,
    )
