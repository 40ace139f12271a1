"""Coefficients with their intervals, and F tests of whole terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.published import published
from regreport.stats.distributions import f_p, t_limit, t_p
from regreport.stats.least_squares import LeastSquares


@published("statistic", "p", "df")
@dataclass(frozen=True)
class Test:
    statistic: float
    p: float
    df: float | None = None


@published("estimate", "se", "statistic", "p", "lower", "upper")
@dataclass(frozen=True)
class Estimate:
    """A coefficient, or a combination of them. With no standard error, all but `estimate` is NaN."""

    estimate: float
    se: float
    statistic: float
    p: float
    lower: float
    upper: float


@published("df", "ss", "f", "p")
@dataclass(frozen=True)
class TermTest:
    df: int
    ss: float
    f: float
    p: float


def estimate(value: float, se: float, df: float, alpha: float) -> Estimate:
    """The t test and interval of `value`; normal ones where `df` is infinite."""
    statistic = value / se if se > 0 else np.nan
    margin = t_limit(alpha, df) * se
    return Estimate(
        float(value), float(se), float(statistic), t_p(statistic, df), value - margin, value + margin
    )


def term_test(
    fit: LeastSquares, covariance: Floats, df: float, columns: Sequence[int], ignoring: Sequence[int] = ()
) -> TermTest:
    """The type II test of some kept `columns`: after all others but `ignoring`, the terms that contain them.

    `covariance` is that of `fit.effects`, so a sandwich estimate gives a Wald test.
    """
    if not columns:
        return TermTest(0, np.nan, np.nan, np.nan)
    directions = np.linalg.qr(fit.r_inverse[[*ignoring, *columns]].T).Q[:, len(ignoring) :]
    effects = directions.T @ fit.effects
    spread = directions.T @ covariance @ directions
    f = np.nan
    if np.isfinite(spread).all() and np.linalg.matrix_rank(spread) == len(columns):
        f = float(effects @ np.linalg.solve(spread, effects)) / len(columns)
    return TermTest(len(columns), float(effects @ effects), f, f_p(f, len(columns), df))


def added_columns_test(fit: LeastSquares, columns: Floats) -> Test | None:
    """The F test for adding `columns` to the fit; None if they add nothing new or leave nothing over."""
    lengths = np.linalg.norm(columns, axis=0)
    fresh = fit.unexplained(columns / np.where(lengths > 0, lengths, 1))
    squares, directions = np.linalg.eigh(fresh.T @ fresh)
    is_new = squares > max(1e-16, 1e-13 * squares.max(initial=0))
    added = int(is_new.sum())
    df = fit.df_residual - added
    if added == 0 or df < 1:
        return None
    gain = float(np.sum((fit.residual @ fresh @ directions[:, is_new]) ** 2 / squares[is_new]))
    f = gain / added / (max(fit.sse - gain, fit.sse * 1e-15) / df)
    return Test(f, f_p(f, added, df), added)
