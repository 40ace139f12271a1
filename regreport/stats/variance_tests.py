"""Tests of constant variance. Each returns None where the data leaves it undefined."""

import numpy as np

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.distributions import chi2_p, f_p, t_p
from regreport.stats.inference import Test
from regreport.stats.summaries import median_of
from regreport.stats.tolerances import CONSTANT_RANGE, CONSTANT_SD, ZERO_SQUARES


def breusch_pagan(residual: Floats, basis: Floats) -> Test | None:
    """Return Breusch and Pagan's (1979) score test. `basis` spans the centred predictors orthonormally."""
    if not basis.shape[1]:
        return None
    statistic = float(np.sum((basis.T @ _relative_squares(residual)) ** 2) / 2)
    return Test(statistic, chi2_p(statistic, basis.shape[1]), basis.shape[1])


def koenker(residual: Floats, basis: Floats) -> Test | None:
    """Return Koenker's (1981) form of the Breusch–Pagan test, which does not assume normal errors."""
    squares = _relative_squares(residual)
    if not basis.shape[1] or squares.var() < ZERO_SQUARES:
        return None
    statistic = float(np.sum((basis.T @ squares) ** 2) / squares.var())
    return Test(statistic, chi2_p(statistic, basis.shape[1]), basis.shape[1])


def cook_weisberg(residual: Floats, values: Floats) -> Test | None:
    """Return Cook and Weisberg's (1983) score test that the variance changes with `values`."""
    centred = values - values.mean()
    length = np.linalg.norm(centred)
    if length <= CONSTANT_SD * np.linalg.norm(values):
        return None
    return breusch_pagan(residual, centred[:, None] / length)


def lower_half(values: Floats) -> Mask:
    """Mark the values that are at or below the median."""
    # Replicates' fitted values differ by rounding error, and must fall on the same side.
    middle = median_of(values)
    return np.asarray(values <= middle + CONSTANT_RANGE * np.abs(values).max())


def brown_forsythe(residual: Floats, values: Floats) -> Test | None:
    """Compare the spread at low `values` with that at high ones (Brown and Forsythe, 1974).

    The statistic is negative where the spread grows with the values.
    """
    low = lower_half(values)
    if not 2 <= np.count_nonzero(low) <= len(low) - 2:
        return None
    first, second = (
        np.abs(group - median_of(group)) for group in (residual.compress(low), residual.compress(~low))
    )
    df = len(residual) - 2
    pooled = (first.var() * len(first) + second.var() * len(second)) / df
    if pooled <= ZERO_SQUARES * np.mean(residual**2):
        return None
    t = float((first.mean() - second.mean()) / np.sqrt(pooled * (1 / len(first) + 1 / len(second))))
    return Test(t, t_p(t, df), df)


def brown_forsythe_across(residual: Floats, levels: Ints) -> Test | None:
    """Return the F test of equal spread in all the levels that have at least two cases."""
    by_level = np.split(residual[np.argsort(levels, kind="stable")], np.cumsum(np.bincount(levels))[:-1])
    groups = [np.abs(group - np.median(group)) for group in by_level if len(group) > 1]
    if len(groups) < 2:
        return None
    together = np.concatenate(groups)
    within = sum(group.var() * len(group) for group in groups)
    if within <= ZERO_SQUARES * (residual @ residual):
        return None
    between, df = len(groups) - 1, len(together) - len(groups)
    f = float((together.var() * len(together) - within) / between / (within / df))
    return Test(f, f_p(f, between, df), between)


def _relative_squares(residual: Floats) -> Floats:
    squares = residual**2
    return np.asarray(squares / squares.mean() - 1)
