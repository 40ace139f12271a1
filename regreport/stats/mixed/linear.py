"""The linear mixed model, by its profiled likelihood or restricted likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from regreport.arrays import Floats
from regreport.published import published
from regreport.stats.distributions import f_p
from regreport.stats.groups import GroupedColumns
from regreport.stats.inference import TermTest
from regreport.stats.least_squares import LeastSquares, least_squares
from regreport.stats.mixed.fit import MixedFit, rough_theta
from regreport.stats.mixed.newton import CENTRAL_DIFFERENCE, inverse_curvature, minimize, sizes
from regreport.stats.mixed.structure import PenalizedSystem, RandomDesign

# Groups that differ by this many residual standard deviations leave only rounding error within them.
_LARGEST_THETA = 1e7


class _Profile:
    """The deviance at one θ, with the coefficients and σ at their best."""

    def __init__(
        self, design: RandomDesign, columns: Floats, root: Floats, reml: bool, theta: Floats
    ) -> None:
        """`columns` holds the weighted basis, and last the response's least-squares residual."""
        if np.abs(theta).max() > _LARGEST_THETA:
            raise np.linalg.LinAlgError
        self.system, self.reml = PenalizedSystem(design, theta, root), reml
        self.effects, self.residuals = self.system.regress(columns)
        # As a sum of squares this keeps the digits that subtracting from the plain cross-products would lose.
        products = self.residuals.T @ self.residuals + self.effects.T @ self.effects
        root_information = np.linalg.cholesky(products[:-1, :-1])
        self.unscaled_covariance = np.linalg.inv(products[:-1, :-1])
        self.combination = np.append(-self.unscaled_covariance @ products[:-1, -1], 1.0)
        self.modes, residual = self.effects @ self.combination, self.residuals @ self.combination
        self.df = design.n - reml * len(root_information)
        self.dispersion = float(residual @ residual + self.modes @ self.modes) / self.df
        with np.errstate(divide="ignore"):
            self.deviance = float(
                self.system.cholesky.log_determinant
                + 2 * reml * np.log(root_information.diagonal()).sum()
                + self.df * (1 + np.log(2 * np.pi * self.dispersion))
            )

    @cached_property
    def gradient(self) -> Floats:
        design = self.system.design
        weights = np.outer(self.combination, self.combination) / self.dispersion
        weights[:-1, :-1] += self.reml * self.unscaled_covariance
        totals = design.transposed @ (self.residuals * self.system.root_weights[:, None])
        of_products = -2 * design.sum_over_groups(totals @ weights, self.effects)
        return np.asarray((self.system.log_determinant_gradient() + of_products)[design.free])

    @property
    def covariance(self) -> Floats:
        return np.asarray(self.dispersion * self.unscaled_covariance, dtype=float)

    def rescaled_theta(self) -> Floats:
        return self.system.rescaled_theta(self.modes / np.sqrt(self.dispersion))


@published("df_denominator")
@dataclass(frozen=True)
class SatterthwaiteTest(TermTest):
    """As in lmerTest, its sum of squares is the one that would give this F over the residual variance."""

    df_denominator: float


