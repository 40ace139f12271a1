"""A generalized additive model: a GLM in which some columns act through penalized splines (Wood, 2017)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.stats.distributions import chi2_p, f_p
from regreport.stats.gam.smoothness import choose_penalties, penalty_diagonal
from regreport.stats.gam.splines import KNOTS, PenalizedSpline
from regreport.stats.glm.fit import Glm, MeanFit
from regreport.stats.glm.scoring import REPORTING_TOLERANCE, maximize
from regreport.stats.inference import Test
from regreport.stats.tolerances import UNIT_LEVERAGE

_MOST_ROUNDS = 60
# After this many rounds the penalties move only part of the way, which ends any cycle between two fits.
_FREE_ROUNDS = 10
# A curve that uses this share of its knots' freedom is tried with twice as many.
_SATURATED_SHARE = 0.7
_MOST_KNOTS = 40
_CASES_A_COLUMN = 4
_AIC_DROP = 4
# An eigenvalue below this share of the largest is rounding error.
_ZERO_EIGENVALUE = 1e-14
# The rounds end when the fit's squared move is below this share of the error variance, or below the rounding
# error of an exact fit.
_TOLERANCE = 1e-6
_EXACT_FIT = 1e-24


@dataclass(frozen=True)
class Smooth:
    column: int  # of the matrix: the smooth's argument, which is also its straight part
    spline: PenalizedSpline
    block: slice  # the positions of its penalized coefficients
    centre: float  # the argument's mean


@dataclass(frozen=True)
class Gam(MeanFit):
    linear: Glm  # the same model with every smooth straight
    smooths: tuple[Smooth, ...]
    # The coefficients of the kept columns' orthonormal basis, and then of each smooth's penalized columns.
    basis_coefficients: Floats
    unscaled_covariance: Floats  # Bayesian, so that a band allows for the bias of smoothing
    column_df: Floats

    def expand(self, rows: Floats) -> Floats:
        """Expand rows of the matrix into the rows that multiply `basis_coefficients`."""
        straight = rows[:, self.linear.columns.kept] @ self.linear.columns.r_inverse
        return np.column_stack([straight, *(one.spline.columns(rows[:, one.column]) for one in self.smooths)])

    def linear_combination(self, rows: Floats) -> tuple[Floats, Floats]:
        """Return linear combinations of `basis_coefficients`, and their standard errors."""
        variance = np.einsum("ij,ij->i", rows @ self.unscaled_covariance, rows) * self.scale
        return rows @ self.basis_coefficients, np.sqrt(np.maximum(variance, 0))

    def column_rows(self, columns: Sequence[int]) -> Floats:
        """Return the linear combinations that give the coefficients of these kept columns."""
        own = self.linear.columns.r_inverse[np.searchsorted(self.linear.columns.kept, columns)]
        return np.pad(own, ((0, 0), (0, len(self.basis_coefficients) - own.shape[1])))

    def curve_rows(self, smooth: Smooth, at: Floats) -> Floats:
        """Return the linear combinations that give the smooth's values, which average zero over the data."""
        rows = np.outer(at - smooth.centre, self.column_rows([smooth.column])[0])
        rows[:, smooth.block] = smooth.spline.columns(at)
        return rows

    def edf(self, smooth: Smooth) -> float:
        """Return the smooth's effective degrees of freedom, which are 1 for a straight line."""
        return 1 + float(self.column_df[smooth.block].sum())

    def wald_test(self, rows: Floats, df: int) -> Test:
        """Test that some linear combinations are zero, in the `df` directions where they vary most."""
        if not (self.scale > 0 and np.isfinite(self.unscaled_covariance).all()):
            return Test(np.nan, np.nan, df)
        triangle = np.asarray(np.linalg.qr(rows, mode="r"))
        sizes, directions = np.linalg.eigh(triangle @ self.unscaled_covariance @ triangle.T)
        if sizes[-df] <= _ZERO_EIGENVALUE * sizes[-1]:
            return Test(np.nan, np.nan, df)
        values = (triangle @ self.basis_coefficients) @ directions[:, -df:]
        statistic = float(np.sum(values**2 / sizes[-df:])) / self.scale
        p = (
            chi2_p(statistic, df)
            if self.family.has_known_dispersion
            else f_p(statistic / df, df, self.df_residual)
        )
        return Test(statistic, p, df)

    def smooth_test(self, smooth: Smooth, at: Floats) -> Test:
        """Test that a smooth is zero at the values `at`. The test takes the smoothness as known."""
        return self.wald_test(self.curve_rows(smooth, at), int(np.ceil(self.edf(smooth) - 0.05)))


