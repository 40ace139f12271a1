"""Rubin's (1987) rules for estimates from several imputed tables, with Barnard and Rubin's (1999) df."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats

_LEAST_SHARE = 1e-4  # as in mice, so that tables that agree exactly still give finite df


@dataclass(frozen=True)
class Pooled:
    estimate: Floats
    se: Floats
    df: Floats
    missing_share: Floats  # the share of the variance that is due to the missing values


def pool(estimates: Floats, errors: Floats, complete_df: Floats | float) -> Pooled:
    """Pool along the first axis, which has one entry for each table. A single table is returned as it is."""
    m, mean = len(estimates), estimates.mean(axis=0)
    df = np.broadcast_to(np.asarray(complete_df, dtype=float), mean.shape)
    if m == 1:
        return Pooled(mean, errors[0], df, np.zeros(mean.shape))
    between = (1 + 1 / m) * estimates.var(axis=0, ddof=1)
    total = np.mean(errors**2, axis=0) + between
    with np.errstate(invalid="ignore", divide="ignore"):
        share = between / total
        bounded = np.maximum(share, _LEAST_SHARE)
        observed_df = np.where(np.isinf(df), np.inf, (df + 1) / (df + 3) * df * (1 - bounded))
        return Pooled(mean, np.sqrt(total), 1 / (bounded**2 / (m - 1) + 1 / observed_df), share)


def pooled_covariance(estimates: Floats, covariances: Floats) -> Floats:
    """Return the total covariance of a vector of estimates, as in the D1 test of Li, Raghunathan and Rubin.

    With few tables the covariance between them is noisy, so it is taken as proportional to that within.
    """
    m, within = len(estimates), covariances.mean(axis=0)
    between = np.atleast_2d(np.cov(estimates, rowvar=False))
    increase = (1 + 1 / m) * np.trace(between @ np.linalg.pinv(within)) / len(within)
    return np.asarray((1 + increase) * within)
