"""Means in slices of the cases, which show the trend of a response that takes only a few values."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.stats.tolerances import TIE_DECIMALS


@dataclass(frozen=True)
class WeightedSlices:
    """Slices of about equal weight along some values. Cases with the same value stay together."""

    slice_of_case: Ints
    weights: Floats

    @classmethod
    def along(cls, values: Floats, weights: Floats, count: int) -> "WeightedSlices":
        unit = np.round((values - values.min()) / (np.ptp(values) or 1), TIE_DECIMALS)
        distinct, places = np.unique(unit, return_inverse=True)
        if len(distinct) > count:
            totals = np.bincount(places, weights)
            middles = (np.cumsum(totals) - totals / 2) / totals.sum()
            places = np.unique((middles * count).astype(np.intp), return_inverse=True)[1][places]
        return cls(places, weights)

    @property
    def totals(self) -> Floats:
        return np.bincount(self.slice_of_case, self.weights).astype(float)

    def means(self, values: Floats) -> Floats:
        return np.bincount(self.slice_of_case, self.weights * values) / self.totals

    def standard_errors(self, variances: Floats) -> Floats:
        """Return the standard error of each slice's mean, where the weights are frequencies."""
        return np.sqrt(self.means(variances) / self.totals)
