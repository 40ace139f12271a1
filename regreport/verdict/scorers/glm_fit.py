"""A GLM refitted under a set of remedies, and scored by one likelihood."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.glm.dispersion import beta_binomial_log_likelihood, trial_correlation
from regreport.stats.glm.families import Family, Observations
from regreport.stats.glm.scoring import maximize, working_values
from regreport.stats.glm.separation import find_separation
from regreport.stats.least_squares import least_squares
from regreport.stats.likelihood.working_problem import WorkingProblem
from regreport.verdict.remedies.base import Remedies, faults_of, one_of
from regreport.verdict.remedies.cases import outlying_cases
from regreport.verdict.remedies.response import ChangeLink
from regreport.verdict.search.design import SearchDesign

_LEAST_DF = 3


@dataclass(frozen=True)
class GlmRefit:
    """Every array covers all the cases; those not `kept` are predicted from the others."""

    family: Family
    observations: Observations  # for overdispersed shares, with weights lowered to match
    kept: Mask
    basis: Floats
    linear_predictor: Floats
    deviance: float  # −2 log-likelihood, where each case set aside has a parameter of its own

    @property
    def df(self) -> int:
        return int(self.kept.sum() - self.basis.shape[1])

    @cached_property
    def mean(self) -> Floats:
        return self.family.mean(self.linear_predictor)

    @cached_property
    def working_problem(self) -> WorkingProblem:
        root, residual = working_values(
            self.family,
            self.observations.subset(self.kept),
            self.linear_predictor[self.kept],
            self.mean[self.kept],
        )
        if not self.family.is_discrete:
            residual = residual / np.sqrt(max(float(residual @ residual) / self.df, 1e-300))
        return WorkingProblem(
            root, residual, least_squares(self.basis[self.kept] * root[:, None], residual).q
        )

    def score_statistic(self, columns: Floats) -> float:
        """Return the score statistic for adding these columns."""
        return self.working_problem.score_statistic(columns if self.kept.all() else columns[self.kept])

    def deletion_deviances(self, counts: Floats) -> Floats:
        """Return roughly the deviance that setting each case aside saves, for each time that it `counts`."""
        with np.errstate(all="ignore"):
            squares = (
                np.nan_to_num(self.family.deviance_residuals(self.observations, self.mean) ** 2) / counts
            )
        if not self.family.is_discrete:
            squares /= max(np.median(squares) / 0.455, 1e-300)  # the median of χ²(1)
        q = self.working_problem.q
        squares[self.kept] /= np.maximum(1 - np.einsum("ij,ij->i", q, q), 0.02)
        return np.asarray(squares)


def refit(
    data: SearchDesign, observations: Observations, family: Family, remedies: Remedies, start: Floats
) -> GlmRefit | None:
    """Return None where the remedies leave no finite fit, or too little to judge. `start` is fitted means."""
    kept = np.ones(observations.n, dtype=bool)
    kept[outlying_cases(remedies)] = False
    if link := one_of(remedies, ChangeLink):
        family = replace(family, link=link.link)
    is_overdispersed = "overdispersion" in faults_of(remedies)
    if is_overdispersed and family.name == "poisson":
        family = replace(family, name="negative_binomial")
    x, part = data.matrix(remedies)[0], observations.subset(kept)
    columns = least_squares(x[kept], part.y)
    if columns.df_residual < _LEAST_DF:
        return None
    with np.errstate(all="ignore"):
        solution = maximize(columns.q, part, family, family.linear_predictor(start[kept]))
        if not solution.converged or find_separation(columns.q, solution):
            return None
        correlation, weighted = 0.0, observations
        if is_overdispersed and family.name == "binomial":
            for _ in range(2):
                correlation = trial_correlation(part, solution.mean)
                weighted = replace(
                    observations, weights=observations.weights / (1 + (observations.trials - 1) * correlation)
                )
                solution = maximize(columns.q, weighted.subset(kept), family, solution.linear_predictor)
        basis = columns.q if kept.all() else x[:, columns.kept] @ columns.r_inverse
        # A case set aside is fitted exactly, as nearly as the family allows.
        mean = np.clip(observations.y, 1e-12, 1 - 1e-12 if family.name == "binomial" else None)
        mean[kept] = solution.mean
        if correlation:
            deviance = -2 * beta_binomial_log_likelihood(observations, mean, correlation)
        elif family.is_discrete:
            deviance = -2 * solution.family.log_likelihood(observations, mean)
        else:
            deviance = observations.n * float(np.log(solution.deviance))
    linear_predictor = basis @ solution.coefficients + observations.offset
    return (
        GlmRefit(solution.family, weighted, kept, basis, linear_predictor, deviance)
        if np.isfinite(deviance)
        else None
    )
