"""The studentized range distribution, for Tukey's pairwise comparisons.

SciPy's own integrates adaptively, and takes most of a second for one quantile.
"""

import numpy as np
from scipy import special

from regreport.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_NORMAL_LIMIT = 8.5  # the normal density is below 1e-15 beyond this
_LARGE_DF = 1e6


def range_p(statistic: float, groups: int, df: float) -> float:
    """Return the chance that the range of so many means, in standard errors of one, exceeds the statistic."""
    if df > _LARGE_DF:
        return float(_normal_range_p(np.array([statistic]), groups)[0])
    # The estimated standard deviation is integrated on the log scale, where its density is nearly normal.
    low, high = np.log(special.chdtri(df, [1 - 1e-13, 1e-13]) / df) / 2
    log_sd = low + (high - low) * (_NODES + 1) / 2
    density = _WEIGHTS * np.exp(df * (log_sd - np.expm1(2 * log_sd) / 2))
    return float(density @ _normal_range_p(statistic * np.exp(log_sd), groups) / density.sum())


def range_limit(alpha: float, groups: int, df: float) -> float:
    """Return the critical value, by bisection on the log scale."""
    low, high = np.log([1e-2, 1e6])
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if range_p(np.exp(middle), groups, df) > alpha else (low, middle)
    return float(np.exp(high))


def _normal_range_p(ranges: Floats, groups: int) -> Floats:
    largest = _NORMAL_LIMIT * _NODES
    density = _NORMAL_LIMIT * _WEIGHTS * np.exp(-(largest**2) / 2) / np.sqrt(2 * np.pi)
    below = special.ndtr(largest)
    within = below - special.ndtr(largest - ranges[:, None])
    return np.asarray(np.clip(groups * (below ** (groups - 1) - within ** (groups - 1)) @ density, 0, 1))
