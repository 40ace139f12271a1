"""Curves that show the trend in a cloud of points."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.tolerances import TIE_DECIMALS, TINY

_SLICES = 100
_FINE_BINS = 4096
_SLICE_ABOVE = 1000
_LEAST_SPREAD = 1e-12  # of a window's x, below which its line is level


@dataclass(frozen=True)
class SmoothedCurve:
    x: Floats
    y: Floats


def lowess(x: Floats, y: Floats) -> SmoothedCurve | None:
    """Return Cleveland's (1979) local regression of y on x, or None if there are too few cases for one."""
    present = np.isfinite(x) & np.isfinite(y)
    if not present.all():
        x, y = x[present], y[present]
    if len(x) < 10 or np.ptp(x) == 0:
        return None
    if len(x) > _SLICE_ABOVE:
        x, y = _slice_means(x, y)
    low, width = x.min(), np.ptp(x)
    # Rounding merges values that differ only by rounding error, as replicates' fitted values do.
    unit = np.round((x - low) / max(width, TINY), TIE_DECIMALS)
    distinct, group, counts = np.unique(unit, return_inverse=True, return_counts=True)
    if len(distinct) < 8 or counts.max() > len(x) / 3:
        # A window that holds only tied values has no width, so join the means of the ties instead.
        return (
            SmoothedCurve(low + width * distinct, np.bincount(group, y) / counts)
            if len(distinct) < 8
            else None
        )
    firsts = np.unique((distinct * _SLICES).astype(np.intp), return_index=True)[1]
    at = np.union1d(distinct[firsts], distinct[-1])
    return SmoothedCurve(
        low + width * at, _local_lines(unit, y, at, int(0.75 * len(x)) if len(x) >= 50 else len(x))
    )


def _local_lines(x: Floats, y: Floats, at: Floats, neighbours: int) -> Floats:
    """Return the height of a line at each point, fitted to its nearest cases with tricube weights.

    statsmodels has this too, but its import takes longer than all of a small report's curves.
    """
    offsets = x - at[:, None]
    distances = np.abs(offsets)
    distances /= np.partition(distances, neighbours - 1, axis=1)[:, neighbours - 1, None]
    weights = np.maximum(1 - distances * distances * distances, 0)
    weights *= weights * weights
    weights /= weights.sum(axis=1, keepdims=True)
    centre = np.einsum("ij,ij->i", weights, offsets)
    offsets -= centre[:, None]
    spread = np.maximum(np.einsum("ij,ij,ij->i", weights, offsets, offsets), _LEAST_SPREAD)
    level = weights @ y
    return np.asarray(
        level - centre * np.einsum("ij,ij,ij->i", weights, offsets, y - level[:, None]) / spread
    )


def moving_average(x: Floats, y: Floats) -> SmoothedCurve:
    """Return the means of x and y over a moving window that holds a fifth of the cases, in the order of x."""
    order = np.argsort(x, kind="stable")
    window = max(len(x) // 5, 1)
    starts = np.unique(np.linspace(0, len(x) - window, 200).astype(int))

    def means(values: Floats) -> Floats:
        totals = np.concatenate([[0], np.cumsum(values[order] - values[0])])
        return np.asarray(values[0] + (totals[starts + window] - totals[starts]) / window)

    return SmoothedCurve(means(x), means(y))


def _slice_means(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Reduce the cases to the means of 100 slices of x, so that a smooth of many cases stays cheap."""
    low = x.min()
    bins = ((x - low) * (_FINE_BINS / np.ptp(x))).astype(np.intp)
    counts = np.bincount(bins)
    if counts.max() > len(x) / _SLICES:
        # Ties or a stray value crowd the cases into few bins, so it takes a sort after all.
        order = np.argsort(x)
        x, y, counts = x[order] - low, y[order], np.ones(len(x), dtype=np.intp)
    else:
        x, y = (np.bincount(bins, values).astype(float) for values in (x - low, y))
    slices = (np.cumsum(counts) - counts) * _SLICES // counts.sum()
    sizes = np.bincount(slices, counts)
    used = sizes > 0
    return low + np.bincount(slices, x)[used] / sizes[used], np.bincount(slices, y)[used] / sizes[used]
