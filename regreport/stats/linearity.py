"""Tests of the shape of the mean: the columns for Ramsey's RESET, and the pure-error test of lack of fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.published import published
from regreport.stats.distributions import f_p
from regreport.stats.least_squares import LeastSquares
from regreport.stats.tolerances import CANCELLED_SQUARES, CONSTANT_SD


@published("statistic", "p", "ss_lack_of_fit", "ss_pure_error", "df_lack_of_fit", "df_pure_error")
@dataclass(frozen=True)
class LackOfFit:
    statistic: float
    p: float
    ss_lack_of_fit: float
    ss_pure_error: float
    df_lack_of_fit: int
    df_pure_error: int


def standardized_powers(values: Floats, highest: int) -> Floats:
    """Return the square and higher powers of the standardized values, as columns. A constant gives zeros."""
    spread = values.std()
    z = (
        (values - values.mean()) / spread
        if spread > CONSTANT_SD * np.abs(values).max()
        else np.zeros(len(values))
    )
    return np.array(list(accumulate([z] * highest, np.multiply))[1:], dtype=float).T


def replicate_groups(columns: Sequence[Floats], n: int) -> Ints:
    """Number the cases so that those which are equal in every column share a number."""
    groups = np.zeros(n, dtype=np.intp)
    for column in columns:
        distinct, codes = np.unique(column, return_inverse=True)
        _, groups = np.unique(groups * len(distinct) + codes, return_inverse=True)
        if groups.max() == n - 1:
            break
    return groups


def lack_of_fit(fit: LeastSquares, groups: Ints, root_weights: Floats) -> LackOfFit | None:
    """Return the F test of lack of fit against pure error.

    Return None if the replicates leave no pure error, or if the model already has a mean for each group.
    """
    count = int(groups.max()) + 1
    df_lack, df_pure = count - fit.p, fit.n - count
    if df_lack < 1 or df_pure < 1:
        return None
    means = np.bincount(groups, root_weights * fit.residual) / np.bincount(groups, root_weights**2)
    pure = float(np.sum((fit.residual - root_weights * means[groups]) ** 2))
    if pure <= CANCELLED_SQUARES * fit.sse:
        return None
    lack = max(fit.sse - pure, 0)
    f = lack / df_lack / (pure / df_pure)
    return LackOfFit(f, f_p(f, df_lack, df_pure), lack, pure, df_lack, df_pure)
