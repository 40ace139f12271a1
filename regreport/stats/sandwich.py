"""Covariances of a fit's `effects` that do not assume equal, independent errors."""

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.stats.least_squares import LeastSquares
from regreport.stats.rows import cross_products
from regreport.stats.tolerances import UNIT_LEVERAGE


def hc3(fit: LeastSquares, leverage: Floats | None = None) -> Floats:
    """Return the HC3 estimate. A case of leverage 1 has no residual, and is given the common variance."""
    leverage = fit.leverage if leverage is None else leverage
    free = leverage < 1
    deleted = np.where(free, fit.residual / np.where(free, 1 - leverage, 1), np.sqrt(fit.mse))
    return cross_products(fit.q, deleted**2)


def newey_west_lags(n: int) -> int:
    return int(4 * (n / 100) ** (2 / 9))


def newey_west(fit: LeastSquares) -> Floats:
    """Return the Newey–West estimate, with Bartlett's weights."""
    scores = np.multiply(fit.q, fit.residual[:, None], order="C")
    lags = newey_west_lags(fit.n)
    covariance = scores.T @ scores
    for lag in range(1, lags + 1):
        across = scores[lag:].T @ scores[:-lag]
        covariance += (1 - lag / (lags + 1)) * (across + across.T)
    return np.asarray(covariance)


def clustered(fit: LeastSquares, clusters: Ints) -> Floats:
    """Return the cluster-robust estimate with the usual small-sample factor, which is known as CR1S."""
    _, group = np.unique(clusters, return_inverse=True)
    totals = np.column_stack([np.bincount(group, column * fit.residual) for column in fit.q.T])
    count = len(totals)
    if count < 2 or fit.df_residual < 1:
        return np.full((fit.p, fit.p), np.nan)
    return count / (count - 1) * (fit.n - 1) / fit.df_residual * (totals.T @ totals)


def cluster_jackknife(fit: LeastSquares, clusters: Ints) -> Floats:
    """Return the CR3 estimate: the sum of the squared changes from leaving out one cluster at a time."""
    changes = cluster_deletions(fit, clusters)
    if len(changes) < 2 or fit.df_residual < 1:
        return np.full((fit.p, fit.p), np.nan)
    return changes.T @ changes


def cluster_deletions(fit: LeastSquares, clusters: Ints) -> Floats:
    """Return, for each cluster in order, the `effects` less those of the fit without it. Nothing is refitted.

    What only that cluster can estimate, such as its own indicator, is left unchanged.
    """
    _, group, sizes = np.unique(clusters, return_inverse=True, return_counts=True)
    order, starts = np.argsort(group, kind="stable"), np.cumsum(sizes) - sizes
    changes = np.empty((len(sizes), fit.p))
    for size in np.unique(sizes):
        alike = np.flatnonzero(sizes == size)
        cases = order[starts[alike, None] + np.arange(size)]
        q, residual = fit.q[cases], fit.residual[cases][:, :, None]
        # (I − QᵀQ)⁻¹Qᵀ = Qᵀ(I − QQᵀ)⁻¹, so the smaller of the two systems will do.
        if size < fit.p:
            changes[alike] = (q.mT @ solve_complement(q @ q.mT, residual))[:, :, 0]
        else:
            changes[alike] = solve_complement(q.mT @ q, q.mT @ residual)[:, :, 0]
    return changes


def solve_complement(leverages: Floats, right: Floats) -> Floats:
    """Solve (I − H)x = right for a stack of matrices H, leaving out the directions of leverage 1."""
    values, vectors = np.linalg.eigh(leverages)
    rest = np.where(values < UNIT_LEVERAGE, 1 - values, np.inf)
    return np.asarray(vectors @ (vectors.mT @ right / rest[:, :, None]))