def fit_gam(linear: Glm, x: Floats, smooth_columns: Sequence[int]) -> Gam:
    """Fit the additive model, starting from the `linear` fit of `x`.

    If that has no finite estimates, neither has this. A column that is aliased, or has fewer than three
    values, stays linear.
    """
    knots = dict.fromkeys(smooth_columns, KNOTS)
    fit = _fit_with_knots(linear, x, knots)
    while fit.converged:
        saturated = [
            one.column
            for one in fit.smooths
            if knots[one.column] < _MOST_KNOTS and fit.edf(one) > _SATURATED_SHARE * (knots[one.column] - 1)
        ]
        width = len(fit.basis_coefficients) + sum(knots[column] for column in saturated)
        if not saturated or _CASES_A_COLUMN * width > fit.observations.n:
            break
        knots |= {column: 2 * knots[column] for column in saturated}
        freer = _fit_with_knots(linear, x, knots)
        if not (freer.converged and _aic_drop(fit, freer) > _AIC_DROP):
            break
        fit = freer
    return fit


def _aic_drop(fit: Gam, freer: Gam) -> float:
    """Return the fall in AIC, or in its quasi-likelihood form where there is no likelihood."""
    if fit.family.is_quasi:
        return (fit.deviance - freer.deviance) / freer.scale - 2 * (freer.df_model - fit.df_model)
    return fit.aic - freer.aic


def _fit_with_knots(linear: Glm, x: Floats, knots: Mapping[int, int]) -> Gam:
    """Fit by penalized IRLS, choosing the penalties anew for each round's weighted problem."""
    smooths: list[Smooth] = []
    parts, width = [linear.columns.q], linear.columns.p
    for column, count in knots.items():
        if column in linear.columns.kept and (spline := PenalizedSpline.of(x[:, column], count)):
            parts.append(spline.columns(x[:, column]))
            block = slice(width, width := width + parts[-1].shape[1])
            smooths.append(Smooth(column, spline, block, float(x[:, column].mean())))
    columns = np.column_stack(parts)
    blocks = [one.block for one in smooths]
    observations = linear.observations

    if not linear.converged or linear.separation:
        zeros = np.zeros(width)
        straight = (linear.linear_predictor, linear.mean, linear.leverage, linear.df_model)
        return Gam(
            linear.family,
            observations,
            False,
            *straight,
            linear,
            tuple(smooths),
            zeros,
            np.diag(zeros),
            zeros,
        )
    solution = maximize(linear.columns.q, observations, linear.family, linear.linear_predictor)
    penalties, settled = None, False
    for round_ in range(_MOST_ROUNDS):
        root, residual = solution.working_values()
        # The straight fit is free of penalty, so taking it out changes nothing but the rounding.
        target = root * (solution.linear_predictor - linear.linear_predictor) + residual
        known = 1.0 if linear.family.has_known_dispersion else None
        chosen = choose_penalties(
            columns * root[:, None], target, blocks, known, penalties if round_ > 2 else None
        )
        share = 0.7 ** max(round_ - _FREE_ROUNDS, 0)
        penalties = chosen if penalties is None else chosen**share * penalties ** (1 - share)
        ridge, before = penalty_diagonal(penalties, blocks, width), solution.linear_predictor
        solution = maximize(columns, observations, solution.family, before, REPORTING_TOLERANCE, ridge)
        moved = float(np.sum((root * (solution.linear_predictor - before)) ** 2))
        rounding = _EXACT_FIT * float(np.sum((root * before) ** 2))
        settled = moved <= _TOLERANCE * (known or solution.deviance / observations.n) + rounding
        if settled or not solution.converged:
            break

    weighted = columns * solution.working_values()[0][:, None]
    products = weighted.T @ weighted
    lengths = np.sqrt(np.diag(products) + ridge)
    outer = np.outer(lengths, lengths)
    covariance = np.linalg.pinv((products + np.diag(ridge)) / outer, hermitian=True) / outer
    leverage = np.einsum("ij,ij->i", weighted @ covariance, weighted)
    return Gam(
        family=solution.family,
        observations=observations,
        converged=settled and solution.converged,
        linear_predictor=solution.linear_predictor,
        mean=solution.mean,
        leverage=np.where(leverage > UNIT_LEVERAGE, 1.0, leverage),
        df_model=float(leverage.sum()),
        linear=linear,
        smooths=tuple(smooths),
        basis_coefficients=solution.coefficients,
        unscaled_covariance=covariance,
        column_df=np.einsum("ij,ji->i", covariance, products),
    )
