"""Tail areas and quantiles.

They come from `scipy.special`, because `scipy.stats` is slow to import and to call.
"""

import numpy as np
from scipy import special

from regreport.arrays import Floats
from regreport.stats.tolerances import TINY

NORMAL_MAD = 0.6745  # the median absolute value of a standard normal variable


def normal_p(z: float) -> float:
    """Return the two-sided p-value of a standard normal statistic."""
    return float(2 * special.ndtr(-abs(z)))


def normal_quantile(level: float) -> float:
    return float(special.ndtri(level))


def t_p(t: float, df: float) -> float:
    """Return the two-sided p-value of t. With infinite `df` it is the normal one."""
    return normal_p(t) if np.isinf(df) else float(2 * special.stdtr(df, -abs(t)))


def t_limit(alpha: float, df: float) -> float:
    """Return the two-sided critical value of t. With infinite `df` it is the normal one."""
    return -normal_quantile(alpha / 2) if np.isinf(df) else float(-special.stdtrit(df, alpha / 2))


def chi2_p(statistic: float, df: float) -> float:
    return float(special.chdtrc(df, max(statistic, 0)))


def chi2_quantile(level: float, df: float) -> float:
    return float(special.chdtri(df, 1 - level))


def chi2_limit(alpha: float, df: float) -> float:
    """Return the critical value of χ², which is exceeded with probability `alpha`."""
    return float(special.chdtri(df, alpha))


def f_p(statistic: float, df1: float, df2: float) -> float:
    return float(special.fdtrc(df1, df2, max(statistic, 0)))


def log_choose(n: Floats | float, k: Floats | float) -> Floats:
    """Return the log of the binomial coefficient. The arguments need not be whole numbers."""
    return np.asarray(-np.log1p(n) - special.betaln(k + 1, n - k + 1))


def normal_deviates(below: Floats, above: Floats) -> Floats:
    """Return the standard normal values that have these two tail areas.

    The smaller area is the one that is used, so that far values on either side keep their digits.
    """
    size = -special.ndtri(np.clip(np.minimum(below, above), TINY, 0.5))
    return np.asarray(np.where(below < above, -size, size))


def randomized_deviates(below: Floats, own: Floats, above: Floats, rng: np.random.Generator) -> Floats:
    """Return Dunn and Smyth's (1996) randomized quantile residuals of discrete responses.

    The arguments are each case's probabilities of a smaller response, of its own, and of a larger one.
    """
    share = rng.uniform(size=len(own))
    return normal_deviates(below + (1 - share) * own, above + share * own)


def count_log_probability(y: Floats, mean: Floats, theta: float) -> Floats:
    """Return the log-probability of each count. The distribution is Poisson if `theta` is infinite."""
    if np.isinf(theta):
        return np.asarray(special.xlogy(y, mean) - mean - special.gammaln(y + 1))
    log_ways = -np.log(y + theta) - special.betaln(y + 1, theta)
    return np.asarray(log_ways + special.xlogy(y, mean / (mean + theta)) - theta * np.log1p(mean / theta))
