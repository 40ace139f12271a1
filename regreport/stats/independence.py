"""Tests for correlation between neighbouring residuals."""

import numpy as np
from scipy.special import ndtr

from regreport.arrays import Floats
from regreport.stats.distributions import chi2_p, normal_p
from regreport.stats.inference import Test
from regreport.stats.least_squares import LeastSquares
from regreport.stats.tolerances import ZERO_SQUARES

_EXACT_BELOW = 100
# A residual below this share of the residuals' root mean square has no sign.
_ZERO_RESIDUAL = 1e-10


def lag_correlation(residual: Floats) -> float:
    """Return the lag-one autocorrelation about zero, or NaN if every residual is zero."""
    return float(residual[1:] @ residual[:-1] / (residual @ residual)) if residual.any() else np.nan


def durbin_watson(fit: LeastSquares) -> Test:
    """Test for positive serial correlation (Durbin and Watson, 1950).

    The one-sided p-value is exact under 100 cases. Above that it is normal, with the exact mean and variance.
    """
    statistic = float(np.sum(np.diff(fit.residual) ** 2) / fit.sse)
    if fit.n < _EXACT_BELOW:
        residual_space = np.linalg.qr(fit.q, mode="complete").Q[:, fit.p :]
        differences = np.diff(residual_space, axis=0)
        return Test(
            statistic, _imhof_probability(np.linalg.eigvalsh(differences.T @ differences) - statistic)
        )
    mean, variance = _durbin_watson_moments(fit)
    return Test(statistic, float(ndtr((statistic - mean) / np.sqrt(variance))))


def _imhof_probability(weights: Floats) -> float:
    """Return P(Σ wᵢzᵢ² < 0) for independent standard normal z, by Imhof's (1961) integral.

    The integral is taken over log u, in which the integrand is smooth and dies away at both ends.
    """
    log_u, step = np.linspace(-30, 40, 2000, retstep=True)
    scaled = np.exp(log_u)[:, None] * weights
    integrand = np.sin(np.arctan(scaled).sum(axis=1) / 2) * np.exp(-np.log1p(scaled**2).sum(axis=1) / 4)
    return float(np.clip(0.5 - integrand.sum() * step / np.pi, 0, 1))


def _durbin_watson_moments(fit: LeastSquares) -> tuple[float, float]:
    # With D the differencing matrix and A = DᵀD, these are the traces of MA and (MA)².
    q = fit.q
    once, twice = q[1:].T @ q[:-1], np.einsum("ij,ij->", q[2:], q[:-2])
    inner = 2 * np.eye(fit.p) - np.outer(q[0], q[0]) - np.outer(q[-1], q[-1]) - once - once.T
    # This is the sum of the products of neighbouring differences, without a copy of Q to hold them.
    neighbours = (
        2 * np.trace(once) - q[0] @ q[1] - q[-1] @ q[-2] - (fit.p - q[0] @ q[0] - q[-1] @ q[-1]) - twice
    )
    smoothed = 2 * np.trace(inner) - 2 * neighbours
    first = 2 * (fit.n - 1) - np.trace(inner)
    second = 2 * (3 * fit.n - 4) - 2 * smoothed + np.sum(inner**2)
    df = fit.df_residual
    return float(first / df), float(2 * (second - first**2 / df) / (df * (df + 2)))


def breusch_godfrey(fit: LeastSquares) -> Test:
    """Test for first-order serial correlation, by n·R² of the residuals on the columns and their lag."""
    lagged = fit.unexplained(np.concatenate([[0], fit.residual[:-1]]))
    size = max(float(lagged @ lagged), ZERO_SQUARES * fit.sse)
    statistic = fit.n * float(lagged @ fit.residual / fit.sse) ** 2 * (fit.sse / size)
    return Test(statistic, chi2_p(statistic, 1), 1)


def runs(residual: Floats) -> Test | None:
    """Apply Wald and Wolfowitz's runs test to the residuals' signs, leaving out residuals of zero.

    The statistic is negative where the signs change less often than they would by chance.
    """
    positive = residual[np.abs(residual) > _ZERO_RESIDUAL * np.sqrt(np.mean(residual**2))] > 0
    n = len(positive)
    pairs = 2.0 * int(positive.sum()) * int((~positive).sum())
    if pairs <= n:
        return None
    count = 1 + int(np.sum(positive[1:] != positive[:-1]))
    z = float((count - 1 - pairs / n) / np.sqrt(pairs * (pairs - n) / (n**2 * (n - 1.0))))
    return Test(z, normal_p(z))
