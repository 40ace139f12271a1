"""The median, and the summaries that box plots and dot plots show."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats

_DISTINCT_PLACES = 300
_STACKS = 50


@dataclass(frozen=True)
class Box:
    lowest: float  # the whiskers reach the last values within 1.5 box lengths
    lower_quartile: float
    median: float
    upper_quartile: float
    highest: float
    beyond: Floats  # the values beyond the whiskers, thinned where they would overlap


def median_of(values: Floats) -> float:
    """Return the median of values with no NaN. One partition takes a fifth of the time of NumPy's three."""
    half = len(values) // 2
    parted = np.partition(values, half)
    return float(parted[half] if len(values) % 2 else (parted[:half].max() + parted[half]) / 2)


def box_summary(values: Floats) -> Box:
    values = values[np.isfinite(values)]
    lower, median, upper = np.quantile(values, [0.25, 0.5, 0.75])
    within = np.abs(values - (lower + upper) / 2) <= 2 * (upper - lower)
    beyond = values[~within]
    if len(beyond) > _DISTINCT_PLACES:
        places = np.round((beyond - beyond.min()) / np.ptp(values) * _DISTINCT_PLACES)
        beyond = beyond[np.unique(places, return_index=True)[1]]
    return Box(
        values[within].min(initial=lower), lower, median, upper, values[within].max(initial=upper), beyond
    )


def dot_heights(values: Floats) -> Floats:
    """Return each value's height in a dot plot, counted from 1 in the stack of values close to it."""
    heights = np.full(len(values), np.nan)
    present = np.flatnonzero(np.isfinite(values))
    if len(present):
        shifted = values[present] - values[present].min()
        stacks = np.round(shifted / (shifted.max() or 1) * _STACKS).astype(np.int8)
        order = np.argsort(stacks, kind="stable")
        heights[present[order]] = np.arange(1, len(order) + 1) - np.searchsorted(stacks[order], stacks[order])
    return heights
