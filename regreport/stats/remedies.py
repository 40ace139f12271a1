"""Refits with the rows reweighted, whitened or differenced."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.least_squares import LeastSquares
from regreport.stats.rows import RowTransform, cross_products
from regreport.stats.tolerances import CONSTANT_RANGE, TIE

# Beyond this condition number of their cross-products, the transformed columns count as dependent.
_DEPENDENT = 1e12


@dataclass(frozen=True)
class TransformedFit:
    coefficients: Floats  # of the first fit's kept columns
    se: Floats
    df_residual: int
    residual: Floats  # of the transformed rows

    @property
    def sigma(self) -> float:
        return float(np.sqrt(self.residual @ self.residual / self.df_residual))


def estimated_spread(residual: Floats, fitted: Floats) -> Floats:
    """Estimate each case's error spread by regressing |e| on the fitted values. It may fall below zero."""
    size, centred = np.abs(residual), fitted - fitted.mean()
    if np.ptp(fitted) <= CONSTANT_RANGE * np.abs(fitted).max():
        return np.full(len(size), size.mean())
    return np.asarray(size.mean() + centred * (centred @ size) / (centred @ centred))


def refit_rows(fit: LeastSquares, transform: RowTransform, first: int = 0) -> TransformedFit | None:
    """Refit after a linear `transform` of the rows, or return None if that leaves the fit undetermined.

    The columns before `first` are those that the transform turns to zero. Their coefficients make the line
    pass through the means, and have no standard error.
    """
    # The normal equations of orthonormal columns are safe, and much quicker than another QR.
    q, residual = transform(fit.q[:, first:]), transform(fit.residual)
    return _solved(fit, q.T @ q, q.T @ residual, lambda shift: residual - q @ shift, len(q), first)


def _solved(
    fit: LeastSquares, products: Floats, right: Floats, residual_at: RowTransform, n: int, first: int = 0
) -> TransformedFit | None:
    """Solve the normal equations for the change in the effects, which `residual_at` turns into residuals."""
    df = n - len(products)
    if df < 1 or not products.size or np.linalg.cond(products) > _DEPENDENT:
        return None
    root = np.linalg.inv(np.linalg.cholesky(products)).T
    shift = root @ (root.T @ right)
    residual = residual_at(shift)
    se = np.linalg.norm(fit.r_inverse[:, first:] @ root, axis=1) * np.sqrt(residual @ residual / df)
    se[:first] = np.nan
    return TransformedFit(fit.coefficients + fit.r_inverse[:, first:] @ shift, se, df, residual)


def reweighted(fit: LeastSquares, spread: Floats) -> TransformedFit | None:
    """Refit with weights of 1/spread², scaled so that the residuals keep about their size."""
    root = np.exp(np.log(spread).mean()) / spread
    products, right = cross_products(fit.q, root**2), (root**2 * fit.residual) @ fit.q
    return _solved(fit, products, right, lambda shift: root * (fit.residual - fit.q @ shift), fit.n)


def first_differences(fit: LeastSquares) -> TransformedFit | None:
    """Regress the changes in the response on the changes in the columns, through the origin."""
    has_constant = np.ptp(fit.q[:, 0]) < TIE / np.sqrt(fit.n)
    return refit_rows(fit, lambda values: np.diff(values, axis=0), first=int(has_constant))
