"""Regression with first-order autoregressive errors, by the iterated method of Prais and Winsten (1954)."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.least_squares import LeastSquares

# At 1 the first row and the constant would vanish from the whitened problem.
_LARGEST_RHO = 0.999
_TOLERANCE = 1e-10
_ITERATIONS = 1000


@dataclass(frozen=True)
class RhoEstimate:
    rho: float
    # False where the iteration did not settle, or ran into a unit root.
    converged: bool


def whiten(values: Floats, rho: float) -> Floats:
    """Transform the rows of a vector or a matrix so that AR(1) errors become independent."""
    whitened = np.empty_like(values, dtype=float)
    whitened[0] = np.sqrt(1 - rho**2) * values[0]
    np.multiply(values[:-1], -rho, out=whitened[1:])
    whitened[1:] += values[1:]
    return whitened


def prais_winsten(fit: LeastSquares) -> RhoEstimate:
    """Estimate ρ by alternating between the whitened fit and the lag-one slope of its residuals.

    The rows of `fit` must be in sequence. If they are weighted, the weighted errors are taken as the AR(1)
    series.
    """
    if fit.is_exact:
        return RhoEstimate(0.0, converged=True)
    # Every refit's residual is a combination of q and e, so their cross-products are all that it takes.
    q, e = fit.q, fit.residual / np.sqrt(fit.sse)
    lagged = np.block(
        [[q[1:].T @ q[:-1], (e[:-1] @ q[1:])[:, None]], [e[1:] @ q[:-1], np.array([e[1:] @ e[:-1]])]]
    )
    first, last = np.append(q[0], e[0]), np.append(q[-1], e[-1])
    identity = np.eye(fit.p + 1)
    without_last = identity - np.outer(last, last)
    inner = without_last - np.outer(first, first)

    rho, residual = 0.0, identity[-1].copy()
    for _ in range(_ITERATIONS):
        slope = (residual @ lagged @ residual) / (residual @ without_last @ residual)
        previous, rho = rho, float(np.clip(slope, -_LARGEST_RHO, _LARGEST_RHO))
        if abs(rho - previous) < _TOLERANCE:
            return RhoEstimate(rho, converged=abs(rho) < _LARGEST_RHO)
        products = identity - rho * (lagged + lagged.T) + rho**2 * inner
        residual[:-1] = -np.linalg.solve(products[:-1, :-1], products[:-1, -1])
    return RhoEstimate(rho, converged=False)
