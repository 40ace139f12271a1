"""The estimates of a model's parameters with their covariance, and the Wald tests that follow from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from regreport.arrays import Floats
from regreport.stats.distributions import chi2_p, f_p
from regreport.stats.inference import TermTest, Test
from regreport.stats.least_squares import LeastSquares

# The step of a central difference, in standard errors.
_STEP = 1e-4


@dataclass(frozen=True)
class JointEstimate:
    """All the estimates of a model, held in coordinates in which their covariance is well conditioned.

    The covariance of the parameters themselves squares the design's condition number, and can lose every
    digit. So a gradient is first taken into the coordinates, and only then meets the covariance.
    """

    values: Floats
    basis: Floats  # `values` is `basis @ coordinates`
    coordinates: Floats
    covariance: Floats  # of the coordinates

    @classmethod
    def of_least_squares(cls, fit: LeastSquares, covariance: Floats) -> "JointEstimate":
        """Use the orthogonal effects of a fit as coordinates. `covariance` is that of the effects."""
        return cls(fit.coefficients, fit.r_inverse, fit.effects, covariance)

    @classmethod
    def of_covariance(cls, values: Floats, covariance: Floats) -> "JointEstimate":
        """Take a plain covariance matrix. If it is not positive definite, every standard error is NaN."""
        size = len(values)
        try:
            basis = cholesky(covariance, lower=True, check_finite=False)
        except np.linalg.LinAlgError:
            return cls(values, np.eye(size), values, np.full((size, size), np.nan))
        return cls(
            values, basis, solve_triangular(basis, values, lower=True, check_finite=False), np.eye(size)
        )

    def standard_errors(self, gradients: Floats) -> Floats:
        """Return the standard error of each function whose gradient in the parameters is a row."""
        return self._standard_errors(gradients @ self.basis)

    def delta_method(self, function: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """Return a smooth function of the parameters, which may be of any shape, and its standard errors."""
        if not self.covariance.size:  # no estimate is finite
            return (value := function(self.values)), np.full(value.shape, np.nan)
        return function(self.values), self._standard_errors(self.gradients(function))

    def gradients(self, function: Callable[[Floats], Floats], relative_step: float = _STEP) -> Floats:
        """Differentiate a function of the parameters. The last axis of the result is the coordinates'."""
        sizes = np.sqrt(np.diag(self.covariance))
        steps = relative_step * np.where(sizes > 0, sizes, 1)
        slopes = [
            (function(self.values + step * direction) - function(self.values - step * direction)) / (2 * step)
            for step, direction in zip(steps, self.basis.T, strict=True)
        ]
        return np.stack(slopes, axis=-1)

    def f_test(self, positions: Sequence[int], ignoring: Sequence[int], df: float) -> TermTest:
        """Test that some parameters are zero, after all the others except `ignoring` (a type II test)."""
        count = len(positions)
        if not count:
            return TermTest(0, np.nan, np.nan, np.nan)
        directions = np.linalg.qr(self.basis[[*ignoring, *positions]].T).Q[:, len(ignoring) :]
        effects = directions.T @ self.coordinates
        spread = directions.T @ self.covariance @ directions
        f = np.nan
        if np.isfinite(spread).all() and np.linalg.matrix_rank(spread) == count:
            f = float(effects @ np.linalg.solve(spread, effects)) / count
        p = chi2_p(f * count, count) if np.isinf(df) else f_p(f, count, df)
        return TermTest(count, float(effects @ effects), f, p)

    def wald_test(self, positions: Sequence[int], ignoring: Sequence[int], df: float) -> Test:
        """Give the same test as a χ² statistic. Where `df` is finite, its p-value still comes from F."""
        test = self.f_test(positions, ignoring, df)
        return Test(test.f * test.df, test.p, test.df)

    def _standard_errors(self, gradients: Floats) -> Floats:
        return np.asarray(np.sqrt(np.maximum(np.sum(gradients @ self.covariance * gradients, axis=-1), 0)))
