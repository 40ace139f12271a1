"""Multiplicative heteroscedasticity, log σ = a + b·v, by maximum likelihood (Harvey, 1976)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.least_squares import LeastSquares, least_squares
from regreport.stats.rows import cross_products
from regreport.stats.tolerances import LARGEST_EXPONENT

# The likelihood has no maximum where some cases can be fitted exactly and given no spread at all.
# A ratio of spreads beyond this is taken for that.
_WIDEST_RATIO = 1e6
_TOLERANCE = 1e-8
_ITERATIONS = 200
# Cases that are fitted exactly can leave the Hessian singular, so this share is added to its diagonal.
_CURVATURE_FLOOR = 1e-9
# A step may worsen the criterion by this share, which is rounding error.
_ASCENT_SLACK = 1e-12


@dataclass(frozen=True)
class VarianceModel:
    """The fit of log σ = `intercept` + v @ `slopes`, where a case of known weight w has variance σ²/w."""

    intercept: float
    slopes: Floats  # 0 for a column that is constant, or that the earlier ones explain
    slope_se: Floats  # NaN for such a column
    centre: Floats  # the mean of v
    # To be multiplied into any known weights. Their geometric mean is 1, so σ is that of a typical case.
    weights: Floats
    # This is twice the gain in log-likelihood over a constant variance.
    likelihood_ratio: float
    # If the iteration did not converge, the record holds its last usable step.
    converged: bool

    def weights_at(self, v: Floats) -> Floats:
        """Return the weights of new rows, on the scale of `weights`."""
        return np.exp(
            np.clip(-2 * (_as_matrix(v) - self.centre) @ self.slopes, -LARGEST_EXPONENT, LARGEST_EXPONENT)
        )


def variance_by_columns(fit: LeastSquares, v: Floats) -> VarianceModel:
    """Model the variance by `v`, which is a vector or a matrix with no constant.

    The rows of `fit` are already scaled by any known weights.
    """
    columns = _VarianceColumns.of(_as_matrix(v))
    return _alternate(fit, lambda _: columns)


def variance_by_fitted(fit: LeastSquares, y: Floats, weights: Floats | None = None) -> VarianceModel:
    """Model the variance by the reweighted fit's own fitted values.

    `y` is the response as observed, with any offset still in it, and `weights` are the known weights.
    """
    root = 1.0 if weights is None else np.sqrt(weights)
    return _alternate(fit, lambda residual: _VarianceColumns.of(_as_matrix(y - residual / root)))


def reweighted_residual(fit: LeastSquares, weights: Floats) -> Floats:
    """Refit with these further weights, and return the residuals on their unweighted scale."""
    # The normal equations are safe on orthonormal columns.
    shift = np.linalg.solve(cross_products(fit.q, weights), fit.q.T @ (weights * fit.residual))
    return np.asarray(fit.residual - fit.q @ shift)


@dataclass(frozen=True)
class _VarianceColumns:
    """The columns of v, factored together with a constant."""

    centre: Floats
    factored: LeastSquares

    @classmethod
    def of(cls, v: Floats) -> "_VarianceColumns":
        return cls(v.mean(axis=0), least_squares(np.column_stack([np.ones(len(v)), v]), np.zeros(len(v))))

    @property
    def basis(self) -> Floats:
        """An orthonormal basis of the centred columns."""
        return self.factored.q[:, 1:]


def _as_matrix(v: Floats) -> Floats:
    return v.reshape(len(v), -1)


def _alternate(fit: LeastSquares, columns_for: Callable[[Floats], _VarianceColumns]) -> VarianceModel:
    """Alternate between estimating σ from the residuals and refitting the mean with that σ."""
    residual, columns = fit.residual, columns_for(fit.residual)
    log_spread = np.zeros(fit.n)
    converged = False
    for _ in range(0 if fit.is_exact else _ITERATIONS):
        latest = columns_for(residual)
        proposed = _improve_spread(latest.basis, residual**2, log_spread)
        if np.ptp(proposed) > np.log(_WIDEST_RATIO):
            break
        converged = bool(np.abs(proposed - log_spread).max() < _TOLERANCE)
        columns, log_spread = latest, proposed
        if converged:
            break
        residual = reweighted_residual(fit, np.exp(-2 * log_spread))

    weights = np.exp(-2 * log_spread)
    slopes, slope_se = np.zeros(len(columns.centre)), np.full(len(columns.centre), np.nan)
    used, to_slopes = columns.factored.kept[1:] - 1, columns.factored.r_inverse[1:, 1:]
    slopes[used] = to_slopes @ (columns.basis.T @ log_spread)
    slope_se[used] = np.linalg.norm(to_slopes, axis=1) / np.sqrt(2)
    sse = float(weights @ residual**2)
    return VarianceModel(
        intercept=np.nan if fit.is_exact else float(np.log(sse / fit.n) / 2 - columns.centre @ slopes),
        slopes=slopes,
        slope_se=slope_se,
        centre=columns.centre,
        weights=weights,
        likelihood_ratio=0.0 if fit.is_exact else float(fit.n * np.log(fit.sse / sse)),
        converged=converged,
    )


def _improve_spread(basis: Floats, squares: Floats, log_spread: Floats) -> Floats:
    """Take one damped Newton step in log σ. With log σ centred, the likelihood rises as Σ e²/σ² falls."""
    log_spread = basis @ (basis.T @ log_spread)
    scaled = squares * np.exp(-2 * log_spread)
    curvature = 2 * basis.T @ (basis * scaled[:, None])
    curvature += _CURVATURE_FLOOR * scaled.mean() * np.eye(basis.shape[1])
    step = basis @ np.linalg.solve(curvature, basis.T @ scaled)
    step /= max(1.0, np.abs(step).max() / 2)
    while scaled @ np.exp(-2 * step) > scaled.sum() * (1 + _ASCENT_SLACK):
        step /= 2
    return np.asarray(log_spread + step)
