"""Variance inflation factors, and the near-dependences among the columns that cause them."""

from collections.abc import Sequence

import numpy as np

from regreport.arrays import Floats
from regreport.stats.tolerances import LARGEST_EXPONENT


def variance_inflation(r: Floats, groups: Sequence[Sequence[int]]) -> Floats:
    """Return the generalized VIF of each group of columns (Fox and Monette, 1992).

    `r` is the triangular factor of a matrix whose first column is the constant. An empty group gets NaN.
    """
    centred = r[1:, 1:] / np.linalg.norm(r[1:, 1:], axis=0)
    inverse = np.linalg.inv(centred)

    def log_determinant(columns: Floats) -> float:
        return float(2 * np.log(np.abs(np.diag(np.linalg.qr(columns, mode="r")))).sum())

    logs = np.full(len(groups), np.nan)
    for i, group in enumerate(groups):
        if own := [column - 1 for column in group]:
            logs[i] = log_determinant(centred[:, own]) + log_determinant(inverse[own].T)
    return np.asarray(np.exp(np.clip(logs, 0, LARGEST_EXPONENT)))


def condition_indices(r: Floats) -> tuple[Floats, Floats]:
    """Return Belsley's condition indices in ascending order, and their variance proportions."""
    _, singular_values, directions = np.linalg.svd(r / np.linalg.norm(r, axis=0))
    variances = (directions / singular_values[:, None]) ** 2
    return singular_values[0] / singular_values, variances / variances.sum(axis=0)
