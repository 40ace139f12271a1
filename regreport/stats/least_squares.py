"""Least squares by a QR decomposition of unit-length columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas, qr, solve_triangular

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.rows import squared_lengths
from regreport.stats.tolerances import UNIT_LEVERAGE

ALIASED_BELOW = 1e-10  # the length that the earlier columns must leave of a unit column
# Residuals this small, relative to the numbers they are differences of, are rounding error.
_ROUNDING = 1e-14
# Refinement in extended precision has no BLAS behind it, so only small problems get it.
_REFINE_UP_TO = 20_000
# Cholesky QR takes more cells than this, if their cross-products' eigenvalues are within this ratio.
_CHOLESKY_FROM, _WELL_CONDITIONED = 100_000, 1e-8
# A case has leverage 1 if the rest of its row of the hat matrix has a smaller sum of squares.
_ZERO_HAT_ROW = 1e-14
# A new row breaks a dependence among the columns if it misses it by this share of its size.
_BROKEN_DEPENDENCE = 1e-6


@dataclass(frozen=True)
class LeastSquares:
    """The fit of `y` on the `kept` columns of a matrix, which equal `q @ r`."""

    kept: Ints
    q: Floats
    r: Floats
    y: Floats
    coefficients: Floats
    residual: Floats
    # For each aliased column: its coefficients on the kept ones.
    dependences: dict[int, Floats]

    @property
    def n(self) -> int:
        return len(self.y)

    @property
    def p(self) -> int:
        return len(self.kept)

    @property
    def df_residual(self) -> int:
        return self.n - self.p

    @cached_property
    def sse(self) -> float:
        return float(self.residual @ self.residual)

    @property
    def mse(self) -> float:
        return self.sse / self.df_residual if self.df_residual else np.nan

    @cached_property
    def fitted(self) -> Floats:
        return self.y - self.residual

    @cached_property
    def effects(self) -> Floats:
        """Qᵀy, as R's `effects`. Together with `r` and `sse`, it is enough to fit any submodel."""
        return self.q.T @ self.y

    @cached_property
    def leverage(self) -> Floats:
        leverage = squared_lengths(self.q)
        # A value a million times too large leaves 1 − h near 1e-12, which must not pass for 0. The rest
        # of the hat matrix's row gives it without cancellation: its squares add up to h(1 − h).
        for case in np.flatnonzero(leverage > UNIT_LEVERAGE):
            row = self.q @ self.q[case]
            row[case] = 0
            leverage[case] = 1 - row @ row if row @ row > _ZERO_HAT_ROW else 1
        return np.asarray(leverage)

    @cached_property
    def r_inverse(self) -> Floats:
        return np.asarray(solve_triangular(self.r, np.eye(self.p)))

    @cached_property
    def unscaled_covariance(self) -> Floats:
        """(XᵀX)⁻¹, which is the coefficients' covariance for an error variance of 1."""
        return self.r_inverse @ self.r_inverse.T

    @property
    def is_exact(self) -> bool:
        """Whether nothing but rounding error is left in the residuals."""
        size = np.linalg.norm(self.r, axis=0) @ np.abs(self.coefficients)
        return self.df_residual == 0 or bool(np.sqrt(self.sse) <= _ROUNDING * size)

    def breaks_a_dependence(self, matrix: Floats) -> Mask:
        """Mark the new rows that break a dependence among the columns. The data cannot predict those rows."""
        x, broken = matrix[:, self.kept], np.zeros(len(matrix), dtype=bool)
        for column, weights in self.dependences.items():
            broken |= np.abs(matrix[:, column] - x @ weights) > _BROKEN_DEPENDENCE * (
                np.abs(x) @ np.abs(weights)
            )
        return broken

    def unexplained(self, values: Floats) -> Floats:
        """Return the residuals of another vector or matrix, regressed on the same columns."""
        return values - self.q @ (self.q.T @ values)


def least_squares(x: Floats, y: Floats) -> LeastSquares:
    """Fit `y` on `x`, leaving out each column that the earlier ones explain."""
    lengths = np.sqrt(np.einsum("ij,ij->j", x, x))
    lengths[lengths == 0] = 1
    q, full_r = _decompose(np.divide(x, lengths, order="F"))
    kept, r = _independent_columns(full_r), full_r
    dependences = {}
    if len(kept) < x.shape[1]:
        rotation, r = qr(full_r[:, kept], mode="economic")
        q = q @ rotation
        for j in np.setdiff1d(np.arange(x.shape[1]), kept):
            on_kept = solve_triangular(r, rotation.T @ full_r[:, j])
            on_kept[np.abs(on_kept) < np.sqrt(ALIASED_BELOW) / 100] = 0
            dependences[int(j)] = on_kept * lengths[j] / lengths[kept]
    r = r * lengths[kept]
    effects = q.T @ y
    coefficients = solve_triangular(r, effects)
    if x.size <= _REFINE_UP_TO:
        residual = (y - x[:, kept].astype(np.longdouble) @ coefficients).astype(float)
    else:
        residual = y - q @ effects
    correction = q.T @ residual
    coefficients = coefficients + solve_triangular(r, correction)
    return LeastSquares(kept, q, r, y, coefficients, residual - q @ correction, dependences)


def _decompose(columns: Floats) -> tuple[Floats, Floats]:
    """Return Q and R, overwriting the columns.

    A large, well-conditioned matrix gets two rounds of Cholesky QR. They are as accurate there as
    Householder's reflections (Yamamoto and others, 2015), and read the matrix four times in all.
    """
    if columns.size > _CHOLESKY_FROM and len(columns) > columns.shape[1]:
        products = columns.T @ columns
        eigenvalues = np.linalg.eigvalsh(products) if np.isfinite(products).all() else np.zeros(1)
        if eigenvalues[0] > _WELL_CONDITIONED * eigenvalues[-1]:
            q, first = _cholesky_round(columns, products)
            q, second = _cholesky_round(q, q.T @ q)
            return q, second @ first
    q, r = qr(columns, mode="economic", overwrite_a=True, check_finite=False)
    return q, r


def _cholesky_round(columns: Floats, products: Floats) -> tuple[Floats, Floats]:
    r = np.linalg.cholesky(products).T.astype(float)
    return blas.dtrsm(1.0, r, columns, side=1, overwrite_b=True), r


def _independent_columns(r: Floats) -> Ints:
    rows, columns = r.shape
    if rows == columns and (np.abs(np.diag(r)) >= ALIASED_BELOW).all():
        return np.arange(columns)
    # After the first aliased column the diagonal is unreliable, so orthogonalize by Gram–Schmidt.
    basis = np.empty((rows, rows), order="F")
    kept: list[int] = []
    for j in range(columns):
        earlier = basis[:, : len(kept)]
        rest = r[:, j] - earlier @ (earlier.T @ r[:, j])
        rest -= earlier @ (earlier.T @ rest)
        length = np.linalg.norm(rest)
        if length >= ALIASED_BELOW and len(kept) < rows:
            basis[:, len(kept)] = rest / length
            kept.append(j)
    return np.array(kept, dtype=np.intp)
