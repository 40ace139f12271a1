"""The linear model. Weights, a changing spread and AR(1) errors all whiten it into plain least squares."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded
from regreport.inference.covariance import covariance_of_effects
from regreport.inference.estimates import JointEstimate
from regreport.models.cp_selection import CpSelector
from regreport.models.prediction import Prediction, leverage_of, predictions_of
from regreport.models.protocols import Likelihood, NormalLinear
from regreport.models.selection import Selectable, SelectionRules, Selector
from regreport.spec.keys import ModelOptions
from regreport.stats import prais_winsten, sandwich
from regreport.stats.cases import CaseStatistics, case_statistics, press, squared_mahalanobis
from regreport.stats.distributions import f_p, t_limit
from regreport.stats.inference import TermTest
from regreport.stats.intervals import shortest_window, window_inflation
from regreport.stats.least_squares import LeastSquares, least_squares
from regreport.stats.variance_model import VarianceModel, variance_by_columns, variance_by_fitted


class LinearModel(NormalLinear, Likelihood, Selectable):
    kind = "linear"

    def __init__(self, design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> None:
        super().__init__(design, options, alpha, seed)
        self.weights = design.weights  # known and estimated together
        self.spread = None
        self.serial = None
        self.least_squares = self._solve()
        if options.variance:
            self.spread = self._estimate_spread()
            self.weights = self.spread.weights * (1.0 if design.weights is None else design.weights)
            self.least_squares = self._solve()
        if options.errors == "ar1":
            self.serial = prais_winsten.prais_winsten(self.least_squares)
            self.least_squares = self._solve()

    def _solve(self) -> LeastSquares:
        design = self.design
        y = design.y if design.offset is None else design.y - design.offset
        return least_squares(self.whiten(design.matrix), self.whiten(y))

    def _estimate_spread(self) -> VarianceModel:
        if self.design.spread is None:
            return variance_by_fitted(self.least_squares, self.design.y, self.design.weights)
        return variance_by_columns(self.least_squares, self._spread_columns(self.design.spread.values))

    def _spread_columns(self, values: Floats) -> Floats:
        spread = self.design.spread
        if spread and spread.kind == "factor":
            return np.asarray(values[:, None] == np.arange(1, len(spread.levels)), dtype=float)
        return values

    def whiten(self, values: Floats) -> Floats:
        if self.weights is not None:
            values = (values.T * np.sqrt(self.weights)).T
        return prais_winsten.whiten(values, self.serial.rho) if self.serial else values

    @property
    def is_whitened(self) -> bool:
        return self.weights is not None or self.serial is not None

    @cached_property
    def residual(self) -> Floats:
        fit = self.least_squares
        if self.serial is None:
            return fit.residual if self.weights is None else fit.residual / np.sqrt(self.weights)
        return self.observed - self.expected(self.design.encoded)[:, 0]

    @cached_property
    def fitted(self) -> Floats:
        return self.observed - self.residual

    @cached_property
    def scaled_residual(self) -> Floats:
        return self.least_squares.residual

    @cached_property
    def columns(self) -> LeastSquares:
        return self.least_squares

    @property
    def is_exact(self) -> bool:
        return self.least_squares.is_exact

    @property
    def mse(self) -> float:
        return self.least_squares.mse

    @cached_property
    def estimates(self) -> JointEstimate:
        fit = self.least_squares
        covariance = covariance_of_effects(fit, self.mse, self.options.se, self.design.clusters)
        return JointEstimate.of_least_squares(fit, covariance)

    def expected_at(self, rows: Encoded, values: Floats) -> Floats:
        coefficients = np.zeros(rows.matrix.shape[1])
        coefficients[self.least_squares.kept] = values
        return (rows.matrix @ coefficients + rows.offset_or_zero)[:, None]

    @cached_property
    def terms(self) -> dict[str, TermTest]:
        return {
            name: self.estimates.f_test(own, self.containing_positions(name), self.df_inference)
            for name, own in self.term_positions.items()
        }

    def coefficient_extras(self) -> dict[str, Floats]:
        fit = self.least_squares
        explained = fit.coefficients / np.linalg.norm(fit.r_inverse, axis=1)
        with np.errstate(invalid="ignore"):
            partial_r = explained / np.hypot(explained, np.sqrt(fit.sse))
        partial_r[: self.design.has_intercept] = np.nan
        robust = replace(self.estimates, covariance=sandwich.hc3(fit))
        return {"se_hc3": robust.standard_errors(np.eye(self.p)), "partial_r": partial_r}

    def summary(self) -> dict[str, object]:
        fit, constant = self.least_squares, int(self.design.has_intercept)
        ss_model, df_model = float(np.sum(fit.effects[constant:] ** 2)), self.p - constant
        total = ss_model + fit.sse
        f = ss_model / df_model / self.mse if df_model and self.mse > 0 else np.nan
        return {
            "sse": fit.sse,
            "sigma": np.sqrt(self.mse),
            "r2": ss_model / total if total else np.nan,
            "adj_r2": 1 - self.mse * (self.n - constant) / total if total else np.nan,
            "ss_model": ss_model,
            "df_model": df_model,
            "f": f,
            "f_p": f_p(f, df_model, fit.df_residual),
            "aic": self.aic,
            "bic": self.bic,
            "press": press(fit),
            **({"rho": self.serial.rho} if self.serial else {}),
        }

    @cached_property
    def log_likelihood(self) -> float:
        if self.is_exact:
            return np.nan
        log_weights = 0.0 if self.weights is None else np.log(self.weights).sum()
        first_row = np.log1p(-(self.serial.rho**2)) if self.serial else 0.0
        whitened = -self.n * (np.log(2 * np.pi * self.least_squares.sse / self.n) + 1)
        return float(whitened + log_weights + first_row) / 2

    @property
    def parameter_count(self) -> float:
        slopes = int(np.isfinite(self.spread.slope_se).sum()) if self.spread else 0
        return self.p + 1 + slopes + (self.serial is not None)

    def case_statistics(self) -> CaseStatistics:
        return case_statistics(self.least_squares, squared_mahalanobis(self.with_constant))

    def selector(self, rules: SelectionRules) -> Selector:
        return CpSelector(self, rules)

    def predict(self, rows: Encoded) -> list[Prediction]:
        mean = self.expected(rows)[:, 0]
        mean_se = self.estimates.standard_errors(self.expand(rows.matrix))
        weights = self._weights_of(rows, mean)
        # A new case is taken to be far enough from the series for its error to be a fresh one.
        relative_sd = 1 / np.sqrt(weights * (1 - self.serial.rho**2 if self.serial else 1))
        limit = t_limit(self.alpha, self.df_inference)
        near, far = limit * mean_se, limit * np.hypot(mean_se, np.sqrt(self.mse) * relative_sd)
        leverage, is_outside = self.distance_from_data(rows.matrix)
        with np.errstate(over="ignore"):  # Far outside the data, a modelled spread is all but 0.
            stretch = window_inflation(self.n, self.p, leverage / relative_sd**2) * relative_sd
        window = mean + np.outer(shortest_window(self.scaled_residual, 1 - self.alpha), stretch)
        new_case = window if self.options.intervals == "empirical" else (mean - far, mean + far)
        return predictions_of(mean, leverage, is_outside, (mean - near, mean + near), new_case, window)

    @cached_property
    def largest_leverage(self) -> float:
        """Rows and cases alike are measured by the leverage that they would have at a weight of 1."""
        fit = self.least_squares
        return float((leverage_of(fit, self.design.matrix) if self.is_whitened else fit.leverage).max())

    def _weights_of(self, rows: Encoded, mean: Floats) -> Floats:
        """Return each new row's weight. A row that lacks the weights' column gets the median weight."""
        weights = np.ones(len(mean))
        if self.design.weights is not None:
            weights *= np.median(self.design.weights) if rows.weights is None else rows.weights
        if self.spread and self.design.spread is None:
            weights *= self.spread.weights_at(mean)
        elif self.spread and rows.spread is not None:
            weights *= self.spread.weights_at(self._spread_columns(rows.spread))
        return np.where(weights > 0, weights, np.nan)