@dataclass(frozen=True)
class LinearMixedFit(MixedFit):
    reml: bool
    unscaled_covariance: Floats  # of the basis coefficients

    @property
    def sigma(self) -> float:
        return float(np.sqrt(self.dispersion))

    @property
    def basis_covariance(self) -> Floats:
        return self.dispersion * self.unscaled_covariance

    @property
    def weighted_basis(self) -> Floats:
        return self.columns.q

    @property
    def parameter_count(self) -> int:
        return self.columns.p + len(self.system.theta) + 1

    def degrees_of_freedom(self, rows: Floats) -> Floats:
        """Return Satterthwaite's degrees of freedom for each weighted sum of the coefficients."""
        on_basis = rows @ self.columns.r_inverse
        theta_covariance, derivatives = self._theta_uncertainty
        variances = np.sum(on_basis @ self.basis_covariance * on_basis, axis=1)
        slopes = np.array([np.sum(on_basis @ derivative * on_basis, axis=1) for derivative in derivatives])
        slopes /= np.where(variances > 0, variances, 1)
        # With σ profiled out, its own uncertainty is independent of θ's and adds the second term.
        relative_variance = np.sum(theta_covariance @ slopes * slopes, axis=0)
        return np.asarray(2 / (relative_variance + 2 / (self.n - self.reml * self.columns.p)))

    def term_test(self, columns: Sequence[int], ignoring: Sequence[int] = ()) -> SatterthwaiteTest:
        """Return the type II F test of some kept `columns`, `ignoring` the terms that contain them."""
        if not columns:
            return SatterthwaiteTest(0, np.nan, np.nan, np.nan, np.nan)
        others = [column for column in range(self.columns.p) if column not in {*columns, *ignoring}]
        order = [*others, *columns, *ignoring]
        own = slice(len(others), len(others) + len(columns))
        triangle = np.linalg.qr(self.columns.r[:, order]).R
        rows = np.zeros((len(columns), self.columns.p))
        rows[:, order] = np.linalg.solve(triangle[own, own], triangle[own])
        root = rows @ self.columns.r_inverse @ np.linalg.cholesky(self.basis_covariance)
        # The orthonormal basis gives F itself, as it does not suffer from columns of very different sizes.
        whitened = np.linalg.solve(np.linalg.cholesky(self.basis_covariance), self.basis_coefficients)
        f = float(np.sum((whitened @ np.linalg.qr(root.T).Q) ** 2)) / len(columns)
        each = self.degrees_of_freedom(np.linalg.svd(root, full_matrices=False).U.T @ rows)
        # Fai and Cornelius (1996) match the mean of F to that of a sum of independent squared t statistics.
        if len(each) == 1 or each.min() <= 2:
            df = float(each[0]) if np.ptp(each) < 1e-6 else 2.0
        else:
            df = float(np.sum(each / (each - 2)) / np.sum(1 / (each - 2)))
        count = len(columns)
        return SatterthwaiteTest(count, f * count * self.dispersion, f, f_p(f, count, df), df)

    @cached_property
    def _theta_uncertainty(self) -> tuple[Floats, Floats]:
        """The covariance of θ, and the derivative of `basis_covariance` in each of its entries."""
        design, theta = self.system.design, self.system.theta
        profile = partial(_Profile, design, _stacked(self.columns), self.system.root_weights, self.reml)
        size = sizes(theta, design.resolution)
        hessian, derivatives = [], []
        for step in np.diag(CENTRAL_DIFFERENCE * size):
            above, below = profile(theta + step), profile(theta - step)
            hessian.append((above.gradient - below.gradient) / (2 * step.sum()))
            derivatives.append((above.covariance - below.covariance) / (2 * step.sum()))
        return 2 * inverse_curvature(np.array(hessian), size), np.array(derivatives)


def fit_linear_mixed(
    x: Floats,
    y: Floats,
    terms: Sequence[GroupedColumns],
    *,
    weights: Floats | None = None,
    offset: Floats | None = None,
    reml: bool = True,
    start: Sequence[Floats] | None = None,
) -> LinearMixedFit:
    """Fit a linear mixed model. `start` takes the `relative_covariances` of a fit with the same random terms.

    The weights are precisions, and must be positive. Aliased columns of `x` are left out.
    """
    root = np.ones(len(y)) if weights is None else np.sqrt(weights)
    columns = least_squares(x * root[:, None], (y if offset is None else y - offset) * root)
    design = RandomDesign(terms, weights)
    profile = partial(_Profile, design, _stacked(columns), root, reml and columns.df_residual > 0)
    theta, converged = design.theta(), False
    if not columns.is_exact:
        rough = (
            design.theta(start)
            if start
            else rough_theta(lambda theta: profile(theta).rescaled_theta(), theta, design.resolution)
        )
        found = minimize(profile, rough, design.resolution, np.ones(len(theta), dtype=bool))
        if found.converged:
            theta, converged = found.parameters, True
    best = profile(theta)
    coefficients = columns.effects - best.combination[:-1]
    of_units = 2 * reml * np.log(np.abs(columns.r.diagonal())).sum() - 2 * np.log(root).sum()
    return LinearMixedFit(
        converged=converged,
        log_likelihood=-float(best.deviance + of_units) / 2,
        columns=columns,
        basis_coefficients=coefficients,
        dispersion=best.dispersion,
        system=best.system,
        spherical_modes=best.modes,
        fixed_predictor=columns.q @ coefficients / root + (0.0 if offset is None else offset),
        reml=reml,
        unscaled_covariance=np.asarray(best.unscaled_covariance, dtype=float),
    )


def _stacked(columns: LeastSquares) -> Floats:
    return np.ascontiguousarray(np.column_stack([columns.q, columns.residual]))
