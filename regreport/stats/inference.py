"""Coefficients with their intervals, and F tests of whole terms."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.published import published
from regreport.stats.distributions import f_p, t_limit, t_p
from regreport.stats.least_squares import LeastSquares
from regreport.stats.tolerances import CANCELLED_SQUARES, SMALLEST_COMPLEMENT

# An eigenvalue below this share of the largest is rounding error.
_ZERO_EIGENVALUE = 1e-13


@published("statistic", "p", "df")
@dataclass(frozen=True)
class Test:
    statistic: float
    p: float
    df: float | None = None


@published("estimate", "se", "statistic", "p", "lower", "upper")
@dataclass(frozen=True)
class Estimate:
    """A coefficient or a linear combination of coefficients, with its test and its interval.

    Where there is no standard error, every field but `estimate` is NaN.
    """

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
    """Return the t test and the interval of `value`. With infinite `df` they are normal ones."""
    statistic = value / se if se > 0 else np.nan
    margin = t_limit(alpha, df) * se
    return Estimate(
        float(value), float(se), float(statistic), t_p(statistic, df), value - margin, value + margin
    )


def added_columns_test(fit: LeastSquares, columns: Floats) -> Test | None:
    """Return the F test for adding `columns` to the fit.

    Return None if the fit already spans them, or if no residual degree of freedom would remain.
    """
    lengths = np.sqrt(np.einsum("ij,ij->j", columns, columns))
    residualized = fit.unexplained(columns / np.where(lengths > 0, lengths, 1))
    squares, directions = np.linalg.eigh(residualized.T @ residualized)
    is_new = squares > max(CANCELLED_SQUARES, _ZERO_EIGENVALUE * squares.max(initial=0))
    added = int(is_new.sum())
    df = fit.df_residual - added
    if added == 0 or df < 1:
        return None
    sse_drop = float(np.sum((fit.residual @ residualized @ directions[:, is_new]) ** 2 / squares[is_new]))
    f = sse_drop / added / (max(fit.sse - sse_drop, fit.sse * SMALLEST_COMPLEMENT) / df)
    return Test(f, f_p(f, added, df), added)
