"""A generalized linear model by maximum likelihood."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.scoring import (
    REPORTING_TOLERANCE,
    Solution,
    fisher_scoring,
    maximize,
    working_values,
)
from regreport.stats.glm.separation import SeparatedCases, find_separation
from regreport.stats.least_squares import LeastSquares, least_squares

# A new row is estimable if it keeps the working problem's dependences to within this share of its size.
_ESTIMABLE = 1e-7
# A mean this close to the edge of the family's range, relative to the largest mean, is on the edge.
_BOUNDARY = 1e-8


@dataclass(frozen=True)
class MeanFit:
    """The fitted means in a family, which is what a GLM and a GAM have in common."""

    family: Family
    observations: Observations
    converged: bool  # if not, no other field may be reported
    linear_predictor: Floats  # infinite for a separated case
    mean: Floats
    leverage: Floats
    df_model: float

    @property
    def df_residual(self) -> float:
        return self.observations.n - self.df_model

    @cached_property
    def deviance(self) -> float:
        return self.family.deviance(self.observations, self.mean)

    @cached_property
    def log_likelihood(self) -> float:
        return np.nan if self.family.is_quasi else self.family.log_likelihood(self.observations, self.mean)

    @property
    def aic(self) -> float:
        """Akaike's criterion, in which a dispersion or a θ counts as a parameter, as in R."""
        return -2 * self.log_likelihood + 2 * self.parameters

    @property
    def bic(self) -> float:
        return -2 * self.log_likelihood + float(np.log(self.observations.n)) * self.parameters

    @property
    def parameters(self) -> float:
        return self.df_model + (self.family.name not in ("binomial", "poisson"))

    @cached_property
    def pearson(self) -> Floats:
        return (self.observations.y - self.mean) * np.sqrt(
            self.observations.prior_weights / self.family.variance(self.mean)
        )

    def working_values(self) -> tuple[Floats, Floats]:
        """Return the square roots of the working weights, and the working residuals times those roots."""
        return working_values(self.family, self.observations, self.linear_predictor, self.mean)

    @property
    def dispersion(self) -> float:
        """Pearson's χ² over its degrees of freedom."""
        return float(self.pearson @ self.pearson) / self.df_residual if self.df_residual > 0 else np.nan

    @property
    def scale(self) -> float:
        """The dispersion that the standard errors assume."""
        return 1.0 if self.family.has_known_dispersion else self.dispersion


@dataclass(frozen=True)
class Glm(MeanFit):
    # This is the unweighted fit of the matrix, which says which columns are kept and spans them.
    columns: LeastSquares
    # The last weighted problem. Separated cases have no weight in it, so it may keep fewer columns.
    working: LeastSquares
    separation: SeparatedCases | None  # its direction is in the coefficients of the kept columns

    @cached_property
    def root_weights(self) -> Floats:
        return self.working_values()[0]

    @cached_property
    def unbounded(self) -> Ints:
        """The columns whose coefficients have no finite estimate."""
        lost = np.setdiff1d(self.columns.kept, self.working.kept)
        tied = [self.working.kept[self.working.dependences[column] != 0] for column in lost.tolist()]
        return np.unique(np.concatenate([lost, *tied]))

    @property
    def coefficients(self) -> Floats:
        """The coefficient of each column of the matrix, or NaN if it is aliased or has no finite estimate."""
        values = np.full(self.working.p + len(self.working.dependences), np.nan)
        values[self.working.kept] = self.working.coefficients
        values[self.unbounded] = np.nan
        return values

    def is_estimable(self, rows: Floats) -> Mask:
        """Mark the new rows whose linear predictor does not depend on an unbounded coefficient."""
        estimable = np.ones(len(rows), dtype=bool)
        kept = rows[:, self.working.kept]
        for column in np.setdiff1d(self.columns.kept, self.working.kept).tolist():
            dependence = self.working.dependences[column]
            size = np.abs(kept) @ np.abs(dependence) + np.abs(rows[:, column])
            estimable &= np.abs(rows[:, column] - kept @ dependence) <= _ESTIMABLE * size
        return estimable


def fit_glm(x: Floats, observations: Observations, family: Family, start: Floats | None = None) -> Glm:
    """Fit the model. Under separation, return the limiting fit, in which the separated cases are exact."""
    columns = least_squares(x, observations.y)
    solution = maximize(columns.q, observations, family, start)
    separation = find_separation(columns.q, solution)
    if separation is None:
        if solution.converged:
            solution = maximize(
                columns.q, observations, solution.family, solution.linear_predictor, REPORTING_TOLERANCE
            )
        linear_predictor = solution.linear_predictor
        converged = solution.converged and not _is_on_boundary(solution)
    else:
        separation = replace(separation, direction=columns.r_inverse @ separation.direction)
        linear_predictor, converged = np.where(observations.y > 0, np.inf, -np.inf), True
        if not separation.is_complete:
            rest = ~separation.cases
            basis = least_squares(x[rest], observations.y[rest]).q
            solution = maximize(
                basis,
                observations.subset(rest),
                solution.family,
                solution.linear_predictor[rest],
                REPORTING_TOLERANCE,
            )
            linear_predictor[rest], converged = solution.linear_predictor, solution.converged
    with np.errstate(all="ignore"):
        mean = solution.family.mean(linear_predictor)
        root, residual = working_values(solution.family, observations, linear_predictor, mean)
        usable = np.isfinite(linear_predictor) & converged
        root, target = (
            np.where(usable, root, 0),
            np.where(usable, root * (linear_predictor - observations.offset) + residual, 0),
        )
    last = least_squares(x * root[:, None], target)
    return Glm(
        solution.family,
        observations,
        converged,
        linear_predictor,
        mean,
        last.leverage,
        columns.p,
        columns,
        last,
        separation,
    )


def _is_on_boundary(solution: Solution) -> bool:
    """Say whether the fit has stopped at the edge of the family's range, where no standard error holds."""
    family, mean = solution.family, solution.mean
    if not family.is_discrete:
        return False
    at_zero = family.link in ("identity", "sqrt") and mean.min() < _BOUNDARY * mean.max()
    at_one = family.name == "binomial" and family.link in ("identity", "log") and mean.max() > 1 - _BOUNDARY
    return bool(at_zero or at_one)


def null_deviance(fit: MeanFit, has_constant: bool) -> float:
    """Return the deviance of the model with only the offset and, if this model has one, the constant."""
    null = fisher_scoring(
        np.ones((fit.observations.n, int(has_constant))),
        fit.observations,
        fit.family,
        tolerance=REPORTING_TOLERANCE,
    )
    return null.deviance if null.converged else np.nan
