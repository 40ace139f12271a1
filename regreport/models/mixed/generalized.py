"""Binomial and Poisson mixed models."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded
from regreport.inference.estimates import JointEstimate
from regreport.models.glm import FamilyModel
from regreport.models.mixed.base import MixedModel, grouped_columns
from regreport.models.prediction import Prediction, predictions_of
from regreport.spec.keys import ModelOptions
from regreport.stats.cases import CaseStatistics, squared_mahalanobis
from regreport.stats.distributions import t_limit
from regreport.stats.glm.dispersion import case_dispersion
from regreport.stats.glm.fit import MeanFit
from regreport.stats.inference import Test
from regreport.stats.least_squares import least_squares
from regreport.stats.mixed.influence import mixed_case_statistics
from regreport.stats.mixed.laplace import GeneralizedMixedFit, fit_generalized_mixed
from regreport.stats.mixed.prediction import count_limits, population_mean

# The variance of the latent error behind a yes or a no, by link.
_LATENT_VARIANCES = {"logit": np.pi**2 / 3, "probit": 1.0, "cloglog": np.pi**2 / 6}


class GeneralizedMixedModel(MixedModel, FamilyModel):
    kind = "generalized_mixed"
    standard_error_types = ("classical",)
    mixed: GeneralizedMixedFit

    def __init__(self, design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> None:
        super().__init__(design, options, alpha, seed)
        glm = self.glm
        terms = grouped_columns(design.random)
        self.mixed = mixed = fit_generalized_mixed(design.matrix, glm.observations, glm.family, terms)
        self.is_regular = self.is_regular and mixed.converged
        if not mixed.converged:
            self.fit = replace(glm, converged=False)
            return
        self._is_separated = np.isinf(glm.linear_predictor)
        predictor = np.where(self._is_separated, glm.linear_predictor, mixed.linear_predictor)
        leverage = self.leverages.total
        self.fit = MeanFit(
            glm.family, glm.observations, True, predictor, mixed.mean, leverage, leverage.sum()
        )
        if self.is_regular:
            working = mixed.linear_predictor - glm.observations.offset + mixed.working_residual
            self.least_squares = least_squares(self.whiten(design.matrix), self.whiten(working))

    def maximum_likelihood(self, columns: list[int]) -> GeneralizedMixedFit:
        matrix, terms, glm = self.design.matrix, grouped_columns(self.design.random), self.glm
        if columns == list(range(matrix.shape[1])):
            return self.mixed
        start = self.mixed.warm_start
        return fit_generalized_mixed(matrix[:, columns], glm.observations, glm.family, terms, start=start)

    @property
    def templates(self) -> tuple[str, ...]:
        return ("family", "mixed", "generalized_mixed")

    @property
    def is_exact(self) -> bool:
        return False

    @property
    def has_finite_estimates(self) -> bool:
        return self.is_regular

    def whiten(self, values: Floats) -> Floats:
        return self.mixed.whiten(values) if self.is_regular else values

    @property
    def residual_variance(self) -> float:
        """As Nakagawa, Johnson and Schielzeth (2017) give it: for one trial, or at the mean count."""
        if self.family.link in _LATENT_VARIANCES:
            return _LATENT_VARIANCES[self.family.link]
        mean = np.array([np.average(self.observed, weights=self.fit.observations.prior_weights)])
        slope = self.family.mean_derivative(self.family.linear_predictor(mean))
        by_delta_method = float((self.family.variance(mean) / slope**2)[0])
        return float(np.log1p(by_delta_method)) if self.family.link == "log" else by_delta_method

    def _fixed_variance(self) -> float:
        fixed = self.mixed.fixed_predictor - self.glm.observations.offset
        return float(np.var(fixed[~self._is_separated], ddof=1))

    def _statistics(self) -> dict[str, object]:
        """The deviance and the dispersion are those of the cases about their own groups' means."""
        within = (self.fit.deviance, case_dispersion(self.fit)) if self.converged else (None, None)
        return {"deviance": within[0], "dispersion": within[1], **self._mixed_statistics()}

    @cached_property
    def _placed(self) -> Floats:
        """This takes the mixed fit's coefficients to the model's. One that separation has lost gets zero."""
        return np.equal.outer(self.columns.kept, self.mixed.columns.kept).astype(float)

    @cached_property
    def estimates(self) -> JointEstimate:
        mixed, basis = self.mixed, self._placed @ self.mixed.columns.r_inverse
        return JointEstimate(
            basis @ mixed.basis_coefficients, basis, mixed.basis_coefficients, mixed.basis_covariance
        )

    def linear_combination(self, rows: Floats) -> tuple[Floats, Floats]:
        """A combination that an unbounded coefficient enters is NaN."""
        return self._where_estimable(rows, *super().linear_combination(rows))

    @cached_property
    def terms(self) -> dict[str, Test]:
        """Wald's tests. A term with an unbounded coefficient has none."""
        tests = {}
        for name, own in self.term_positions.items():
            involved = [*own, *(containing := self.containing_positions(name))]
            is_finite = self.converged and not np.isin(self.columns.kept[involved], self.glm.unbounded).any()
            tests[name] = (
                self.estimates.wald_test(own, containing, np.inf)
                if is_finite
                else Test(np.nan, np.nan, len(own))
            )
        return tests

    # The cases.

    @cached_property
    def linear_predictor(self) -> Floats:
        """The fixed part alone, which the residuals do not depend on. A separated case is put at the edge."""
        if not self.converged:
            return self.fitted
        fixed, free = self.mixed.fixed_predictor, self.mixed.fixed_predictor[~self._is_separated]
        margin = 0.15 * np.ptp(free) + 1
        return np.asarray(np.clip(fixed, free.min() - margin, free.max() + margin))

    @cached_property
    def marginal_fit(self) -> MeanFit:
        """The means over all groups, which take no account of a case's own."""
        variances = np.sum(self.mixed.system.entries**2, axis=1)
        mean = population_mean(self.family, self.mixed.fixed_predictor, variances)
        fixed = np.where(self._is_separated, self.fit.linear_predictor, self.mixed.fixed_predictor)
        return replace(self.fit, linear_predictor=fixed, mean=mean)

    def population_mean_at(self, fixed_predictor: Floats) -> Floats:
        """Return the mean over all groups, with their variance taken at its average over the cases."""
        return population_mean(
            self.family, fixed_predictor, np.full(len(fixed_predictor), self.decomposition.random)
        )

    def case_columns(self) -> dict[str, Floats]:
        marginal = self.marginal_fit.mean if self.converged else self.fitted
        return super().case_columns() | {
            "marginal_fitted": marginal,
            "marginal_residual": self.observed - marginal,
        }

    def case_statistics(self) -> CaseStatistics:
        distances = squared_mahalanobis(self.with_constant)
        statistics = mixed_case_statistics(self.leverages, self.fit.pearson, self.residual, distances)
        directions = self._placed @ statistics.dfbetas.directions
        directions[np.isin(self.columns.kept, self.glm.unbounded)] = np.nan
        return replace(statistics, dfbetas=replace(statistics.dfbetas, directions=directions))

    # New rows.

    def expected(self, rows: Encoded) -> Floats:
        mean = self.expected_at(rows, self.estimates.values)
        return np.where(self.glm.is_estimable(rows.matrix)[:, None], mean, np.nan)

    def expected_at(self, rows: Encoded, values: Floats) -> Floats:
        """For a new group, return the mean over all groups."""
        part, offset = self.random_part(rows), rows.offset_or_zero
        predictor = self.expand(rows.matrix) @ values + part.effect + offset
        with np.errstate(all="ignore"):
            return population_mean(self.family, predictor, part.new_group_variances.sum(axis=0))[:, None]

    def predict(self, rows: Encoded) -> list[Prediction]:
        """For a new group, predict as lme4 does: for the typical one, whose effects are zero."""
        part, x = self.random_part(rows), self.expand(rows.matrix)
        predictor = self.linear_combination(x)[0] + part.effect + rows.offset_or_zero
        gradient = x + part.coefficient_gradient @ self._placed.T
        variance = self.estimates.standard_errors(gradient) ** 2 + part.conditional_variance
        margin = t_limit(self.alpha, np.inf) * np.sqrt(variance)
        with np.errstate(all="ignore"):
            mean, *ends = (self.family.mean_if_possible(predictor + side * margin) for side in (0, -1, 1))
            total = variance + part.new_group_variances.sum(axis=0)
            limits = count_limits(self.family, predictor, total, self.alpha) if self.family.is_count else None
        return self._with_groups(
            predictions_of(mean, *self.distance_from_data(rows.matrix), ends, limits), part
        )
