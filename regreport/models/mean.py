"""What the models beyond least squares share: fitted means in a family, with a leverage for each."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Encoded
from regreport.models.prediction import Prediction, predictions_of
from regreport.models.protocols import HasFamily
from regreport.stats.cases import CaseStatistics, squared_mahalanobis
from regreport.stats.distributions import t_limit
from regreport.stats.glm.intervals import prediction_limits
from regreport.stats.glm.residuals import case_statistics, quantile_residuals
from regreport.stats.intervals import shortest_window, window_inflation


class MeanModel(HasFamily):
    @property
    def templates(self) -> tuple[str, ...]:
        return ("flexible", self.kind)

    @property
    def converged(self) -> bool:
        return self.fit.converged

    @property
    def df_residual(self) -> float:
        return self.fit.df_residual if self.converged else self.n - self.p

    @property
    def has_known_variance(self) -> bool:
        return self.family.has_known_dispersion

    @property
    def is_exact(self) -> bool:
        size = np.abs(self.observed).max()
        return self.converged and bool(np.abs(self.observed - self.fitted).max() <= 1e-11 * size)

    @property
    def observed(self) -> Floats:
        return self.fit.observations.y

    @cached_property
    def fitted(self) -> Floats:
        # A separated case's mean is the limit itself.
        return self._if_converged(np.where(np.isinf(self.fit.linear_predictor), self.observed, self.fit.mean))

    @cached_property
    def linear_predictor(self) -> Floats:
        """A separated case, whose linear predictor is infinite, is put a little beyond the others."""
        linear_predictor = self._if_converged(self.fit.linear_predictor)
        finite = linear_predictor[np.isfinite(linear_predictor)]
        low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
        margin = 0.15 * (high - low) + 1
        return np.nan_to_num(linear_predictor, nan=np.nan, neginf=low - margin, posinf=high + margin)

    @cached_property
    def residual(self) -> Floats:
        if not (self.options.is_generalized and self.converged):
            return self.observed - self.fitted
        return np.where(
            np.isinf(self.fit.linear_predictor),
            0,
            self.family.deviance_residuals(self.fit.observations, self.fit.mean),
        )

    @cached_property
    def scaled_residual(self) -> Floats:
        if not self.converged:
            return self.fitted
        if self.family.is_quasi and (np.round(self.observed * self.fit.observations.trials, 6) % 1).any():
            return np.asarray(self.residual / np.sqrt(self.fit.scale or 1))
        if self.options.is_generalized:
            return quantile_residuals(self.fit, self.rng("quantile residuals"))
        return self.fit.pearson

    @property
    def leverage(self) -> Floats:
        return self.fit.leverage

    def case_columns(self) -> dict[str, Floats]:
        if not self.options.is_generalized:
            return super().case_columns()
        linear_predictor = self._if_converged(
            np.where(np.isinf(self.fit.linear_predictor), np.nan, self.fit.linear_predictor)
        )
        return super().case_columns() | {"esp": linear_predictor, "quantile_residual": self.scaled_residual}

    def tail_probabilities(self, sizes: Floats) -> Floats:
        if self.family.is_quasi or not self.options.is_generalized:
            return super().tail_probabilities(sizes)
        fit, observations = self.fit, self.fit.observations
        gap = sizes * np.sqrt(
            self.family.variance(fit.mean) * fit.scale * (1 - fit.leverage) / observations.prior_weights
        )
        low, high = fit.mean - gap, fit.mean + gap
        if self.family.is_discrete:
            low, high = (
                np.floor(low * observations.trials) / observations.trials,
                np.ceil(high * observations.trials) / observations.trials,
            )
        floor = -np.inf if self.family.name == "gaussian" else 0
        ceiling = 1 if self.family.name == "binomial" else 1e300
        lowest, highest = (replace(observations, y=np.clip(end, floor, ceiling)) for end in (low, high))
        below = self.family.tails(lowest, fit.mean, fit.scale)[0]
        above = self.family.tails(highest, fit.mean, fit.scale)[1]
        return np.asarray(below * (low >= floor) + above * (high <= ceiling))

    def case_statistics(self) -> CaseStatistics:
        return case_statistics(self.fit, squared_mahalanobis(self.with_constant), self.p)

    def summary(self) -> dict[str, object]:
        statistics = self._statistics()
        return {"converged": self.converged, **(statistics if self.converged else dict.fromkeys(statistics))}

    def _statistics(self) -> dict[str, object]:
        """Return the statistics of a measured response. AIC charges the effective degrees of freedom."""
        fit, weights = self.fit, self.fit.observations.weights
        total = float(weights @ (self.observed - np.average(self.observed, weights=weights)) ** 2) or np.nan
        return {
            "edf": fit.df_model,
            "sse": fit.deviance,
            "sigma": np.sqrt(fit.dispersion),
            "r2": 1 - fit.deviance / total,
            "adj_r2": 1 - fit.dispersion * (self.n - 1) / total,
            "aic": fit.aic,
            "bic": fit.bic,
        }

    @abstractmethod
    def _linear_predictor_at(self, matrix: Floats) -> tuple[Floats, Floats]:
        """Return the linear predictor of new rows, without the offset, and its standard error."""

    def expected(self, rows: Encoded) -> Floats:
        return self._mean_of(self._linear_predictor_at(rows.matrix)[0], rows)

    def _mean_of(self, linear_predictor: Floats, rows: Encoded) -> Floats:
        linear_predictor = self._if_converged(linear_predictor) + rows.offset_or_zero
        with np.errstate(all="ignore"):
            return self.family.mean_if_possible(linear_predictor)[:, None]

    def predict(self, rows: Encoded) -> list[Prediction]:
        linear_predictor, se = map(self._if_converged, self._linear_predictor_at(rows.matrix))
        linear_predictor = linear_predictor + rows.offset_or_zero
        weights = (
            np.full(len(linear_predictor), np.median(self.fit.observations.weights))
            if rows.weights is None
            else rows.weights
        )
        margin = t_limit(self.alpha, self.df_inference) * se
        with np.errstate(all="ignore"):
            mean = self.family.mean_if_possible(linear_predictor)
            ends = np.sort(
                [self.family.mean_if_possible(linear_predictor + side * margin) for side in (-1, 1)], axis=0
            )
            limits = prediction_limits(
                self.fit,
                mean,
                self.family.mean_derivative(linear_predictor) * np.nan_to_num(se),
                weights,
                self.alpha,
            )
            window = np.full((2, len(linear_predictor)), np.nan)
            if not self.options.is_generalized:
                stretch = window_inflation(
                    self.n, int(self.df_model), np.nan_to_num(se**2 * weights / self.fit.scale)
                )
                window = mean + np.outer(
                    shortest_window(self.scaled_residual, 1 - self.alpha), stretch / np.sqrt(weights)
                )
                limits = window if self.options.intervals == "empirical" else limits
        # A quasi family gives a mean and a variance, and no distribution from which a new case could come.
        new_case = None if self.family.is_quasi else limits
        return predictions_of(mean, *self.distance_from_data(rows.matrix), ends, new_case, window)
