"""What there is to say about a model's outliers: where they lie, and what they did to the other checks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regreport.arrays import Mask
from regreport.data.design import Design
from regreport.passes.cases.influence import Influence
from regreport.passes.cases.outliers import Search

_LEAST_GAP = 0.5  # worth telling, as a share of the other cases' range


@dataclass(frozen=True)
class Gap:
    """A column in which the outliers and the other cases have no range in common."""

    column: str
    outliers: tuple[float, float]
    others: tuple[float, float]

    @property
    def gap(self) -> float:
        """The distance between the two ranges, in units of the other cases' range."""
        (low, high), (least, most) = self.outliers, self.others
        return max(low - most, least - high) / (most - least)


@dataclass(frozen=True)
class OutlierAccount:
    above: int  # how many lie above the bulk's fit
    nearest: float  # the least and the greatest size of their prediction t
    furthest: float
    separations: list[Gap]  # the widest first
    hidden: Mask  # outliers that neither Cook's distance nor the studentized residual flags
    swamped: Mask  # cases on the bulk's fit that have a large residual only because of the outliers


def account_for(search: Search, influence: Influence, large_residual: float) -> OutlierAccount:
    cases, t, flags = search.found.cases, search.found.t, influence.flags
    stands_out = flags["cooks_d"] | flags["bonferroni"]
    seems_off = np.abs(influence.statistics.studentized) > large_residual
    # A case that alone vouches for its level has no t of its own.
    sizes = np.abs(t[cases & (t != 0)])
    return OutlierAccount(
        above=int((t[cases] > 0).sum()),
        nearest=sizes.min(initial=np.inf),
        furthest=sizes.max(initial=0),
        separations=_separations(influence.model.design, cases),
        hidden=cases & ~stands_out,
        swamped=~cases & stands_out & seems_off & (np.abs(t) < large_residual),
    )


def _separations(design: Design, cases: Mask) -> list[Gap]:
    variables = design.response, *design.variables.values()
    found = []
    for column in dict.fromkeys(column for variable in variables for column in variable.columns):
        if not pd.api.types.is_float_dtype(design.rows[column]):
            continue
        values = design.rows[column].to_numpy()
        theirs, others = values[cases], values[~cases]
        if np.ptp(others) > 0:
            found.append(Gap(column, (theirs.min(), theirs.max()), (others.min(), others.max())))
    return sorted((each for each in found if each.gap > _LEAST_GAP), key=lambda each: -each.gap)
