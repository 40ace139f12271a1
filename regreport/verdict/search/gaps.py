"""Finds the cases that lie beyond a gap in one variable."""

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.verdict.settings import setting

_QUANTILES = 100


def widest_gap(values: Floats) -> tuple[float, Mask]:
    """Return its width in standard deviations of the rest, and the cases above it; none if it is narrow."""
    ordered = np.sort(values - np.median(values))
    counts = np.arange(1, len(values))
    squares = np.cumsum(ordered**2)[:-1] / counts
    variances = squares - (np.cumsum(ordered)[:-1] / counts) ** 2
    usable = (counts >= (1 - setting("most_outlying")) * len(values)) & (variances > 1e-12 * squares)
    widths = np.diff(ordered) / np.sqrt(np.where(usable, variances, np.inf))
    widths[widths < setting("cluster_gap")] = 0
    at = int(np.argmax(widths * np.sqrt(counts[::-1])))
    return float(widths[at]), (values > np.sort(values)[at]) & (widths[at] > 0)


def widest_gap_in_quantiles(values: Floats) -> tuple[float, Mask]:
    """Return the same for a large table, where the long tail of the rest strays into any true gap."""
    quantiles = np.quantile(values, (np.arange(_QUANTILES) + 0.5) / _QUANTILES, method="lower")
    width, above = widest_gap(quantiles)
    if len(values) < 2 * _QUANTILES or above.mean() < setting("smallest_cluster"):
        return 0.0, np.zeros(len(values), dtype=bool)
    return width, values > (quantiles[above].min() + quantiles[~above].max()) / 2
