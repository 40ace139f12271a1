"""The linear model. Weights, a changing spread and AR(1) errors all whiten it into plain least squares."""

from functools import cached_property

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded
from regreport.models.base import FittedModel, Prediction
from regreport.spec.keys import ModelOptions
from regreport.stats import prais_winsten, sandwich
from regreport.stats.cases import CaseStatistics, case_statistics, press, squared_mahalanobis
from regreport.stats.distributions import f_p, t_limit
from regreport.stats.inference import TermTest, term_test
from regreport.stats.intervals import shortest_window, window_inflation
from regreport.stats.least_squares import LeastSquares, least_squares
from regreport.stats.variance_model import VarianceModel, variance_by_columns, variance_by_fitted


class LinearModel(FittedModel):
    kind = "linear"

    def __init__(self, design: Design, options: ModelOptions, alpha: float, seed: int = 0) -> None:
        super().__init__(design, options, alpha, seed)
        self.weights = design.weights  # known and estimated together
        self.spread: VarianceModel | None = None
        self.serial: prais_winsten.SerialCorrelation | None = None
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
        return self.observed - self._mean(self.design.matrix, self.design.offset)

    @cached_property
    def fitted(self) -> Floats:
        return self.observed - self.residual

    def _mean(self, matrix: Floats, offset: Floats | None) -> Floats:
        coefficients = np.zeros(matrix.shape[1])
        coefficients[self.least_squares.kept] = self.least_squares.coefficients
        return matrix @ coefficients + (0.0 if offset is None else offset)

    @property
    def mse(self) -> float:
        return self.least_squares.mse

    @cached_property
    def covariance(self) -> Floats:
        """Of `least_squares.effects`. Going through these keeps ill-conditioned designs accurate."""
        robust = self.robust_covariance(self.least_squares)
        return np.diag(np.full(self.p, self.mse)) if robust is None else robust

    def linear_combination(self, rows: Floats) -> tuple[Floats, Floats]:
        return rows @ self.least_squares.coefficients, self.standard_errors(rows, self.covariance)

    def standard_errors(self, rows: Floats, covariance: Floats) -> Floats:
        on_effects = rows @ self.least_squares.r_inverse
        return np.asarray(np.sqrt(np.maximum(np.sum(on_effects @ covariance * on_effects, axis=1), 0)))

    @cached_property
    def terms(self) -> dict[str, TermTest]:
        fit, df = self.least_squares, self.df_inference
        return {
            name: term_test(fit, self.covariance, df, own, self.containing_positions(name))
            for name, own in self.term_positions.items()
        }

    def coefficient_extras(self) -> dict[str, Floats]:
        fit = self.least_squares
        explained = fit.coefficients / np.linalg.norm(fit.r_inverse, axis=1)
        with np.errstate(invalid="ignore"):
            partial_r = explained / np.hypot(explained, np.sqrt(fit.sse))
        partial_r[: self.design.has_intercept] = np.nan
        return {"se_hc3": self.standard_errors(np.eye(self.p), sandwich.hc3(fit)), "partial_r": partial_r}

    def summary(self) -> dict[str, object]:
        fit, constant = self.least_squares, int(self.design.has_intercept)
        ss_model, df_model = float(np.sum(fit.effects[constant:] ** 2)), self.p - constant
        total = ss_model + fit.sse
        f = ss_model / df_model / self.mse if df_model and self.mse > 0 else np.nan
        deviance, parameters = self._deviance(), self._parameter_count()
        return {
            "sse": fit.sse,
            "sigma": np.sqrt(self.mse),
            "r2": ss_model / total if total else np.nan,
            "adj_r2": 1 - self.mse * (self.n - constant) / total if total else np.nan,
            "ss_model": ss_model,
            "df_model": df_model,
            "f": f,
            "f_p": f_p(f, df_model, fit.df_residual),
            "aic": deviance + 2 * parameters,
            "bic": deviance + np.log(self.n) * parameters,
            "press": press(fit),
            **({"rho": self.serial.rho} if self.serial else {}),
        }

    def _deviance(self) -> float:
        """Minus twice the log-likelihood."""
        if self.is_exact:
            return np.nan
        log_weights = 0.0 if self.weights is None else np.log(self.weights).sum()
        first_row = np.log1p(-(self.serial.rho**2)) if self.serial else 0.0
        return float(
            self.n * (np.log(2 * np.pi * self.least_squares.sse / self.n) + 1) - log_weights - first_row
        )

    def _parameter_count(self) -> int:
        slopes = int(np.isfinite(self.spread.slope_se).sum()) if self.spread else 0
        return self.p + 1 + slopes + (self.serial is not None)

    def case_statistics(self) -> CaseStatistics:
        return case_statistics(self.least_squares, squared_mahalanobis(self.with_constant))

    @cached_property
    def predictor_basis(self) -> Floats:
        """Orthonormal, centred columns that span the predictors as they were observed."""
        if not self.is_whitened:
            return self.with_constant.q[:, 1:]
        return least_squares(np.column_stack([np.ones(self.n), self.design.matrix]), self.observed).q[:, 1:]

    def predict(self, rows: Encoded) -> list[Prediction]:
        fit, x = self.least_squares, rows.matrix[:, self.least_squares.kept]
        mean = self._mean(rows.matrix, rows.offset)
        mean_se = self.standard_errors(x, self.covariance)
        weights = self._weights_of(rows, mean)
        # A new case is taken to be far enough from the series for its error to be a fresh one.
        relative_sd = 1 / np.sqrt(weights * (1 - self.serial.rho**2 if self.serial else 1))
        limit = t_limit(self.alpha, self.df_inference)
        near, far = limit * mean_se, limit * np.hypot(mean_se, np.sqrt(self.mse) * relative_sd)
        reach = self._reach(x)
        low, high = shortest_window(fit.residual, 1 - self.alpha)
        with np.errstate(over="ignore"):  # far outside the data, a modelled spread is all but 0
            stretch = window_inflation(self.n, self.p, reach / relative_sd**2) * relative_sd
        below, above = (
            (low * stretch, high * stretch) if self.options.intervals == "empirical" else (-far, far)
        )
        largest = self._reach(self.design.matrix[:, fit.kept]) if self.is_whitened else fit.leverage
        outside = (reach > largest.max() * (1 + 1e-9)) | fit.breaks_a_dependence(rows.matrix)
        return [
            Prediction(
                fit=mean[i],
                mean_lower=mean[i] - near[i],
                mean_upper=mean[i] + near[i],
                lower=mean[i] + below[i],
                upper=mean[i] + above[i],
                window_lower=mean[i] + low * stretch[i],
                window_upper=mean[i] + high * stretch[i],
                leverage=reach[i],
                extrapolation=bool(outside[i]),
            )
            for i in range(len(mean))
        ]

    def _reach(self, x: Floats) -> Floats:
        """The leverage that each row would have at a weight of 1."""
        return np.asarray(np.sum((x @ self.least_squares.r_inverse) ** 2, axis=1))

    def _weights_of(self, rows: Encoded, mean: Floats) -> Floats:
        """A row that lacks what its weight comes from is given the typical one."""
        weights = np.ones(len(mean))
        if self.design.weights is not None:
            weights *= np.median(self.design.weights) if rows.weights is None else rows.weights
        if self.spread and self.design.spread is None:
            weights *= self.spread.weights_at(mean)
        elif self.spread and rows.spread is not None:
            weights *= self.spread.weights_at(self._spread_columns(rows.spread))
        return np.where(weights > 0, weights, np.nan)
