"""A generalized linear model by maximum likelihood."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.scoring import FINE, Solution, maximize, score, working_values
from regreport.stats.glm.separation import SeparatedCases, find_separation
from regreport.stats.least_squares import LeastSquares, least_squares


@dataclass(frozen=True)
class MeanFit:
    """Fitted means in a family: what a GLM and a GAM have in common."""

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
        return self.family.log_likelihood(self.observations, self.mean)

    @property
    def aic(self) -> float:
        """A dispersion or a θ counts as a parameter, as in R."""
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
        """The roots of the working weights, and the working residuals times them."""
        return working_values(self.family, self.observations, self.linear_predictor, self.mean)

    @property
    def dispersion(self) -> float:
        """Pearson's χ² over its degrees of freedom."""
        return float(self.pearson @ self.pearson) / self.df_residual if self.df_residual > 0 else np.nan

    @property
    def scale(self) -> float:
        """The dispersion that the standard errors assume."""
        return 1.0 if self.family.is_discrete else self.dispersion


@dataclass(frozen=True)
class Glm(MeanFit):
    # Of the matrix itself, with no weights: it tells which columns are kept, and spans them.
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
        """One for each column of the matrix; NaN if aliased or unbounded."""
        values = np.full(self.working.p + len(self.working.dependences), np.nan)
        values[self.working.kept] = self.working.coefficients
        values[self.unbounded] = np.nan
        return values

    def is_estimable(self, rows: Floats) -> Mask:
        """Whether the ESP of each new row of the matrix is free of the unbounded coefficients."""
        fine = np.ones(len(rows), dtype=bool)
        kept = rows[:, self.working.kept]
        for column in np.setdiff1d(self.columns.kept, self.working.kept).tolist():
            dependence = self.working.dependences[column]
            size = np.abs(kept) @ np.abs(dependence) + np.abs(rows[:, column])
            fine &= np.abs(rows[:, column] - kept @ dependence) <= 1e-7 * size
        return fine


def fit_glm(x: Floats, observations: Observations, family: Family, start: Floats | None = None) -> Glm:
    """Under separation, the limit that the fit tends to: the separated cases exact, and the rest fitted."""
    columns = least_squares(x, observations.y)
    solution = maximize(columns.q, observations, family, start)
    separation = find_separation(columns.q, solution)
    if separation is None:
        if solution.converged:
            solution = maximize(columns.q, observations, solution.family, solution.linear_predictor, FINE)
        linear_predictor, converged = (
            solution.linear_predictor,
            solution.converged and not _is_on_boundary(solution),
        )
    else:
        separation = replace(separation, direction=columns.r_inverse @ separation.direction)
        linear_predictor, converged = np.where(observations.y > 0, np.inf, -np.inf), True
        if not separation.is_complete:
            rest = ~separation.cases
            basis = least_squares(x[rest], observations.y[rest]).q
            solution = maximize(
                basis, observations.subset(rest), solution.family, solution.linear_predictor[rest], FINE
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
    """Whether the fit has stopped against the edge of the family's range, where no standard error holds."""
    family, mean = solution.family, solution.mean
    if not family.is_discrete:
        return False
    at_zero = family.link in ("identity", "sqrt") and mean.min() < 1e-8 * mean.max()
    at_one = family.name == "binomial" and family.link in ("identity", "log") and mean.max() > 1 - 1e-8
    return bool(at_zero or at_one)


def null_deviance(fit: MeanFit, has_constant: bool) -> float:
    """Of the model with only the offset and, if this one has it, the constant."""
    null = score(
        np.ones((fit.observations.n, int(has_constant))), fit.observations, fit.family, tolerance=FINE
    )
    return null.deviance if null.converged else np.nan
