"""Robust scaling of columns, so that neither their units nor their far values set the scale."""

import numpy as np

from regreport.arrays import Floats
from regreport.stats.summaries import median_of
from regreport.stats.threads import map_in_threads

# Beyond this many MADs a row would leave the rest too flat for cross-products to resolve.
_REMOTE = 1000
# A median that is used only to condition the arithmetic needs no more rows than this.
_ENOUGH_ROWS = 5000


def median_and_spread(columns: Floats) -> tuple[Floats, Floats]:
    """Return each column's median and MAD. Where the MAD is zero use the SD, and for a constant use 1."""

    def of_column(column: Floats) -> tuple[float, float]:
        median = median_of(column)
        deviation = np.abs(column - median)
        return median, median_of(deviation) or float(deviation.any() * np.std(column)) or 1.0

    median, spread = np.reshape(map_in_threads(of_column, columns.T, len(columns)), (-1, 2)).T
    return median, spread


def standardized(columns: Floats) -> Floats:
    median, spread = median_and_spread(columns)
    return np.asarray((columns - median) / spread)


def row_divisors(columns: Floats) -> Floats | None:
    """Return a divisor for each row that keeps far rows from dominating, or None if no row is that far."""
    median, spread = median_and_spread(columns[:: 1 + len(columns) // _ENOUGH_ROWS])
    farthest = np.maximum(columns.max(axis=0) - median, median - columns.min(axis=0)) / spread
    if (farthest <= _REMOTE).all():
        return None
    divisor = np.ones(len(columns))
    for j in np.flatnonzero(farthest > _REMOTE):
        np.maximum(divisor, np.abs(columns[:, j] - median[j]) / (10 * spread[j]), out=divisor)
    return divisor
