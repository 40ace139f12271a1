"""The linear mixed model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded
from regreport.inference.covariance import covariance_of_effects
from regreport.inference.estimates import JointEstimate
from regreport.models.linear import LinearModel
from regreport.models.mixed.base import MixedModel, grouped_columns
from regreport.models.prediction import Prediction, leverage_of, predictions_of
from regreport.spec.keys import ModelOptions
from regreport.stats.cases import CaseStatistics, squared_mahalanobis
from regreport.stats.distributions import t_limit
from regreport.stats.least_squares import LeastSquares
from regreport.stats.mixed.influence import mixed_case_statistics
from regreport.stats.mixed.linear import LinearMixedFit, SatterthwaiteTest, fit_linear_mixed


class WhitenedMixedModel(LinearModel):
    """The linear model that a mixed one is at its fitted variances. Its residuals are independent."""

    def __init__(self, model: "LinearMixedModel") -> None:
        self._model = model
        super().__init__(model.design, model.options, model.alpha, model.seed)

    def whiten(self, values: Floats) -> Floats:
        return self._model.whiten(values)

    def case_variances(self, rows: Encoded, mean: Floats) -> Floats:
        return self._model.mixed.dispersion / self._weights_of(rows, mean)

    @property
    def is_whitened(self) -> bool:
        return True

    def for_response(self, values: Floats) -> "WhitenedMixedModel":
        options = self.options.model_copy(update={"reml": False})
        design = replace(self.design, response=replace(self.design.response, values=values))
        model = LinearMixedModel(design, options, self.alpha, self.seed)
        return model.linearized if model.converged else self

    @cached_property
    def residual(self) -> Floats:
        """These are marginal. Fitted values that held the groups' effects would bias the tests."""
        return self.observed - self._model.linear_predictor


class LinearMixedModel(MixedModel):
    kind = "linear_mixed"
    standard_error_types = ("classical", "cluster", "cr3")
    mixed: LinearMixedFit

    def __init__(self, design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> None:
        super().__init__(design, options, alpha, seed)
        terms, self.weights = grouped_columns(design.random), design.weights
        self.mixed = fit_linear_mixed(
            design.matrix, design.y, terms, weights=design.weights, offset=design.offset, reml=options.reml
        )
        self._whitened = WhitenedMixedModel(self)
        self.least_squares = self._whitened.least_squares

    def maximum_likelihood(self, columns: list[int]) -> LinearMixedFit:
        design = self.design
        return fit_linear_mixed(
            design.matrix[:, columns],
            design.y,
            grouped_columns(design.random),
            weights=design.weights,
            offset=design.offset,
            reml=False,
            start=self.mixed.warm_start,
        )

    @property
    def templates(self) -> tuple[str, ...]:
        return ("mixed", "linear_mixed")

    @property
    def linearized(self) -> WhitenedMixedModel:
        return self._whitened

    @cached_property
    def columns(self) -> LeastSquares:
        return self.mixed.columns

    @cached_property
    def largest_leverage(self) -> float:
        return float(leverage_of(self.columns, self.design.matrix).max())

    @property
    def residual_variance(self) -> float:
        return self.mixed.dispersion * (1.0 if self.weights is None else float(np.mean(1 / self.weights)))

    def summary(self) -> dict[str, object]:
        sigma = self.mixed.sigma if self.converged else None
        return {
            "converged": self.converged,
            "reml": self.mixed.reml,
            "sigma": sigma,
            **self._mixed_statistics(),
        }

    # Inference.

    @property
    def _uses_satterthwaite(self) -> bool:
        return self.converged and self.design.clusters is None

    @cached_property
    def estimates(self) -> JointEstimate:
        fit = self.least_squares
        covariance = covariance_of_effects(fit, self.mixed.dispersion, self.options.se, self.design.clusters)
        estimates = JointEstimate.of_least_squares(fit, self._if_converged(covariance))
        return replace(estimates, values=self._if_converged(estimates.values))

    def degrees_of_freedom(self, rows: Floats) -> Floats:
        return (
            self.mixed.degrees_of_freedom(rows)
            if self._uses_satterthwaite
            else super().degrees_of_freedom(rows)
        )

    @cached_property
    def df_inference(self) -> float:
        """The least of any slope's, for those who need one figure for the whole model."""
        if not (self._uses_satterthwaite and self.p):
            return super().df_inference
        each = self.degrees_of_freedom(np.eye(self.p))
        return float(each[min(self.design.has_intercept, self.p - 1) :].min())

    def coefficient_extras(self) -> dict[str, Floats]:
        return {"df": self.degrees_of_freedom(np.eye(self.p))}

    @cached_property
    def terms(self) -> dict[str, SatterthwaiteTest]:
        return {name: self._term_test(name) for name in self.term_positions}

    def _term_test(self, name: str) -> SatterthwaiteTest:
        own, containing = self.term_positions[name], self.containing_positions(name)
        if self._uses_satterthwaite:
            return self.mixed.term_test(own, containing)
        test = self.estimates.f_test(own, containing, self.df_inference)
        return SatterthwaiteTest(test.df, test.ss, test.f, test.p, self.df_inference)

    # The cases.

    @cached_property
    def fitted(self) -> Floats:
        return self._if_converged(self.mixed.linear_predictor)

    @cached_property
    def linear_predictor(self) -> Floats:
        """The fixed part alone, which the residuals do not depend on."""
        return self._if_converged(self.mixed.fixed_predictor)

    @cached_property
    def scaled_residual(self) -> Floats:
        return self.residual * self.mixed.system.root_weights

    def case_columns(self) -> dict[str, Floats]:
        fixed = self.linear_predictor
        return super().case_columns() | {"marginal_fitted": fixed, "marginal_residual": self.observed - fixed}

    def case_statistics(self) -> CaseStatistics:
        pearson = self.scaled_residual / self.mixed.sigma
        return mixed_case_statistics(self.leverages, pearson, None, squared_mahalanobis(self.with_constant))

    # New rows.

    def expected_at(self, rows: Encoded, values: Floats) -> Floats:
        return self._whitened.expected_at(rows, values) + self.random_part(rows).effect[:, None]

    def predict(self, rows: Encoded) -> list[Prediction]:
        """For a new group, the mean is that over all groups, and a new case varies with its group too."""
        mean, part = self.expected(rows)[:, 0], self.random_part(rows)
        gradient = self.expand(rows.matrix) + part.coefficient_gradient
        of_mean: list[tuple[Floats, Floats | float]] = [
            (self.estimates.standard_errors(gradient) ** 2, self.degrees_of_freedom(gradient)),
            (part.conditional_variance, self.df_residual),
        ]
        of_groups = zip(
            part.new_group_variances, (len(term.levels) - 1 for term in self.mixed.random), strict=True
        )
        of_case = self._whitened.case_variances(rows, mean), self.df_residual
        near, far = self._margin(of_mean), self._margin([*of_mean, *of_groups, of_case])
        limits = (mean - near, mean + near), (mean - far, mean + far)
        return self._with_groups(predictions_of(mean, *self.distance_from_data(rows.matrix), *limits), part)

    def _margin(self, parts: Sequence[tuple[Floats, Floats | float]]) -> Floats:
        """Return an interval's half-width from independent variances and their degrees of freedom."""
        total = np.sum([variance for variance, _ in parts], axis=0)
        with np.errstate(invalid="ignore"):
            df = total**2 / np.sum([variance**2 / np.maximum(df, 1) for variance, df in parts], axis=0)
        df = np.minimum(df, max(self.df_residual, 1))
        return np.asarray(np.array([t_limit(self.alpha, each) for each in df]) * np.sqrt(total))
